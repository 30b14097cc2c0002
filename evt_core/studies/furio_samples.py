"""The two samples of Furió and Climent: the residuals, their tails, and the violations of each method."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from evt_core.backtest.record import Record
from evt_core.backtest.run import Backtest
from evt_core.data.kinds import loss_sign
from evt_core.forecast.parametric_tails import normal_risk, t_risk
from evt_core.studies.paper_table import (
    labelled,
    level_names,
)
from evt_core.studies.published.furio import IN_SAMPLE, LEVELS, METHODS, OUT_OF_SAMPLE, SIDES, TAIL_COLUMNS, Index
from evt_core.tails.peaks import PeaksFit, fit_over_threshold, gpd_risk, threshold_at_fraction
from evt_core.tails.threshold_choice import by_linearity
from evt_core.types import Floats
from evt_core.volatility.fits import FilterFit

NORMAL, STUDENT, GPD = METHODS
ROLLING = "GPD without look-ahead"
"""Our addition to the paper's methods: the tail is fitted to past days alone."""
MODELS = {NORMAL: "garch-normal", STUDENT: "garch-t", GPD: "garch-pot"}
_FALLBACK_FRACTION = 0.1
"""The share of the residuals that a tail is fitted to where the linearity rule finds no threshold."""

Counts = dict[tuple[str, str], list[int]]
"""Violations at each level, by method and side."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Sample:
    """The standardised residuals in sample or out of it, the GPD of each side, and each method's violations."""

    name: str
    residuals: Floats
    rule_thresholds: dict[str, float]
    """The threshold that the linearity rule finds on each side, or NaN, whether or not it was used."""
    tails: dict[str, PeaksFit]
    counts: Counts

    def losses(self, side: str) -> Floats:
        return loss_sign(side) * self.residuals

    @cached_property
    def violations(self) -> pd.DataFrame:
        """The counts, in rows named `method, side`."""
        rows = {f"{method}, {side}": row for (method, side), row in self.counts.items()}
        return labelled(rows, "Model and tail", level_names(LEVELS))

    @cached_property
    def tail_parameters(self) -> pd.DataFrame:
        """Each side's threshold, scale and shape, with their standard errors."""
        rows = {}
        for side, tail in self.tails.items():
            _, scale_error, shape_error = tail.fit.standard_errors
            rows[side] = [tail.threshold, tail.scale, scale_error, tail.shape, shape_error]
        return labelled(rows, "Tail", TAIL_COLUMNS)


def _rule_thresholds(residuals: Floats) -> dict[str, float]:
    return {side: by_linearity(loss_sign(side) * residuals).threshold for side in SIDES}


def _fit_tails(
    residuals: Floats, rule_thresholds: Mapping[str, float], index: Index | None, sample: str
) -> dict[str, PeaksFit]:
    """Fit a GPD to each side: over the authors' threshold, or else the linearity rule's, or else to the top tenth."""
    tails = {}
    for side in SIDES:
        losses = loss_sign(side) * residuals
        threshold = float(index.tails(sample).loc[side, "u"]) if index else rule_thresholds[side]
        if np.isnan(threshold):
            threshold = threshold_at_fraction(losses, _FALLBACK_FRACTION)
        tails[side] = fit_over_threshold(losses, threshold)
    return tails


def _exceeding(residuals: Floats, side: str, quantiles: list[float]) -> list[int]:
    """Count the residuals beyond each quantile, on one side."""
    return [int((loss_sign(side) * residuals > quantile).sum()) for quantile in quantiles]


def _gpd_counts(residuals: Floats, tails: Mapping[str, PeaksFit]) -> Counts:
    """Count the violations of each side's GPD. As in the paper, it is carried on below its threshold."""
    violations = {}
    for side, tail in tails.items():
        quantiles = [gpd_risk(tail.threshold, tail.scale, tail.shape, tail.rate, level)[0] for level in LEVELS]
        violations[GPD, side] = _exceeding(residuals, side, quantiles)
    return violations


def in_sample(normal: FilterFit, student: FilterFit, index: Index | None) -> Sample:
    """Count the violations of the filters that were fitted to the whole series, and of the GPD of the normal one."""
    normal_quantiles = [normal_risk(level)[0] for level in LEVELS]
    student_quantiles = [t_risk(student.parameters["df"], level)[0] for level in LEVELS]
    rule_thresholds = _rule_thresholds(normal.residuals)
    tails = _fit_tails(normal.residuals, rule_thresholds, index, IN_SAMPLE)
    violations = {
        **{(NORMAL, side): _exceeding(normal.residuals, side, normal_quantiles) for side in SIDES},
        **{(STUDENT, side): _exceeding(student.residuals, side, student_quantiles) for side in SIDES},
        **_gpd_counts(normal.residuals, tails),
    }
    return Sample(
        name=IN_SAMPLE, residuals=normal.residuals, rule_thresholds=rule_thresholds, tails=tails, counts=violations
    )


def _forecast_residuals(upper: Record) -> Floats:
    """Standardise each day's return by the normal model's forecast for it, from that model's `upper` record."""
    return ((upper.losses - upper.var) / upper.scale + normal_risk(upper.level)[0])[upper.tested]


def out_of_sample(backtests: Mapping[str, Backtest], index: Index | None) -> Sample:
    """Count the violations of the rolling forecasts, and of one GPD fitted to all of their residuals.

    `backtests` are by side, and each has the `MODELS` in their order.
    """

    def rolling_counts(method: str, position: int) -> Counts:
        return {
            (method, side): [backtest.at(level)[position].violations for level in LEVELS]
            for side, backtest in backtests.items()
        }

    residuals = _forecast_residuals(backtests["upper"].records[0])
    rule_thresholds = _rule_thresholds(residuals)
    tails = _fit_tails(residuals, rule_thresholds, index, OUT_OF_SAMPLE)
    violations = {
        **rolling_counts(NORMAL, position=0),
        **rolling_counts(STUDENT, position=1),
        **_gpd_counts(residuals, tails),
        **rolling_counts(ROLLING, position=2),
    }
    return Sample(
        name=OUT_OF_SAMPLE, residuals=residuals, rule_thresholds=rule_thresholds, tails=tails, counts=violations
    )
