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
"""The curves stop at the quantile that leaves this many days beyond it, or at `_HIGHEST_QUANTILE`."""
_LOWEST_QUANTILE = 0.5
_HIGHEST_QUANTILE = 0.995
_QUANTILE_STEP = 0.005


@dataclass(frozen=True, eq=False)
class ChiCurve:
    """An estimate at each quantile, with its 95% band, and what a normal dependence would give."""

    lower: Floats
    value: Floats
    upper: Floats
    normal: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class JointFalls:
    """How the large falls of two series go together, at each of `quantiles`.

    `correlation` is that of the normal scores, which is the normal copula's own. `together` counts the days on which
    both were past each quantile, and `normally` those that the normal copula would give.
    """

    quantiles: Floats
    chi: ChiCurve
    chibar: ChiCurve
    correlation: float
    together: Floats
    normally: Floats


def pair_of(book: Book, first: str | None, second: str | None) -> tuple[int, int]:
    """The indices of two holdings by name. One that is not there, or is named twice, gives way to the largest other."""
    names = [holding.name for holding in book.held]
    largest_first = np.argsort(-np.abs(book.amounts), kind="stable").tolist()

    def largest_but(taken: int | None) -> int:
        return next(index for index in largest_first if index != taken)

    second_index = names.index(second) if second in names else None
    first_index = names.index(first) if first in names else largest_but(second_index)
    if second_index is None or second_index == first_index:
        second_index = largest_but(first_index)
    return first_index, second_index


def falls(book: Book, spec: Filter | None, progress: Progress = no_progress) -> Floats:
    """Each holding's falls as a row: those of its price, or with a filter those of its residuals."""
    if spec is None:
        return -book.moves

    def residual_falls(index: int) -> Floats:
        try:
            return -fit_filter(book.moves[index], spec, with_errors=False).residuals
        except InputError as error:
            raise InputError(f"{book.held[index].name}: {error}") from None

    return np.array(parallel_map(residual_falls, range(len(book.held)), progress))


def uniform_ranks(losses: Floats) -> Floats:
    """Rank each row's n values, and divide the ranks by n + 1. Ties share a rank."""
    if losses.shape[1] < FEWEST_DAYS:
        raise InputError(f"Joint tails need at least {FEWEST_DAYS} dates, and the holdings share {losses.shape[1]}.")
    return pd.DataFrame(losses.T).rank().to_numpy().T / (losses.shape[1] + 1)


def _chi(below: Numeric, u: Numeric) -> Numeric:
    """Chi at the quantile `u`, from the chance that both lie below it."""
    return 2 - np.log(below) / np.log(u)


def _chibar(above: Numeric, u: Numeric) -> Numeric:
    """Chibar at the quantile `u`, from the chance that both lie above it."""
    return 2 * np.log1p(-u) / np.log(above) - 1


def _normal_above(correlation: Numeric, u: Numeric) -> Numeric:
    """The chance that both of a normal pair lie above their quantile `u`."""
    correlation = np.clip(correlation, -1 + 1e-12, 1)
    return np.maximum(1 - u - 2 * special.owens_t(special.ndtri(u), np.sqrt((1 - correlation) / (1 + correlation))), 0)


def _banded_curve(value: Floats, error: Floats, floor: Numeric, normal: Floats) -> ChiCurve:
    """An estimate and its 95% band, held between the least that it can be, `floor`, and 1."""
    return ChiCurve(
        lower=np.clip(value - Z95 * error, floor, 1),
        value=np.clip(value, floor, 1),
        upper=np.clip(value + Z95 * error, floor, 1),
        normal=normal,
    )


def dependence(first: Floats, second: Floats, quantiles: Floats | None = None) -> JointFalls:
    """Estimate chi and chibar from two rows of `uniform_ranks`.

    The bands are by the delta method, for independent days, as in R's evd.
    """
    size = len(first)
    if quantiles is None:
        highest = min(1 - _FEWEST_BEYOND / size, _HIGHEST_QUANTILE)
        quantiles = np.round(np.arange(_LOWEST_QUANTILE, highest + 1e-9, _QUANTILE_STEP), 3)
    u = quantiles
    correlation = float(np.corrcoef(special.ndtri([first, second]))[0, 1])
    below = np.searchsorted(np.sort(np.maximum(first, second)), u) / size
    above = 1 - np.searchsorted(np.sort(np.minimum(first, second)), u, "right") / size
    normal_above = _normal_above(correlation, u)
    with np.errstate(all="ignore"):
        chi = _banded_curve(
            value=_chi(below, u),
            error=np.sqrt((1 - below) / (below * size)) / -np.log(u),
            floor=_chi(np.maximum(2 * u - 1, 0), u),
            normal=_chi(2 * u - 1 + normal_above, u),
        )
        chibar = _banded_curve(
            value=_chibar(above, u),
            error=-2 * np.log1p(-u) / np.log(above) ** 2 * np.sqrt((1 - above) / (above * size)),
            floor=_chibar(np.maximum(1 - 2 * u, 0), u),
            normal=_chibar(normal_above, u),
        )
    return JointFalls(
        quantiles=quantiles,
        chi=chi,
        chibar=chibar,
        correlation=correlation,
        together=size * above,
        normally=size * normal_above,
    )


def chi_map(ranks: Floats, u: float = USUAL_QUANTILE) -> tuple[Floats, Floats]:
    """Chi at `u` for every pair of rows, and what a normal dependence would give. The diagonals are NaN."""
    below = (ranks < u).astype(float)
    with np.errstate(all="ignore"):
        both_below = below @ below.T / ranks.shape[1]
        chi = np.clip(_chi(both_below, u), _chi(2 * u - 1, u), 1)
        correlations = np.corrcoef(special.ndtri(ranks))
        normal = _chi(2 * u - 1 + _normal_above(correlations, u), u)
    for pairs in (chi, normal):
        np.fill_diagonal(pairs, np.nan)
    return chi, normal
