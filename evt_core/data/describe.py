"""Moments, tests and correlograms of a sample of returns."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from evt_core.errors import InputError
from evt_core.numerics.inference import Outcome
from evt_core.types import Floats

_FEWEST = 30
"""No test is run on fewer values than this."""
_SHAPIRO_MOST = 5000
"""The most values that Shapiro and Wilk's p-value is valid for."""
_ADF_MOST = 100_000
_ADF_MOST_LAGS = 12
_ADF_VALUES_PER_LAG = 10
_LARGE_MULTIPLES = (2, 3, 4)
"""The numbers of standard deviations beyond which large losses are counted."""
_CLUSTER_DAYS = 10


@dataclass(frozen=True)
class Moments:
    """The moments and extremes of a sample. `lowest_at` and `highest_at` are positions in the sample."""

    count: int
    mean: float
    median: float
    sd: float
    lowest: float
    lowest_at: int
    highest: float
    highest_at: int
    skewness: float
    excess_kurtosis: float


def moments(sample: Floats) -> Moments:
    spread = sample.std()
    standard = (sample - sample.mean()) / (spread or np.nan)
    return Moments(
        count=len(sample),
        mean=float(sample.mean()),
        median=float(np.median(sample)),
        sd=float(sample.std(ddof=1)) if len(sample) > 1 else np.nan,
        lowest=float(sample.min()),
        lowest_at=int(sample.argmin()),
        highest=float(sample.max()),
        highest_at=int(sample.argmax()),
        skewness=float(np.mean(standard**3)),
        excess_kurtosis=float(np.mean(standard**4) - 3),
    )


def autocorrelations(sample: Floats, lags: int = 40) -> Floats:
    """Compute the autocorrelations at lags 1 to `lags`, or as far as the sample allows."""
    centred = sample - sample.mean()
    products = [centred[lag:] @ centred[:-lag] for lag in range(1, min(lags, len(sample) - 1) + 1)]
    return np.array(products) / (centred @ centred or np.nan)


def _run_test(name: str, sample: Floats, test: Callable[[Floats], tuple[float, float]], note: str = "") -> Outcome:
    """Run a test on the sample scaled to unit variance, or say that the sample is too small or constant."""
    if len(sample) < _FEWEST or np.ptp(sample) == 0:
        return Outcome(name, note=f"Needs at least {_FEWEST} values that vary.")
    statistic, p_value = test(sample / sample.std())
    return Outcome(name, float(statistic), float(p_value), note)


def jarque_bera(sample: Floats) -> Outcome:
    return _run_test("Jarque-Bera", sample, scipy.stats.jarque_bera)


def normality_tests(sample: Floats) -> list[Outcome]:
    """Run the tests of Jarque and Bera, Shapiro and Wilk, and Lilliefors."""
    # statsmodels takes a second to import, so each function here waits until it is needed.
    from statsmodels.stats.diagnostic import lilliefors

    shapiro_note = ""
    if len(sample) > _SHAPIRO_MOST:
        shapiro_note = f"On the latest {_SHAPIRO_MOST:,} values, the most it is valid for."
    return [
        jarque_bera(sample),
        _run_test("Shapiro-Wilk", sample[-_SHAPIRO_MOST:], scipy.stats.shapiro, shapiro_note),
        _run_test("Lilliefors", sample, lilliefors, "Its table stops at p = 0.001."),
    ]


def dependence_tests(sample: Floats, lags: int = 12) -> list[Outcome]:
    """Test for autocorrelation in the values and in their squares, and for ARCH effects."""
    from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch

    def ljung_box(values: Floats) -> tuple[float, float]:
        return tuple(acorr_ljungbox(values, lags=[lags]).iloc[0])

    def arch_lm(values: Floats) -> tuple[float, float]:
        result = het_arch(values - values.mean(), nlags=lags, result_object=True)
        return result.lm, result.lmpval

    return [
        _run_test(f"Ljung-Box, {lags} lags", sample, ljung_box),
        _run_test(f"Ljung-Box on squares, {lags} lags", sample**2, ljung_box),
        _run_test(f"ARCH-LM, {lags} lags", sample, arch_lm),
    ]


def unit_root_test(sample: Floats) -> Outcome:
    """Run the augmented Dickey-Fuller test, on the latest `_ADF_MOST` values at most."""
    from arch.unitroot import ADF
    from arch.utility.exceptions import InfeasibleTestException

    def dickey_fuller(values: Floats) -> tuple[float, float]:
        test = ADF(values, max_lags=min(_ADF_MOST_LAGS, len(values) // _ADF_VALUES_PER_LAG))
        try:
            return test.stat, test.pvalue
        except InfeasibleTestException:
            return np.nan, np.nan

    return _run_test("Augmented Dickey-Fuller", sample[-_ADF_MOST:], dickey_fuller)


def check_describable(sample: Floats) -> None:
    if len(sample) < _FEWEST or sample.min() == sample.max():
        raise InputError(f"These statistics need at least {_FEWEST} returns that vary.")


def all_tests(sample: Floats) -> list[Outcome]:
    return [*normality_tests(sample), *dependence_tests(sample), unit_root_test(sample)]


def residual_tests(sample: Floats) -> list[Outcome]:
    """Run the tests that say what a filter has left in its residuals."""
    return [*dependence_tests(sample), jarque_bera(sample)]


@dataclass(frozen=True)
class LargeLosses:
    """The count of losses beyond `cutoff`, which is the mean plus `multiple` standard deviations.

    `expected` is the count under a normal law. `clustered` of the losses lie within ten days of another.
    """

    multiple: int
    cutoff: float
    count: int
    expected: float
    clustered: int


def large_losses(losses: Floats) -> list[LargeLosses]:
    rows = []
    for multiple in _LARGE_MULTIPLES:
        cutoff = float(losses.mean() + multiple * losses.std(ddof=1))
        days = np.flatnonzero(losses > cutoff)
        near = np.diff(days, prepend=-np.inf, append=np.inf) <= _CLUSTER_DAYS
        clustered = int((near[:-1] | near[1:]).sum())
        expected = len(losses) * float(scipy.stats.norm.sf(multiple))
        rows.append(LargeLosses(multiple, cutoff, len(days), expected, clustered))
    return rows


def normal_log10_probability(losses: Floats, loss: Floats | float) -> Floats:
    """Return log10 of the chance of exceeding `loss` under a normal law. The chance itself can underflow."""
    return scipy.special.log_ndtr((losses.mean() - loss) / losses.std(ddof=1)) / np.log(10)


def normal_loss(losses: Floats, chance: float) -> float:
    """Return the loss that a normal law exceeds with this chance."""
    return float(scipy.stats.norm.isf(chance, losses.mean(), losses.std(ddof=1)))


def normal_block_chance(losses: Floats, loss: Floats, block: float) -> Floats:
    """Return the chance that the worst of `block` independent normal days exceeds `loss`."""
    return -np.expm1(block * scipy.stats.norm.logcdf(loss, losses.mean(), losses.std(ddof=1)))
