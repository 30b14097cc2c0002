"""One way in to every estimator. Single fits, rolling fits and bootstraps all come through `fit_rows`."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evt_core import limits
from evt_core.errors import InputError, check_choice
from evt_core.numerics.inference import SEED
from evt_core.tails import likelihood_kernels as kernels
from evt_core.tails.distributions import Distribution, stretch
from evt_core.tails.lmoments import l_moment_rows, match_excess_l_moments, match_l_moments
from evt_core.text.names import ESTIMATORS, FAMILIES
from evt_core.text.wording import counted
from evt_core.types import Floats, Ints

CODES = {"gev": kernels.GEV, "glo": kernels.GLO, "gpd": kernels.GPD}
"""The number by which the compiled kernels know each family."""
LOWEST_REGULAR_SHAPE = -0.5
"""Below this shape, the standard errors and intervals of maximum likelihood do not hold."""
SHAPE_AT_BOUND = 0.999
"""A likelihood shape past this has stopped at its bound: -1 for every family, and 1 for the GLO."""
_COVARIANCE_RESAMPLES = 499
"""Resamples behind the standard errors of an L-moment fit."""
_BATCH_VALUES = 250_000
"""The most simulated values that are held in memory at once."""


@dataclass(frozen=True)
class Method:
    """What is fitted, and how. With `excesses` the law is a GPD that starts at zero."""

    family: str
    estimator: str
    excesses: bool = False

    def __post_init__(self) -> None:
        check_choice("The family", self.family, FAMILIES)
        check_choice("The estimator", self.estimator, ESTIMATORS)

    @property
    def starts_at_minimum(self) -> bool:
        """Whether the law starts at the smallest value, as a GPD does: its likelihood rises with its location."""
        return self.family == "gpd" and self.estimator == "ml" and not self.excesses


def fit_rows(method: Method, rows: Floats, sizes: Ints | None = None) -> Distribution:
    """Fit the first `sizes[i]` values of each row, the rest being NaN. A fit that fails has NaN parameters."""
    sizes = np.full(len(rows), rows.shape[1], np.int64) if sizes is None else sizes.astype(np.int64)
    if method.family == "gpd" and method.estimator == "ml":
        fitted = np.full((3, len(rows)), np.nan)
        fitted[0] = 0.0 if method.excesses else np.fmin.reduce(rows, axis=1)
        kernels.fit_gpd_rows(np.ascontiguousarray(rows - fitted[0][:, None]), sizes, fitted)
        return Distribution("gpd", *fitted)
    ascending = np.ascontiguousarray(np.sort(rows, axis=1))
    moments = l_moment_rows(ascending, sizes)
    law = match_excess_l_moments(moments) if method.excesses else match_l_moments(method.family, moments)
    if method.estimator == "lmom":
        return law
    fitted = np.array([law.location, law.scale, law.shape])
    kernels.climb_rows(CODES[method.family], ascending, sizes, fitted, (0.0, np.inf))
    return Distribution(method.family, *fitted)


def fit_rows_with_prior(descending: Floats, sizes: Ints, mean: float, sd: float) -> Distribution:
    """The GPD of each row's excesses that is likeliest under a normal prior on its shape."""
    # The climb starts from the GPD that has the prior's mean as its shape, and the row's median.
    medians = descending[np.arange(len(sizes)), sizes // 2]
    fitted = np.array([0 * medians, medians / stretch(mean, np.log(2)), np.full(len(sizes), mean)])
    kernels.climb_rows(kernels.GPD, np.ascontiguousarray(descending), sizes.astype(np.int64), fitted, (mean, sd))
    return Distribution("gpd", *fitted)


@dataclass(frozen=True, eq=False)
class Fit:
    """A law fitted to one sample, which is held in ascending order."""

    method: Method
    law: Distribution
    sample: Floats

    @property
    def log_likelihood(self) -> float:
        """The sample's log-likelihood, which is minus infinity when observations lie outside the support."""
        return float(self.law.log_pdf(self.sample).sum())

    @property
    def outside_support(self) -> int:
        """The number of observations that the fitted law calls impossible."""
        return int(np.isinf(self.law.reduced(self.sample)).sum())

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to distrust the fit, as sentences."""
        warnings = []
        shape = self.law.shape
        if len(self.sample) < limits.FEW_EXTREMES:
            warnings.append(f"The fit rests on only {len(self.sample)} values, so it is rough.")
        if self.method.estimator == "ml":
            if shape < -SHAPE_AT_BOUND:
                warnings.append(
                    "The shape stopped at its bound of -1: the values look uniform, with a hard upper limit."
                )
            if shape < LOWEST_REGULAR_SHAPE:
                warnings.append("The shape is below -0.5, where standard errors and intervals do not hold.")
            if self.method.family == "glo" and shape > SHAPE_AT_BOUND:
                warnings.append("The shape stopped at its bound of 1, beyond which the GLO likelihood has no maximum.")
        if shape >= 1:
            warnings.append("The shape is 1 or more: the tail has no mean, so expected shortfall is infinite.")
        if outside := self.outside_support:
            warnings.append(
                f"The fitted law calls {counted(outside, 'observed value')} impossible (outside its support). "
                "Maximum likelihood avoids this."
            )
        if len(np.unique(self.sample)) < len(self.sample) / 2:
            warnings.append("Most values are tied, as after rounding; tests of fit assume that none are.")
        return tuple(warnings)

    def simulate(self, resamples: int, seed: int = SEED) -> Iterator[tuple[Floats, Distribution]]:
        """Sorted samples from the fitted law with their own fits, in batches of bounded memory."""
        generator = np.random.default_rng(seed)
        size = len(self.sample)
        resamples = limits.affordable_resamples(resamples, size)
        batch = max(1, _BATCH_VALUES // size)
        for done in range(0, resamples, batch):
            uniform = generator.uniform(1e-300, 1.0, (min(batch, resamples - done), size))
            rows = self.law.quantile(np.sort(uniform, axis=1))
            yield rows, fit_rows(self.method, rows)

    def refits(self, resamples: int) -> Floats:
        """Rows of location, scale and shape, with a column for each sample of `simulate` that could be fitted."""
        draws = np.hstack([[law.location, law.scale, law.shape] for _, law in self.simulate(resamples)])
        return draws[:, np.isfinite(draws).all(axis=0)]

    @cached_property
    def covariance(self) -> Floats:
        """The covariance matrix of location, scale and shape, or NaN if it does not hold.

        It comes from the observed information, or for L-moments from a bootstrap.
        """
        if self.method.estimator == "lmom":
            return np.cov(self.refits(_COVARIANCE_RESAMPLES))
        law = self.law
        standardised = (self.sample - law.location) / law.scale
        slopes = np.full((4, 3), np.nan)
        kernels.likelihood_slopes(CODES[law.family], standardised, np.array([0.0, 1.0, law.shape]), slopes)
        first_free = 1 if law.family == "gpd" else 0  # a GPD's location is not estimated freely
        information = -slopes[first_free:3, first_free:]
        if (
            law.shape < LOWEST_REGULAR_SHAPE
            or not np.isfinite(information).all()
            or np.linalg.eigvalsh(information)[0] <= 0
        ):
            return np.full((3, 3), np.nan)
        covariance = np.zeros((3, 3))
        covariance[first_free:, first_free:] = np.linalg.inv(information)
        units = np.array([law.scale, law.scale, 1.0])
        return covariance * np.outer(units, units)

    @property
    def standard_errors(self) -> Floats:
        """The standard errors of location, scale and shape; NaN for a location that is not estimated freely."""
        errors = np.sqrt(np.diag(self.covariance))
        return np.where(errors > 0, errors, np.nan)


def fit_sample(method: Method, sample: Floats) -> Fit:
    """Fit one sample. Raises `InputError` if it has no fit."""
    sample = np.sort(sample)
    if sample[0] == sample[-1]:
        raise InputError(f"All {len(sample):,} values to be fitted are equal, so they have no distribution to fit.")
    laws = fit_rows(method, sample[None, :])
    law = Distribution(method.family, float(laws.location[0]), float(laws.scale[0]), float(laws.shape[0]))
    if not (law.scale > 0 and np.isfinite(law.shape)):
        raise InputError(
            f"The {method.family.upper()} has no fit by {ESTIMATORS[method.estimator]} to these {len(sample):,} "
            "values: they are too few or too heavily tied. Use more data or the other estimator."
        )
    return Fit(method, law, sample)
