"""Whether two series have their large losses on the same days: Coles, Heffernan and Tawn's chi and chibar."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from evt_core.data.book import Book
from evt_core.errors import InputError
from evt_core.numerics.inference import Z95
from evt_core.runtime.parallel import parallel_map
from evt_core.runtime.progress import Progress, no_progress
from evt_core.types import Floats, Numeric
from evt_core.volatility.filters import Filter
from evt_core.volatility.single_fit import fit_filter

USUAL_QUANTILE = 0.95
FEWEST_DAYS = 200
_FEWEST_BEYOND = 10


@dataclass(frozen=True, eq=False)
class ChiCurve:
    """An estimate at each quantile, with its 95% band, and what a normal dependence would give."""

    lower: Floats
    value: Floats
    upper: Floats
    normal: Floats


@dataclass(frozen=True, eq=False)
class JointFalls:
    """`correlation` is that of the normal scores, which is the normal copula's own.

    `together` counts the days on which both were past each quantile, and `normally` those that it would give.
    """

    quantiles: Floats
    chi: ChiCurve
    chibar: ChiCurve
    correlation: float
    together: Floats
    normally: Floats


def pair_of(book: Book, first: str | None, second: str | None) -> tuple[int, int]:
    """Their places among the holdings. One that is not there, or is named twice, gives way to the largest other."""
    names, largest = [one.name for one in book.held], np.argsort(-np.abs(book.amounts), kind="stable").tolist()
    named = [names.index(name) if name in names else None for name in (first, second)]
    one = next(at for at in (named[0], *(at for at in largest if at != named[1])) if at is not None)
    return one, next(at for at in (named[1], *largest) if at not in (None, one))


def falls(book: Book, spec: Filter | None, progress: Progress = no_progress) -> Floats:
    """A row for each holding: its own, or those of its residuals under a filter."""
    if spec is None:
        return -book.moves

    def residuals(at: int) -> Floats:
        try:
            return -fit_filter(book.moves[at], spec, with_errors=False).residuals
        except InputError as error:
            raise InputError(f"{book.held[at].name}: {error}") from None

    return np.array(parallel_map(residuals, range(len(book.held)), progress))


def uniform_ranks(losses: Floats) -> Floats:
    """Each row's ranks over n + 1. Ties share theirs."""
    if losses.shape[1] < FEWEST_DAYS:
        raise InputError(f"Joint tails need at least {FEWEST_DAYS} dates, and the holdings share {losses.shape[1]}.")
    return pd.DataFrame(losses.T).rank().to_numpy().T / (losses.shape[1] + 1)


def _chi(below: Numeric, u: Numeric) -> Numeric:
    return 2 - np.log(below) / np.log(u)


def _chibar(above: Numeric, u: Numeric) -> Numeric:
    return 2 * np.log1p(-u) / np.log(above) - 1


def _normal_above(correlation: Numeric, u: Numeric) -> Numeric:
    """The chance that both of a normal pair lie above their quantile `u`."""
    correlation = np.clip(correlation, -1 + 1e-12, 1)
    return np.maximum(1 - u - 2 * special.owens_t(special.ndtri(u), np.sqrt((1 - correlation) / (1 + correlation))), 0)


def dependence(first: Floats, second: Floats, quantiles: Floats | None = None) -> JointFalls:
    """From two rows of `uniform_ranks`. The bands are by the delta method, for independent days, as in R's evd."""
    size = len(first)
    if quantiles is None:
        quantiles = np.round(np.arange(0.5, min(1 - _FEWEST_BEYOND / size, 0.995) + 1e-9, 0.005), 3)
    u, correlation = quantiles, float(np.corrcoef(special.ndtri([first, second]))[0, 1])
    below = np.searchsorted(np.sort(np.maximum(first, second)), u) / size
    above, normal = (
        1 - np.searchsorted(np.sort(np.minimum(first, second)), u, "right") / size,
        _normal_above(correlation, u),
    )

    def curve(value: Floats, error: Floats, floor: Numeric, usual: Floats) -> ChiCurve:
        lower, middle, upper = (np.clip(value + side * Z95 * error, floor, 1) for side in (-1, 0, 1))
        return ChiCurve(lower, np.where(np.isnan(middle), np.clip(value, floor, 1), middle), upper, usual)

    with np.errstate(all="ignore"):
        chi_error = np.sqrt((1 - below) / (below * size)) / -np.log(u)
        bar_error = -2 * np.log1p(-u) / np.log(above) ** 2 * np.sqrt((1 - above) / (above * size))
        chi = curve(_chi(below, u), chi_error, _chi(np.maximum(2 * u - 1, 0), u), _chi(2 * u - 1 + normal, u))
        floor = _chibar(np.maximum(1 - 2 * u, 0), u)
        chibar = curve(_chibar(above, u), bar_error, floor, _chibar(normal, u))
    return JointFalls(u, chi, chibar, correlation, size * above, size * normal)


def chi_map(ranks: Floats, u: float = USUAL_QUANTILE) -> tuple[Floats, Floats]:
    """Chi at `u` for every pair of rows, and what a normal dependence would give. The diagonals are NaN."""
    below = (ranks < u).astype(float)
    with np.errstate(all="ignore"):
        chi = np.clip(_chi(below @ below.T / ranks.shape[1], u), _chi(2 * u - 1, u), 1)
        normal = _chi(2 * u - 1 + _normal_above(np.corrcoef(special.ndtri(ranks)), u), u)
    for pairs in (chi, normal):
        np.fill_diagonal(pairs, np.nan)
    return chi, normal
