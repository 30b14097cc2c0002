"""One of Tailscope's own models on a desk's P&L, judged beside the desk's VaR on the days that both forecast."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from evt_core.backtest.model_choice import diebold_mariano, shared_losses
from evt_core.backtest.record import Record
from evt_core.backtest.run import evaluate
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.forecast.engine import forecast
from evt_core.forecast.recommended import FEWEST_RETURNS, automatic_window
from evt_core.forecast.result import Forecast
from evt_core.forecast.spec import parse_model, with_window
from evt_core.numerics.inference import Outcome
from evt_core.text.wording import counted
from evt_core.validation.desks import DeskResult, Trial

Forecaster = Callable[[Sequence[tuple[Series, str]], Sequence[float]], Sequence[Forecast | InputError]]
"""From pairs of a series and a model, and levels, to each pair's forecast or the reason that there is none."""


def forecast_each(wanted: Sequence[tuple[Series, str]], levels: Sequence[float]) -> list[Forecast | InputError]:
    def made(series: Series, model: str) -> Forecast | InputError:
        try:
            return forecast(series, [model], levels)[0]
        except InputError as error:
            return error

    return [made(*pair) for pair in wanted]


@dataclass(frozen=True, eq=False)
class Challenge:
    """`own` and `rival` run over the same days. Without them, `problem` says why."""

    trial: Trial
    own: Record | None = field(default=None, repr=False)
    rival: Record | None = field(default=None, repr=False)
    problem: str = ""

    @cached_property
    def losses(self) -> tuple[float, float]:
        """The mean pinball loss of each, which needs no ES."""
        if not (self.own and self.rival):
            return np.nan, np.nan
        own, rival = shared_losses([self.own, self.rival], "pinball").mean(axis=1)
        return float(own), float(rival)

    @cached_property
    def comparison(self) -> Outcome:
        if not (self.own and self.rival):
            return Outcome("Diebold-Mariano")
        return diebold_mariano(*shared_losses([self.own, self.rival], "pinball"))

    @property
    def better(self) -> str | None:
        """`own` or `challenger`, if one of them clearly is."""
        return ("own" if self.comparison.statistic < 0 else "challenger") if self.comparison.rejected else None

    def row(self) -> dict[str, object]:
        own, rival = self.own, self.rival
        return {
            "desk": self.trial.desk,
            "level": self.trial.level,
            "model": rival and rival.model,
            "forecasts": rival and rival.forecasts,
            "violations": rival and rival.violations,
            "verdict": rival and rival.verdict,
            "own_violations": own and own.violations,
            "own_verdict": own and own.verdict,
            "pinball": self.losses[1],
            "own_pinball": self.losses[0],
            "better": self.better,
            "problem": self.problem or None,
        }


def _series(result: DeskResult, trial: Trial) -> Series | InputError:
    """All of the P&L, also from before the first VaR."""
    profits, days = result.desk.profits[trial.outcome], result.desk.days
    known = ~np.isnan(profits)
    if known.sum() < FEWEST_RETURNS:
        held = counted(int(known.sum()), trial.period)
        return InputError(f"A challenger needs {FEWEST_RETURNS} {trial.period}s of P&L, and there are only {held}.")
    return Series(result.name, "pnl", profits[known], days[known] if days.dtype.kind == "M" else None)


def _on(record: Record, rows: np.ndarray, days: np.ndarray) -> Record:
    arrays = {name: getattr(record, name)[rows] for name in ("losses", "var", "es", "scale")}
    return replace(record, days=days, **arrays)


def _challenge(result: DeskResult, trial: Trial, series: Series, made: Forecast) -> Challenge:
    rival, desk = evaluate(series, [made]).at(trial.level)[0], result.desk
    days = desk.days[~np.isnan(desk.profits[trial.outcome])][-len(rival.days) :]
    shared, mine, theirs = np.intersect1d(trial.record.days, days, True, return_indices=True)
    own, rival = _on(trial.record, mine, shared), _on(rival, theirs, shared)
    if not (own.tested & rival.tested).any():
        raise InputError(f"The challenger has no forecast on the {trial.period}s that the desk has one.")
    return Challenge(trial, own, rival)


def challenges(results: Sequence[DeskResult], model: str, forecaster: Forecaster = forecast_each) -> list[Challenge]:
    """One for each desk and level. The model learns from about the first half of the P&L, or from 1,000 days."""
    parse_model(model)
    series = {(one, trial.outcome): _series(one, trial) for one in results for trial in one.trials.values()}
    usable = {key: one for key, one in series.items() if isinstance(one, Series)}
    wanted = [(one, with_window(model, automatic_window(len(one.returns)))) for one in usable.values()]
    levels = sorted({level for one in results for level in one.trials})
    made = dict(zip(usable, forecaster(wanted, levels) if wanted else [], strict=True))

    def challenge(result: DeskResult, trial: Trial) -> Challenge:
        key = result, trial.outcome
        try:
            if isinstance(outcome := made.get(key, series[key]), Forecast):
                return _challenge(result, trial, usable[key], outcome)
        except InputError as error:
            outcome = error
        return Challenge(trial, problem=str(outcome))

    return [challenge(one, trial) for one in results for trial in one.trials.values()]
