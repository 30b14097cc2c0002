"""One way in to every estimator. Single fits, rolling fits and bootstraps all come through `fit_rows`."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evt_core import limits
from evt_core.errors import InputError, check_choice
from evt_core.numerics.inference import SEED
from evt_core.tails import likelihood_kernels as kernels
from evt_core.tails.distributions import FAMILIES, Distribution, stretch
from evt_core.tails.lmoments import l_moment_rows, match_excess_l_moments, match_l_moments
from evt_core.text.wording import counted
from evt_core.types import Floats, Ints

ESTIMATORS = {"ml": "Maximum likelihood", "lmom": "L-moments"}
CODES = {"gev": kernels.GEV, "glo": kernels.GLO, "gpd": kernels.GPD}
_BATCH_VALUES = 250_000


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
        """A GPD's likelihood rises with its location, which therefore settles on the smallest value."""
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
    middles = descending[np.arange(len(sizes)), sizes // 2]
    fitted = np.array([0 * middles, middles / stretch(mean, np.log(2)), np.full(len(sizes), mean)])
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
        """Minus infinity when observations lie outside the support."""
        return float(self.law.log_pdf(self.sample).sum())

    @property
    def outside_support(self) -> int:
        return int(np.isinf(self.law.reduced(self.sample)).sum())

    @property
    def warnings(self) -> tuple[str, ...]:
        found = []
        likelihood, shape = self.method.estimator == "ml", self.law.shape
        if len(self.sample) < limits.FEW_EXTREMES:
            found.append(f"The fit rests on only {len(self.sample)} values, so it is rough.")
        if likelihood and shape < -0.999:
            found.append("The shape stopped at its bound of -1: the values look uniform, with a hard upper limit.")
        if likelihood and shape < -0.5:
            found.append("The shape is below -0.5, where standard errors and intervals do not hold.")
        if likelihood and self.method.family == "glo" and shape > 0.999:
            found.append("The shape stopped at its bound of 1, beyond which the GLO likelihood has no maximum.")
        if shape >= 1:
            found.append("The shape is 1 or more: the tail has no mean, so expected shortfall is infinite.")
        if outside := self.outside_support:
            found.append(
                f"The fitted law calls {counted(outside, 'observed value')} impossible (outside its support). "
                "Maximum likelihood avoids this."
            )
        if len(np.unique(self.sample)) < len(self.sample) / 2:
            found.append("Most values are tied, as after rounding; tests of fit assume that none are.")
        return tuple(found)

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
        """Of location, scale and shape: observed information, or a bootstrap for L-moments. NaN if it does not hold."""
        if self.method.estimator == "lmom":
            return np.cov(self.refits(499))
        law, slopes = self.law, np.full((4, 3), np.nan)
        standard = (self.sample - law.location) / law.scale
        kernels.likelihood_slopes(CODES[law.family], standard, np.array([0.0, 1.0, law.shape]), slopes)
        first = int(law.family == "gpd")
        information = -slopes[first:3, first:]
        if law.shape < -0.5 or not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] <= 0:
            return np.full((3, 3), np.nan)
        covariance, units = np.zeros((3, 3)), np.array([law.scale, law.scale, 1.0])
        covariance[first:, first:] = np.linalg.inv(information)
        return covariance * np.outer(units, units)

    @property
    def standard_errors(self) -> Floats:
        """Of location, scale and shape; NaN for a location that is not estimated freely."""
        errors = np.sqrt(np.diag(self.covariance))
        return np.where(errors > 0, errors, np.nan)


def fit_sample(method: Method, sample: Floats) -> Fit:
    sample = np.sort(sample)
    if sample[0] == sample[-1]:
        raise InputError(f"All {len(sample):,} values to be fitted are equal, so they have no distribution to fit.")
    many = fit_rows(method, sample[None, :])
    law = Distribution(method.family, float(many.location[0]), float(many.scale[0]), float(many.shape[0]))
    if not (law.scale > 0 and np.isfinite(law.shape)):
        raise InputError(
            f"The {method.family.upper()} has no fit by {ESTIMATORS[method.estimator]} to these {len(sample):,} "
            "values: they are too few or too heavily tied. Use more data or the other estimator."
        )
    return Fit(method, law, sample)
