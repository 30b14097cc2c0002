"""Moments, tests and correlograms of a sample of returns."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from evt_core.errors import InputError
from evt_core.numerics.inference import Outcome
from evt_core.types import Floats

_FEWEST = 30
_SHAPIRO_MOST = 5000
_ADF_MOST = 100_000


@dataclass(frozen=True)
class Moments:
    """`lowest_at` and `highest_at` are positions in the sample."""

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
    """At lags 1 and up."""
    centred = sample - sample.mean()
    products = [centred[lag:] @ centred[:-lag] for lag in range(1, min(lags, len(sample) - 1) + 1)]
    return np.array(products) / (centred @ centred or np.nan)


def _tested(name: str, sample: Floats, test: Callable[[Floats], tuple[float, float]], note: str = "") -> Outcome:
    if len(sample) < _FEWEST or np.ptp(sample) == 0:
        return Outcome(name, note=f"Needs at least {_FEWEST} values that vary.")
    statistic, p_value = test(sample / sample.std())
    return Outcome(name, float(statistic), float(p_value), note)


def jarque_bera(sample: Floats) -> Outcome:
    return _tested("Jarque-Bera", sample, scipy.stats.jarque_bera)


def normality_tests(sample: Floats) -> list[Outcome]:
    # statsmodels takes a second to import, so each function here waits until it is needed.
    from statsmodels.stats.diagnostic import lilliefors

    latest = f"On the latest {_SHAPIRO_MOST:,} values, the most it is valid for." if len(sample) > _SHAPIRO_MOST else ""
    return [
        jarque_bera(sample),
        _tested("Shapiro-Wilk", sample[-_SHAPIRO_MOST:], scipy.stats.shapiro, latest),
        _tested("Lilliefors", sample, lilliefors, "Its table stops at p = 0.001."),
    ]


def dependence_tests(sample: Floats, lags: int = 12) -> list[Outcome]:
    from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch

    def ljung_box(values: Floats) -> tuple[float, float]:
        return tuple(acorr_ljungbox(values, lags=[lags]).iloc[0])

    def arch_lm(values: Floats) -> tuple[float, float]:
        result = het_arch(values - values.mean(), nlags=lags, result_object=True)
        return result.lm, result.lmpval

    return [
        _tested(f"Ljung-Box, {lags} lags", sample, ljung_box),
        _tested(f"Ljung-Box on squares, {lags} lags", sample**2, ljung_box),
        _tested(f"ARCH-LM, {lags} lags", sample, arch_lm),
    ]


def unit_root_test(sample: Floats) -> Outcome:
    from arch.unitroot import ADF
    from arch.utility.exceptions import InfeasibleTestException

    def dickey_fuller(values: Floats) -> tuple[float, float]:
        test = ADF(values, max_lags=min(12, len(values) // 10))
        try:
            return test.stat, test.pvalue
        except InfeasibleTestException:
            return np.nan, np.nan

    return _tested("Augmented Dickey-Fuller", sample[-_ADF_MOST:], dickey_fuller)


def check_describable(sample: Floats) -> None:
    if len(sample) < _FEWEST or sample.min() == sample.max():
        raise InputError(f"These statistics need at least {_FEWEST} returns that vary.")


def all_tests(sample: Floats) -> list[Outcome]:
    return [*normality_tests(sample), *dependence_tests(sample), unit_root_test(sample)]


def residual_tests(sample: Floats) -> list[Outcome]:
    """Those that say what a filter has left."""
    return [*dependence_tests(sample), jarque_bera(sample)]


@dataclass(frozen=True)
class LargeLosses:
    """Losses beyond the mean plus `multiple` sd. `clustered` of them lie within ten days of another."""

    multiple: int
    cutoff: float
    count: int
    expected: float
    clustered: int


def large_losses(losses: Floats) -> list[LargeLosses]:
    rows = []
    for multiple in (2, 3, 4):
        cutoff = float(losses.mean() + multiple * losses.std(ddof=1))
        days = np.flatnonzero(losses > cutoff)
        near = np.diff(days, prepend=-np.inf, append=np.inf) <= 10
        expected = len(losses) * float(scipy.stats.norm.sf(multiple))
        rows.append(LargeLosses(multiple, cutoff, len(days), expected, int((near[:-1] | near[1:]).sum())))
    return rows


def normal_log10_probability(losses: Floats, loss: Floats | float) -> Floats:
    """log10 of the chance of exceeding `loss` under a normal law; the chance itself can underflow."""
    return scipy.special.log_ndtr((losses.mean() - loss) / losses.std(ddof=1)) / np.log(10)


def normal_loss(losses: Floats, chance: float) -> float:
    """The loss that a normal law exceeds with this chance."""
    return float(scipy.stats.norm.isf(chance, losses.mean(), losses.std(ddof=1)))


def normal_block_chance(losses: Floats, loss: Floats, block: float) -> Floats:
    """The chance that the worst of `block` independent normal days exceeds `loss`."""
    return -np.expm1(block * scipy.stats.norm.logcdf(loss, losses.mean(), losses.std(ddof=1)))
