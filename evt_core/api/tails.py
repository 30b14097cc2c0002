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
    """Fit a GPD to the losses above `threshold`, or to the largest `fraction` (by default a tenth) or `count` of them.

    With `run`, only the peak of each cluster is fitted; a cluster ends after `run` quiet days. For prices or returns,
    losses are log returns in percent: falls with `tail="lower"`, and rises with `"upper"`. For values that are losses
    already, load them with `kind="losses"`.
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
    """Fit the worst loss of each `block` days, or of each 'week', 'month', 'quarter' or 'year'.

    By default a block is 20 rows, or 1 of a series of maxima. `theta` is the extremal index, by which daily VaR allows
    for clustering: a number, or 'blocks', 'runs' or 'intervals' to estimate it so.
    """
    sample, warnings = as_sample(series, tail)
    maxima = block_maxima(sample.losses, usual_block(sample.series) if block is None else block, sample.days)
    return block_fit(sample, warnings, maxima, family, estimator).with_theta(theta)


def theta_of_all_losses(fit: BlockFit) -> float:
    """Estimate the extremal index by blocks from all the losses, also those at the ends that fill no block."""
    return block_extremal_index(fit.sample.losses, round(fit.block_length)).blocks
