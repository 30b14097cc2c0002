"""Fitting a tail, over a threshold or to block maxima."""

from evt_core.api.loading import Data
from evt_core.api.thresholds import as_sample
from evt_core.api.volatility import VolatilityFit
from evt_core.errors import InputError
from evt_core.runtime.hooks import recorded
from evt_core.tails.blocks import BlockFit, block_fit
from evt_core.tails.clustering import block_extremal_index
from evt_core.tails.fit_tables import own_fields
from evt_core.tails.maxima import block_maxima, usual_block
from evt_core.tails.peaks import PeaksFit, fit_over_threshold
from evt_core.tails.threshold import ThresholdFit
from evt_core.text.wording import percent

_LIKE_A_SHARE = 0.15
_HARDLY_A_TAIL = 1 / 3
"""A threshold in percent that is so small, and is passed so often, was probably meant as a share."""


def _check_one_way(threshold: object, fraction: object, count: object) -> None:
    """Refuse a threshold that is given in two ways, or as the name of a rule."""
    if threshold is not None and fraction is not None:
        raise InputError("Give a threshold or a fraction, not both.")
    if count is not None and (threshold, fraction) != (None, None):
        raise InputError("Give a count, a threshold or a fraction, and not two of them.")
    if isinstance(threshold, str) and threshold.replace("_", "").isalpha():
        raise InputError(
            f"The threshold must be a number, not {threshold[:40]!r}. For a rule's, "
            "see scan_thresholds(series).rules()."
        )


def _unit_warnings(fit: PeaksFit) -> list[str]:
    if not (0 < fit.threshold <= _LIKE_A_SHARE and fit.rate > _HARDLY_A_TAIL):
        return []
    return [
        f"The threshold is in percent, so {fit.threshold:g} is passed by {fit.rate:.0%} of the losses. "
        f"For {percent(fit.threshold)}, give {100 * fit.threshold:g}; for that share of the losses, "
        "give it as a fraction."
    ]


@recorded
def fit_threshold(
    series: Data | VolatilityFit,
    threshold: float | None = None,
    *,
    fraction: float | None = None,
    count: int | None = None,
    tail: str = "lower",
    estimator: str = "ml",
    run: int = 0,
) -> ThresholdFit:
    """Fit a generalised Pareto law (GPD) to the losses above a threshold.

    Give at most one of `threshold`, `fraction` and `count`. With none, the largest tenth of the losses is fitted.

    Parameters
    ----------
    series : Series, VolatilityFit, or anything that `load_series` reads
        The losses are in the series' unit: log returns in percent for prices and returns, and money for a book. Of a
        `VolatilityFit` they are its residuals, in standard deviations. For values that are losses already, load them
        with ``kind="losses"``.
    threshold : float, optional
        The loss above which the GPD is fitted, in the unit of the losses. For prices, 2 is a move of about 2%.
    fraction : float, optional
        The share of the losses that lie above the threshold, from 0.00001 to 0.99.
    count : int, optional
        The number of losses that lie above the threshold. Ties at the threshold leave fewer.
    tail : {"lower", "upper"}, default "lower"
        Whether the losses are the falls, as for a long position, or the rises. It has no effect on a book, losses or
        maxima.
    estimator : {"ml", "lmom"}, default "ml"
        Maximum likelihood, or L-moments.
    run : int, default 0
        The number of rows at or under the threshold that end a cluster, up to 250. Above 0, only the peak of each
        cluster is fitted.

    Returns
    -------
    ThresholdFit
        The fitted tail, with its VaR, ES, return levels and intervals.

    Raises
    ------
    InputError
        If the threshold is given in two ways, or leaves fewer than 10 exceedances or clusters.

    See Also
    --------
    scan_thresholds : Choose the threshold.
    fit_blocks : Fit block maxima instead.

    Examples
    --------
    >>> fit = evt.fit_threshold(evt.load_example("sp500"), 2.0)
    >>> fit.exceedances, round(fit.shape, 2), round(fit.var(0.99), 2)
    (224, 0.19, 3.44)
    """
    _check_one_way(threshold, fraction, count)
    sample, warnings = as_sample(series, tail)
    if sample.series.kind == "maxima" and (threshold, fraction, count) == (None, None, None):
        raise InputError("These values are maxima already. Fit them with fit_blocks, or give a threshold.")
    chosen = sample.threshold_at(count=count, fraction=fraction) if threshold is None else threshold
    plain = fit_over_threshold(sample.losses, chosen, estimator, run)
    if threshold is not None and sample.unit == "%":
        warnings = (*warnings, *_unit_warnings(plain))
    return ThresholdFit(**own_fields(plain, warnings), sample=sample)


@recorded
def fit_blocks(
    series: Data | VolatilityFit,
    block: int | str | None = None,
    *,
    family: str = "gev",
    tail: str = "lower",
    estimator: str = "ml",
    theta: float | str = 1.0,
) -> BlockFit:
    """Fit a law to the worst loss of each block of rows.

    Parameters
    ----------
    series : Series, VolatilityFit, or anything that `load_series` reads
        The losses are in the series' unit: log returns in percent for prices and returns, and money for a book. Of a
        `VolatilityFit` they are its residuals, in standard deviations. For values that are losses already, load them
        with ``kind="losses"``.
    block : int or {"week", "month", "quarter", "year"}, optional
        The rows in a block, from 1 to 5,000, or a calendar period. By default 20 rows, or 1 of a series of maxima. An
        incomplete last block is dropped, and so is a calendar block at either end with under three quarters of the
        usual rows.
    family : {"gev", "glo", "gpd"}, default "gev"
        The generalised extreme value, generalised logistic or generalised Pareto law.
    tail : {"lower", "upper"}, default "lower"
        "lower" for a long position, and "upper" for a short one. It has no effect on a book, losses or maxima.
    estimator : {"ml", "lmom"}, default "ml"
        Maximum likelihood, or L-moments.
    theta : float or {"blocks", "runs", "intervals"}, default 1.0
        The extremal index, by which daily VaR and ES allow for clustering: a number from 0.01 to 1, or the method to
        estimate it by. 1 allows for none.

    Returns
    -------
    BlockFit
        The fitted law, with its daily VaR, ES, return levels and intervals.

    Raises
    ------
    InputError
        If there are fewer than 10 blocks or they have no fit, or calendar blocks are asked of a series with no dates.

    See Also
    --------
    fit_threshold : Fit the losses over a threshold instead.

    Examples
    --------
    >>> fit = evt.fit_blocks(evt.load_example("sp500"), 5, family="glo", estimator="lmom")
    >>> len(fit.maxima), round(fit.var(0.99), 2)
    (1006, 3.25)
    """
    sample, warnings = as_sample(series, tail)
    maxima = block_maxima(sample.losses, usual_block(sample.series) if block is None else block, sample.days)
    return block_fit(sample, warnings, maxima, family, estimator).with_theta(theta)


def theta_of_all_losses(fit: BlockFit) -> float:
    """Estimate the extremal index by blocks from all the losses, also those at the ends that fill no block."""
    return block_extremal_index(fit.sample.losses, round(fit.block_length)).blocks
