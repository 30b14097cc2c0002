"""Rolling models through a series, and testing their forecasts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from evt_core import limits
from evt_core.api.loading import Data, as_series
from evt_core.backtest.evaluation import evaluate
from evt_core.backtest.run import Backtest
from evt_core.data.calendar import DateLike
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.forecast.engine import forecast
from evt_core.forecast.fraction_sweep import fitted_share, sweep
from evt_core.forecast.orders import Order, fill_orders
from evt_core.forecast.result import Forecast
from evt_core.runtime.hooks import current_hooks, current_progress, recorded
from evt_core.text.names import DEFAULT_BACKTEST

_LEAST_WORK_A_DAY = 100
"""However few of its windows a sweep fits, a day costs it about as much as fitting this many losses."""


def _forecast_each(
    series: Series, models: list[str], levels: tuple[float, ...], tail: str, in_sample: bool
) -> dict[str, Forecast | InputError]:
    """Make each model's forecast by itself, so that one that fails spoils no other, and a host can share them out."""
    limits.Range("The number of models", 1, limits.MODELS, whole=True).check(len(models))
    limits.check_forecasts(len(models) * len(levels) * len(series.returns))
    orders = [Order(series, model, levels, tail, in_sample) for model in models]
    return dict(zip(models, fill_orders(orders), strict=True))


@recorded
def run_backtest(
    series: Data,
    models: str | Sequence[str] = DEFAULT_BACKTEST,
    levels: float | Sequence[float] = 0.99,
    *,
    tail: str = "lower",
    test_start: DateLike = None,
    test_end: DateLike = None,
    in_sample: bool = False,
    skip_errors: bool = False,
) -> Backtest:
    """Forecast every day's VaR and ES from the days before it, and test the forecasts.

    All models are tested over the same days: from the one on which all of them have begun.

    Parameters
    ----------
    series : Series, or anything that `load_series` reads
        One series or a book. A table of several series is refused.
    models : str or sequence of str, default "garch+gjr+ewma-pot"
        Up to 60 models, each written ``[FILTER-]TAIL[:key=value,...]``, such as "hs:window=250" or "garch-pot"; or
        "recommended". The manual's "Models" lists the parts. The usual window is 1,000 returns.
    levels : float or sequence of float, default 0.99
        Up to 12 confidence levels, each a probability from 0.5 to 0.99999.
    tail : {"lower", "upper"}, default "lower"
        "lower" for a long position, and "upper" for a short one. It has no effect on a book, losses or maxima.
    test_start, test_end : str, date or numpy.datetime64, optional
        Narrow the days that are tested, both ends included. Earlier days still feed the forecasts.
    in_sample : bool, default False
        Whether to fit once to the whole series, which flatters a model. Its verdict is then never "holds".
    skip_errors : bool, default False
        Whether a model that cannot be run goes to the result's `skipped`, so long as another can.

    Returns
    -------
    Backtest
        A `Record` for each model and level. Losses, VaR and ES are in the series' unit: log returns in percent for
        prices and returns, and money for a book.

    Raises
    ------
    InputError
        If a model cannot be read or run, or the window or the dates leave no day to test.

    See Also
    --------
    measure_risk : The next day's figures, in money.
    validate : Test a VaR that was made elsewhere.

    Examples
    --------
    >>> tested = evt.run_backtest(evt.load_example("sp500"), ["hs", "ewma-hs"])
    >>> tested.summary()[["model", "forecasts", "violations", "verdict"]]
         model  forecasts  violations   verdict
    0       hs       4030          59     fails
    1  ewma-hs       4030          53  doubtful
    """
    models = [models] if isinstance(models, str) else list(dict.fromkeys(models))
    series = as_series(series)
    checked = limits.check_levels(limits.several(levels))
    skipped: dict[str, str] = {}
    if skip_errors or current_hooks().forecaster:
        outcomes = _forecast_each(series, models, checked, tail, bool(in_sample))
        forecasts = [outcome for outcome in outcomes.values() if isinstance(outcome, Forecast)]
        skipped = {model: str(outcome) for model, outcome in outcomes.items() if isinstance(outcome, InputError)}
        if skipped and not (skip_errors and forecasts):
            raise InputError(next(iter(skipped.values())))
    else:
        # In one run, the models share the work of any filter or member that they have in common.
        forecasts = forecast(series, models, checked, tail, bool(in_sample), progress=current_progress())
    tested = evaluate(series, forecasts, tail, test_start, test_end)
    data_warnings = series.warnings
    records = tuple(replace(record, data_warnings=data_warnings) for record in tested.records)
    return replace(tested, records=records, skipped=skipped)


def forecast_ahead(wanted: Sequence[tuple[Series, Sequence[str]]], level: float, tail: str) -> None:
    """Order the forecasts of several backtests at once, so that a cluster shares out all of them and not one by one.

    `wanted` pairs each series with its models. The host's forecaster keeps the forecasts for `run_backtest`.
    """
    orders = [Order(series, model, (level,), tail) for series, models in wanted for model in models]
    limits.check_forecasts(sum(len(order.series.returns) for order in orders))
    fill_orders(orders)


def sweep_work(series: Series, window: int, level: float) -> float:
    """Estimate how many losses `sweep_backtests` fits for each of its models."""
    days = max(len(series.returns) - window, 1)
    return days * max(window * fitted_share(window, level), _LEAST_WORK_A_DAY)


class SweptBacktests:
    """Backtests of one threshold model at many fractions, for about the price of a dozen. They serve a drag."""

    def __init__(self, series: Series, models: Sequence[str], level: float, tail: str) -> None:
        self._series = series
        self._tail = tail
        made = sweep(series, models, level, tail, current_progress()) if models else []
        self._forecasts: Mapping[str, Forecast | None] = dict(zip(models, made, strict=True))

    def of(self, model: str) -> Backtest | None:
        """Give one model's backtest, or None where some of its fits failed and only `run_backtest` is exact."""
        made = self._forecasts[model]
        return evaluate(self._series, [made], self._tail) if made else None
