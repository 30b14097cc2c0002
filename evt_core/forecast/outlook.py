"""What a model says of the days to come, in plain percentages of a position."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evt_core.data.kinds import loss_sign
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.forecast.bootstrap_intervals import next_day_offsets
from evt_core.forecast.credibility import ceiling
from evt_core.forecast.horizon import HorizonRisk, horizon_risk, largest_move
from evt_core.forecast.model_state import ModelState
from evt_core.forecast.spec import Model, parse_model
from evt_core.forecast.tail_losses import TailLosses
from evt_core.runtime.progress import Progress, no_progress
from evt_core.tails.intervals import Interval


@dataclass(frozen=True, eq=False)
class Outlook:
    """`var` and `es` are tomorrow's, on the log scale, as the engine gave them.

    What is called plain is percent of the position where the series has returns, and else its own unit.
    NaN is a figure that is withheld.
    """

    series: Series
    model: str
    level: float
    tail: str
    var: float
    es: float

    @cached_property
    def _model(self) -> Model:
        return parse_model(self.model, self.series)

    @cached_property
    def _members(self) -> list[ModelState]:
        """Intervals and longer horizons come from a book's own profits, also where its model has scenarios."""
        own = [member for member in self._model.members if not member.scenarios]
        own = own or [replace(member, scenarios=False) for member in self._model.members]
        return [ModelState.of(self.series, member) for member in own]

    @cached_property
    def _tail_losses(self) -> TailLosses:
        return TailLosses.averaged([TailLosses.of(one, self.level, loss_sign(self._side)) for one in self._members])

    @property
    def _side(self) -> str:
        return self.series.side(self.tail)

    def _ceiling(self, days: int, shortfall: bool) -> float:
        """On the plain scale, where a short position's losses grow much faster than their logarithms."""
        largest = largest_move(self.series.returns, days)
        return ceiling(max(largest, self.plain(largest)), self._model.window, self.level, shortfall)

    def credible(self, plain: float, days: int, shortfall: bool) -> float:
        return plain if self.series.unit != "%" or plain <= self._ceiling(days, shortfall) else np.nan

    def plain(self, loss: float) -> float:
        return float(self.series.plain(loss, self.tail))

    def mean_plain(self, es: float) -> float:
        """The mean of the plain losses beyond VaR, were tomorrow's tail stretched until its ES is `es`."""
        if self.series.unit != "%" or not (np.isfinite(es) and self.es > 0):
            return self.plain(es)
        return self._tail_losses.in_money(100, self.tail, es / self.es)

    @cached_property
    def plain_var(self) -> float:
        return self.credible(self.plain(self.var), 1, False)

    @cached_property
    def plain_es(self) -> float:
        return np.nan if np.isnan(self.plain_var) else self.credible(self.mean_plain(self.es), 1, True)

    def intervals(self) -> tuple[Interval, Interval]:
        """At 95%, of tomorrow's VaR and ES. An upper end far past what either could credibly be is infinite."""
        if np.isnan(self.plain_var):
            return Interval(), Interval()
        try:
            var, es = next_day_offsets(self._members, self.level, self._side)
        except InputError:
            return Interval(), Interval()

        def about(value: float, offsets: Interval, shortfall: bool) -> Interval:
            low, high = max(value + offsets.lower, min(value, 0.0)), value + offsets.upper
            if np.isnan(high):
                return Interval()
            plain, most = self.mean_plain if shortfall else self.plain, 2 * self._ceiling(1, shortfall)
            return Interval(plain(low), plain(high) if max(high, plain(high)) <= most else np.inf)

        return about(self.var, var, False), Interval() if np.isnan(self.plain_es) else about(self.es, es, True)

    def over(self, days: int, progress: Progress = no_progress) -> list[HorizonRisk]:
        """On the log scale, for each horizon up to `days`. Empty if there is no model to simulate."""
        if np.isnan(self.plain_var):
            return []
        try:
            risks = horizon_risk(self._members, days, self.level, self._side, progress)
        except InputError:
            return []
        if not any(member.scenarios for member in self._model.members):
            return risks
        var, es = self.var / (risks[0].var or np.nan), self.es / (risks[0].es or np.nan)
        return [
            HorizonRisk(one.days, var * one.var, es * one.es, var * one.root_var, es * one.root_es) for one in risks
        ]

    def plain_over(self, days: int, progress: Progress = no_progress) -> HorizonRisk:
        """Its square-root rule scales the plain figures, as a reader would. A long position can lose only itself."""
        var = es = np.nan
        for risk in self.over(days, progress)[-1:]:
            var, es = self.credible(self.plain(risk.var), days, False), risk.es
            if risk.tail_losses and self.series.unit == "%":
                es = (
                    np.nan
                    if np.isnan(var + es)
                    else self.credible(risk.tail_losses.in_money(100, self.tail), days, True)
                )
        roots = np.minimum(np.array([self.plain_var, self.plain_es]) * days**0.5, self.plain(np.inf))
        return HorizonRisk(days, var, es, *roots.tolist())
