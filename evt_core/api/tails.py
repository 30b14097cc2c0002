"""Fitting a tail, over a threshold or to block maxima."""

from evt_core import limits
from evt_core.api.loading import Data
from evt_core.api.thresholds import as_sample
from evt_core.api.volatility import VolatilityFit
from evt_core.errors import InputError
from evt_core.tails.blocks import BlockFit, block_fit
from evt_core.tails.fit_tables import own_fields
from evt_core.tails.maxima import block_maxima, usual_block
from evt_core.tails.peaks import fit_over_threshold, threshold_at_count, threshold_at_fraction
from evt_core.tails.threshold import ThresholdFit
from evt_core.text.wording import percent

_LIKE_A_SHARE = 0.15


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
    if threshold is not None and fraction is not None:
        raise InputError("Give a threshold or a fraction, not both.")
    if count is not None and (threshold, fraction) != (None, None):
        raise InputError("Give a count, a threshold or a fraction, and not two of them.")
    sample, warnings = as_sample(series, tail)
    if sample.series.kind == "maxima" and (threshold, fraction, count) == (None, None, None):
        raise InputError("These values are maxima already. Fit them with fit_blocks, or give a threshold.")
    if isinstance(threshold, str) and threshold.replace("_", "").isalpha():
        raise InputError(
            f"The threshold must be a number, not {threshold[:40]!r}. For a rule's, "
            "see scan_thresholds(series).rules()."
        )
    in_percent = threshold is not None and sample.unit == "%"
    if count is not None:
        threshold = threshold_at_count(sample.losses, limits.COUNT.check(count))
    elif threshold is None:
        threshold = threshold_at_fraction(sample.losses, 0.1 if fraction is None else fraction)
    plain = fit_over_threshold(sample.losses, threshold, estimator, run)
    if in_percent and 0 < plain.threshold <= _LIKE_A_SHARE and plain.rate > 1 / 3:
        warnings += (
            f"The threshold is in percent, so {plain.threshold:g} is passed by {plain.rate:.0%} of the losses. "
            f"For {percent(plain.threshold)}, give {100 * plain.threshold:g}; for that share of the losses, "
            "give it as a fraction.",
        )
    return ThresholdFit(**own_fields(plain, warnings), _sample=sample)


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
    return block_fit(sample, warnings, maxima, family, estimator, theta)
