"""One of Tailscope's own models on a desk's P&L, judged beside the desk's VaR on the days that both forecast."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from evt_core.backtest.evaluation import evaluate
from evt_core.backtest.model_choice import diebold_mariano, shared_losses
from evt_core.backtest.record import Record
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.forecast.orders import Order, fill_orders
from evt_core.forecast.recommended import FEWEST_RETURNS, automatic_window
from evt_core.forecast.result import Forecast
from evt_core.forecast.spec import parse_model, with_window
from evt_core.numerics.inference import Outcome
from evt_core.runtime.hooks import TAIL_KERNELS, announce_kernels
from evt_core.text.wording import counted
from evt_core.validation.desks import DeskResult, Trial


@dataclass(frozen=True, eq=False)
class Challenge:
    """A desk's VaR beside the challenger's, on the same days. It is one of `Validation.challenges`.

    Attributes
    ----------
    trial : Trial
        The desk's result at this level, over all its days.
    own, rival : Record or None
        The desk's record and the challenger's, on the days that both have, in the sheet's unit. None if the challenger
        could not run.
    problem : str
        Why it could not. Otherwise it is empty.
    """

    trial: Trial
    own: Record | None = field(default=None, repr=False)
    rival: Record | None = field(default=None, repr=False)
    problem: str = ""

    @cached_property
    def losses(self) -> tuple[float, float]:
        """The mean pinball loss, which needs no ES, of `own` and of `rival`, in the sheet's unit. NaN without them."""
        if not (self.own and self.rival):
            return np.nan, np.nan
        own, rival = shared_losses([self.own, self.rival], "pinball").mean(axis=1)
        return float(own), float(rival)

    @cached_property
    def comparison(self) -> Outcome:
        """The Diebold-Mariano test of equal pinball losses. A negative statistic favours the desk's own VaR."""
        if not (self.own and self.rival):
            return Outcome("Diebold-Mariano")
        return diebold_mariano(*shared_losses([self.own, self.rival], "pinball"))

    @property
    def better(self) -> str | None:
        """Which of them forecasts clearly better, by `comparison` at 5%: "own", "challenger", or None."""
        if not self.comparison.rejected:
            return None
        return "own" if self.comparison.statistic < 0 else "challenger"

    def row(self) -> dict[str, object]:
        """Give its figures by name.

        Returns
        -------
        dict
            The columns of `Validation.challenger_table`, without ``days``, ``expected`` and ``diebold_mariano_p``. A
            challenger that could not run leaves its figures None, or NaN for the losses, and has a ``problem``.
        """
        own, rival = self.own, self.rival
        return {
            "desk": self.trial.desk,
            "level": self.trial.level,
            "model": rival.model if rival else None,
            "forecasts": rival.forecasts if rival else None,
            "violations": rival.violations if rival else None,
            "verdict": rival.verdict if rival else None,
            "own_violations": own.violations if own else None,
            "own_verdict": own.verdict if own else None,
            "pinball": self.losses[1],
            "own_pinball": self.losses[0],
            "better": self.better,
            "problem": self.problem or None,
        }


def _series(result: DeskResult, trial: Trial) -> Series:
    """Take all of the desk's P&L as a series, also from before its first VaR."""
    profits = result.desk.profits[trial.outcome]
    days = result.desk.days
    known = ~np.isnan(profits)
    if known.sum() < FEWEST_RETURNS:
        held = counted(int(known.sum()), trial.period)
        raise InputError(f"A challenger needs {FEWEST_RETURNS} {trial.period}s of P&L, and there are only {held}.")
    return Series(result.name, "pnl", profits[known], days[known] if days.dtype.kind == "M" else None)


def _on_days(record: Record, rows: np.ndarray, days: np.ndarray) -> Record:
    arrays = {name: getattr(record, name)[rows] for name in ("losses", "var", "es", "scale")}
    return replace(record, days=days, **arrays)


def _challenge(result: DeskResult, trial: Trial, series: Series, made: Forecast) -> Challenge:
    """Put the desk's record and the challenger's on the days that both have."""
    rival = evaluate(series, [made]).at(trial.level)[0]
    desk = result.desk
    rival_days = desk.days[~np.isnan(desk.profits[trial.outcome])][-len(rival.days) :]
    shared, own_rows, rival_rows = np.intersect1d(
        trial.record.days, rival_days, assume_unique=True, return_indices=True
    )
    own = _on_days(trial.record, own_rows, shared)
    rival = _on_days(rival, rival_rows, shared)
    if not (own.tested & rival.tested).any():
        raise InputError(f"The challenger has no forecast on the {trial.period}s that the desk has one.")
    return Challenge(trial, own, rival)


def challenges(results: Sequence[DeskResult], model: str) -> list[Challenge]:
    """Challenge each desk at each level. The model learns from about the first half of the P&L, or from 1,000 days."""
    parse_model(model)
    trials = [(result, trial) for result in results for trial in result.trials.values()]
    levels = tuple(sorted({trial.level for _, trial in trials}))
    # One forecast serves all the levels of a desk that are judged on the same P&L.
    orders: dict[tuple[DeskResult, str], Order] = {}
    outcomes: dict[tuple[DeskResult, str], Forecast | InputError] = {}
    for result, trial in trials:
        try:
            series = _series(result, trial)
        except InputError as error:
            outcomes[result, trial.outcome] = error
        else:
            own_model = with_window(model, automatic_window(len(series.returns)))
            orders[result, trial.outcome] = Order(series, own_model, levels, "lower")
    if orders:
        announce_kernels(TAIL_KERNELS)
        outcomes.update(zip(orders, fill_orders(list(orders.values())), strict=True))

    def challenge(result: DeskResult, trial: Trial) -> Challenge:
        outcome = outcomes[result, trial.outcome]
        if isinstance(outcome, InputError):
            return Challenge(trial, problem=str(outcome))
        try:
            return _challenge(result, trial, orders[result, trial.outcome].series, outcome)
        except InputError as error:
            return Challenge(trial, problem=str(error))

    return [challenge(result, trial) for result, trial in trials]
