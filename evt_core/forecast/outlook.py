"""What a model says of the days to come, in plain percentages of a position."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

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
from evt_core.runtime.hooks import remembered
from evt_core.runtime.progress import Progress, no_progress
from evt_core.tails.intervals import Interval

Value = TypeVar("Value")

_INTERVAL_CEILINGS = 2
"""An interval has no upper end if that would be past this many times the ceiling of its figure."""


@dataclass(frozen=True, eq=False)
class Outlook:
    """A model's figures for the days to come. `var` and `es` are tomorrow's, on the log scale, from the engine.

    What is called plain is percent of the position where the series has returns, and else its own unit.
    NaN is a figure that is withheld.
    """

    series: Series
    model: str
    level: float
    tail: str
    var: float
    es: float
    _kept: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def _remember(self, name: Hashable, make: Callable[[], Value]) -> Value:
        """Make a slow figure once: for this outlook, and through the host's cache for any equal one."""
        if name not in self._kept:
            self._kept[name] = remembered((self.series.key, self.model, self.level, self.tail, self.var, name), make)
        return self._kept[name]

    @cached_property
    def _model(self) -> Model:
        return parse_model(self.model, self.series)

    @cached_property
    def _states(self) -> list[ModelState]:
        """The state of each member that intervals and longer horizons come from.

        They come from a book's own profits, also where its model has scenarios.
        """
        members = [member for member in self._model.members if not member.scenarios]
        if not members:
            members = [replace(member, scenarios=False) for member in self._model.members]
        return [ModelState.of(self.series, member) for member in members]

    @cached_property
    def _tail_losses(self) -> TailLosses:
        sign = loss_sign(self._side)
        return TailLosses.averaged([TailLosses.of(state, self.level, sign) for state in self._states])

    @property
    def _side(self) -> str:
        return self.series.side(self.tail)

    def _ceiling(self, days: int, shortfall: bool) -> float:
        """The most that a plain VaR, or with `shortfall` ES, can credibly be over `days`."""
        largest = largest_move(self.series.returns, days)
        return ceiling(max(largest, self.plain(largest)), self._model.window, self.level, shortfall)

    def credible(self, plain: float, days: int, shortfall: bool) -> float:
        """Give back a plain VaR, or with `shortfall` ES, or NaN if it is a percentage past its ceiling.

        The engine and `horizon_risk` have checked the figure on the log scale, which is not enough: a short position's
        losses grow much faster than their logarithms, so one that passes there can be many times any plain loss on
        record. Nor does this replace their checks, since it sees only percentages, and not paths that have run away.
        """
        if self.series.unit != "%" or plain <= self._ceiling(days, shortfall):
            return plain
        return np.nan

    def plain(self, loss: float) -> float:
        """Convert a loss from the log scale to the plain one."""
        return float(self.series.plain(loss, self.tail))

    def mean_plain(self, es: float) -> float:
        """The mean of the plain losses beyond VaR, were tomorrow's tail stretched until its ES is `es`."""
        if self.series.unit != "%" or not (np.isfinite(es) and self.es > 0):
            return self.plain(es)
        return self._tail_losses.in_money(100, self.tail, es / self.es)

    @cached_property
    def plain_var(self) -> float:
        """Tomorrow's VaR on the plain scale."""
        return self.credible(self.plain(self.var), days=1, shortfall=False)

    @cached_property
    def plain_es(self) -> float:
        """Tomorrow's ES on the plain scale. It is withheld whenever VaR is."""
        if np.isnan(self.plain_var):
            return np.nan
        return self._remember("es", lambda: self.credible(self.mean_plain(self.es), days=1, shortfall=True))

    def _plain_interval(self, value: float, offsets: Interval, shortfall: bool) -> Interval:
        """Place the bootstrap's offsets about a VaR or ES on the log scale, and convert both ends."""
        low = max(value + offsets.lower, min(value, 0.0))  # it does not reach from a loss into gains
        high = value + offsets.upper
        if np.isnan(high):
            return Interval()
        to_plain = self.mean_plain if shortfall else self.plain
        plain_high = to_plain(high)
        bounded = max(high, plain_high) <= _INTERVAL_CEILINGS * self._ceiling(1, shortfall)
        return Interval(to_plain(low), plain_high if bounded else np.inf)

    def intervals(self) -> tuple[Interval, Interval]:
        """The 95% intervals of tomorrow's plain VaR and ES.

        An upper end far past what either could credibly be is infinite.
        """
        if np.isnan(self.plain_var):
            return Interval(), Interval()
        return self._remember("intervals", self._bootstrap_intervals)

    def _bootstrap_intervals(self) -> tuple[Interval, Interval]:
        try:
            var_offsets, es_offsets = next_day_offsets(self._states, self.level, self._side)
        except InputError:
            return Interval(), Interval()
        var_interval = self._plain_interval(self.var, var_offsets, shortfall=False)
        if np.isnan(self.plain_es):
            return var_interval, Interval()
        return var_interval, self._plain_interval(self.es, es_offsets, shortfall=True)

    def over(self, days: int, progress: Progress = no_progress) -> list[HorizonRisk]:
        """The risk on the log scale, for each horizon up to `days`. Empty if there is no model to simulate."""
        if np.isnan(self.plain_var):
            return []
        try:
            risks = horizon_risk(self._states, days, self.level, self._side, progress)
        except InputError:
            return []
        if not any(member.scenarios for member in self._model.members):
            return risks
        # The paths are of the book's own profits, so they are scaled to start from the model's figures for tomorrow.
        var_factor = self.var / risks[0].var if risks[0].var else np.nan
        es_factor = self.es / risks[0].es if risks[0].es else np.nan
        return [
            HorizonRisk(
                days=risk.days,
                var=var_factor * risk.var,
                es=es_factor * risk.es,
                root_var=var_factor * risk.root_var,
                root_es=es_factor * risk.root_es,
            )
            for risk in risks
        ]

    def _plain_figures(self, risk: HorizonRisk, days: int) -> tuple[float, float]:
        """Convert the simulated VaR and ES over `days` to the plain scale."""
        var = self.credible(self.plain(risk.var), days, shortfall=False)
        if risk.tail_losses is None or self.series.unit != "%":
            return var, risk.es
        if np.isnan(var + risk.es):
            return var, np.nan
        return var, self.credible(risk.tail_losses.in_money(100, self.tail), days, shortfall=True)

    def plain_over(self, days: int, progress: Progress = no_progress) -> HorizonRisk:
        """The risk over `days`, on the plain scale.

        Its square-root rule scales the plain figures, as a reader would. A long position can lose only itself.
        """
        return self._remember(("horizon", days), lambda: self._simulate_plain(days, progress))

    def _simulate_plain(self, days: int, progress: Progress) -> HorizonRisk:
        var = es = np.nan
        if risks := self.over(days, progress):
            var, es = self._plain_figures(risks[-1], days)
        greatest_loss = self.plain(np.inf)
        root_var, root_es = np.minimum(np.array([self.plain_var, self.plain_es]) * days**0.5, greatest_loss).tolist()
        return HorizonRisk(days, var, es, root_var=root_var, root_es=root_es)
