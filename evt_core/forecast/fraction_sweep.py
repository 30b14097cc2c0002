"""One rolling threshold model at many tail fractions, for about the price of a dozen.

Fitting every window at every fraction is too slow to wait for, and most days cannot be violations at any fraction:
their loss is well inside the body of their window. So the tail is fitted on the days that could be, on those when
the window's worst losses change, and on every 32nd. The days between keep the latest tail, under their own volatility.
Violations, and the VaR on their days, are exactly the engine's.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evt_core.data.kinds import loss_sign
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.forecast.credibility import Yardsticks
from evt_core.forecast.daily_forecasts import Filtered, Track
from evt_core.forecast.engine import check_work, stretch_fits
from evt_core.forecast.extreme_tails import over_threshold
from evt_core.forecast.result import Forecast
from evt_core.forecast.spec import Member, parse_model
from evt_core.forecast.windows import TailRisk, Windows, stacked
from evt_core.runtime.parallel import parallel_map
from evt_core.runtime.progress import Progress, no_progress, stage
from evt_core.types import Bools, Floats
from evt_core.volatility.rolling import RollingFilter, Stretch, stretches

_LONGEST_HOLD = 32
"""The most days that one fitted tail serves."""
_JUMP = 0.005
"""A window is fitted if the mean of its worst losses has changed by more than this share."""
_BODY_MULTIPLE = 2
_BODY_MARGIN = 8
"""The body of a window starts after that multiple of the losses that are due beyond VaR, and this many more."""


def _body_rank(size: int, level: float) -> int:
    """The rank, from the largest loss, at which a window's body starts. No sane fit puts its VaR under that loss."""
    return min(round(_BODY_MULTIPLE * size * (1 - level)) + _BODY_MARGIN, size - 1)


def fitted_share(window: int, level: float) -> float:
    """About how many of the windows a sweep fits, so that a caller can choose how many fractions to afford."""
    return min(_body_rank(window, level) / window + 2 / _LONGEST_HOLD, 1.0)


@dataclass(frozen=True, eq=False)
class _Screened:
    """A stretch in which the windows to fit have been picked out.

    `chosen` marks them. For each of those, `losses` has a row, and `body` is the loss that its VaR is taken to exceed.
    """

    filtered: Filtered
    chosen: Bools
    losses: Floats
    body: Floats


def _screen(filtered: Filtered, returns: Floats, level: float) -> _Screened:
    """Choose the windows of a stretch that need a fit."""
    stretch, fits, windows, _ = filtered
    rank = _body_rank(int(windows.sizes[0]), level)
    with np.errstate(all="ignore"):
        largest = windows.largest(rank + 1)
        body = largest[:, rank]
        mean_worst = largest[:, : rank // 2 + 1].mean(axis=1)
        jumped = np.abs(np.diff(mean_worst)) > _JUMP * np.abs(mean_worst[1:])
        chosen = np.append(True, np.diff(windows.failed) | jumped)
        # The day after the last has no outcome, and NaN makes it a day to fit.
        outcomes = windows.sign * (np.append(returns, np.nan)[stretch.days] - fits.mean) / fits.sigma
    chosen[stretch.refit_of_day[::_LONGEST_HOLD]] = True
    could_violate = ~(outcomes <= body[stretch.refit_of_day])
    chosen[stretch.refit_of_day[could_violate]] = True
    # Of all the residuals, only which windows failed is kept: those of a long series would not fit in memory.
    marks = np.where(windows.failed, np.nan, 0.0)[:, None]
    light = filtered._replace(
        fits=replace(fits, residuals=marks), windows=replace(windows, residuals=marks, _widest=[])
    )
    return _Screened(light, chosen, windows.losses[chosen], body[chosen])


def _members(models: Sequence[str], series: Series) -> list[Member]:
    """The one member of each model. Models that differ in more than their fraction are refused."""
    parsed = [parse_model(text) for text in models]
    check_work(parsed[0], series)
    members = [member for model in parsed for member in model.members]
    first_fraction = members[0].options.fraction
    forms = {replace(member, options=replace(member.options, fraction=first_fraction)) for member in members}
    if len(members) > len(models) or len(forms) > 1 or members[0].tail != "pot" or members[0].schedule.expanding:
        raise InputError("A sweep takes pot models on one moving window, which differ only in their fraction.")
    return members


def _screen_series(series: Series, member: Member, level: float, sign: float, progress: Progress) -> list[_Screened]:
    """Roll the member's filter through the series, and screen each stretch."""
    returns = series.returns
    rolling = RollingFilter(returns, member.filter, member.schedule, series.ranges)
    yardsticks = Yardsticks.of(sign * returns, member.schedule.window)

    def screen(stretch: Stretch) -> _Screened:
        fits = stretch_fits(series, rolling, stretch)
        return _screen(Filtered.of(stretch, fits, member.filter, sign, yardsticks), returns, level)

    return parallel_map(screen, list(stretches(member.schedule, member.filter, len(returns))), progress)


def _chosen_windows(parts: list[_Screened], member: Member) -> Windows:
    """Gather the chosen windows of every stretch."""
    losses = np.concatenate([part.losses for part in parts])
    count, size = losses.shape
    return Windows(
        residuals=losses,
        sign=1.0,
        sizes=np.full(count, size, np.int64),
        firsts=np.zeros(count, np.int64),
        df=np.full(count, np.nan),
        standardised=member.filter.kind != "none",
        lengths=np.full(count, member.schedule.window, np.int64),
    )


def _fit_fractions(windows: Windows, members: list[Member], level: float, progress: Progress) -> list[TailRisk]:
    """Fit each member's tail to all the windows."""
    widest = max(member.options.fraction for member in members)
    windows.largest(round(widest * members[0].schedule.window) + 2)  # sorted once for all

    def fit(member: Member) -> TailRisk:
        with np.errstate(all="ignore"):
            return over_threshold(windows, member.options, (level,))[0]

    return parallel_map(fit, members, progress)


def sweep(
    series: Series, models: Sequence[str], level: float, tail: str = "lower", progress: Progress = no_progress
) -> list[Forecast | None]:
    """Forecast with `pot` models that differ only in their fraction.

    A model gets None where the short cut is unsafe: some of its fits fail, or put VaR in the body of a window.
    """
    members = _members(models, series)
    first_member = members[0]
    sign = loss_sign(series.side(tail))
    parts = _screen_series(series, first_member, level, sign, stage(progress, 0, 2))
    windows = _chosen_windows(parts, first_member)
    var, es, status = stacked(_fit_fractions(windows, members, level, stage(progress, 1, 2)))

    # One track holds them all, with a row for each model in the place of each level.
    track = Track(first_member, (level,) * len(members), first_member.schedule.window, len(series.returns))
    fitted_before = 0
    for part in parts:
        fit_of_window = fitted_before + np.cumsum(part.chosen) - 1
        track.place(part.filtered, var[:, fit_of_window], es[:, fit_of_window], status[:, fit_of_window])
        fitted_before = fit_of_window[-1] + 1

    usable = ~windows.failed
    body = np.concatenate([part.body for part in parts])

    def forecast(row: int) -> Forecast | None:
        one_status = len(np.unique(status[row, usable])) == 1
        if not (one_status and (var[row] >= body)[usable].all()):
            return None
        rows = slice(row, row + 1)
        return Forecast(
            model=models[row],
            levels=(level,),
            start=track.start,
            var=track.var[rows],
            es=track.es[rows],
            status=track.status[rows],
            scale=track.scale,
        )

    return [forecast(row) for row in range(len(models))]
