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
from evt_core.forecast.windows import TailRisk, Windows
from evt_core.runtime.parallel import parallel_map
from evt_core.runtime.progress import Progress, no_progress, stage
from evt_core.types import Bools, Floats
from evt_core.volatility.rolling import RollingFilter, Stretch, stretches

_LONGEST_HOLD = 32
_JUMP = 0.005
"""A change by this share in the mean of a window's worst losses."""


def _body_rank(size: int, level: float) -> int:
    """No sane fit puts its VaR under the loss that has this many others ahead of it."""
    return min(round(2 * size * (1 - level)) + 8, size - 1)


def fitted_share(window: int, level: float) -> float:
    """About how many of the windows a sweep fits, so that a caller can choose how many fractions to afford."""
    return min(_body_rank(window, level) / window + 2 / _LONGEST_HOLD, 1.0)


@dataclass(frozen=True, eq=False)
class _Screened:
    """`chosen` marks the windows to fit. For each of those, `body` is the loss that its VaR is taken to exceed."""

    filtered: Filtered
    chosen: Bools
    losses: Floats
    body: Floats


def _screen(filtered: Filtered, returns: Floats, level: float) -> _Screened:
    stretch, fits, windows, _ = filtered
    rank = _body_rank(int(windows.sizes[0]), level)
    with np.errstate(all="ignore"):
        largest = windows.largest(rank + 1)
        body, worst = largest[:, rank], largest[:, : rank // 2 + 1].mean(axis=1)
        chosen = np.append(True, np.diff(windows.failed) | (np.abs(np.diff(worst)) > _JUMP * np.abs(worst[1:])))
        # The day after the last has no outcome, and NaN makes it a day to fit.
        outcomes = windows.sign * (np.append(returns, np.nan)[stretch.days] - fits.mean) / fits.sigma
    chosen[stretch.refit_of_day[::_LONGEST_HOLD]] = True
    chosen[stretch.refit_of_day[~(outcomes <= body[stretch.refit_of_day])]] = True
    # Of all the residuals, only which windows failed is kept: those of a long series would not fit in memory.
    marks = np.where(windows.failed, np.nan, 0.0)[:, None]
    light = filtered._replace(
        fits=replace(fits, residuals=marks), windows=replace(windows, residuals=marks, _widest=[])
    )
    return _Screened(light, chosen, windows.losses[chosen], body[chosen])


def _members(models: Sequence[str], series: Series) -> list[Member]:
    parsed = [parse_model(text) for text in models]
    check_work(parsed[0], series)
    members = [member for model in parsed for member in model.members]
    forms = {replace(member, options=replace(member.options, fraction=0.1)) for member in members}
    if len(members) > len(models) or len(forms) > 1 or members[0].tail != "pot" or members[0].schedule.expanding:
        raise InputError("A sweep takes pot models on one moving window, which differ only in their fraction.")
    return members


def sweep(
    series: Series, models: Sequence[str], level: float, tail: str = "lower", progress: Progress = no_progress
) -> list[Forecast | None]:
    """A model gets None where the short cut is unsafe: some of its fits fail, or put VaR in the body of a window."""
    members, sign, returns = _members(models, series), loss_sign(series.side(tail)), series.returns
    spec, schedule = members[0].filter, members[0].schedule
    rolling, yardsticks = (
        RollingFilter(returns, spec, schedule, series.ranges),
        Yardsticks.of(sign * returns, schedule.window),
    )

    def screen(stretch: Stretch) -> _Screened:
        fits = stretch_fits(series, rolling, stretch)
        return _screen(Filtered.of(stretch, fits, spec, sign, yardsticks), returns, level)

    parts = parallel_map(screen, list(stretches(schedule, spec, len(returns))), stage(progress, 0, 2))
    losses, body = np.concatenate([part.losses for part in parts]), np.concatenate([part.body for part in parts])
    each, standardised = np.ones(len(body), np.int64), spec.kind != "none"
    windows = Windows(
        losses, 1.0, losses.shape[1] * each, 0 * each, np.full(len(body), np.nan), standardised, schedule.window * each
    )
    widest = max(member.options.fraction for member in members)
    windows.largest(round(widest * schedule.window) + 2)  # sorted once for all

    def fit(member: Member) -> TailRisk:
        with np.errstate(all="ignore"):
            return over_threshold(windows, member.options, (level,))[0]

    risks = parallel_map(fit, members, stage(progress, 1, 2))
    var, es, status = (np.array([getattr(risk, name) for risk in risks]) for name in ("var", "es", "status"))
    track, first = Track(members[0], (level,) * len(members), schedule.window, len(returns)), 0
    for part in parts:
        latest = first + np.cumsum(part.chosen) - 1
        track.place(part.filtered, var[:, latest], es[:, latest], status[:, latest])
        first = latest[-1] + 1
    usable = ~windows.failed

    def forecast(row: int) -> Forecast | None:
        if len(np.unique(status[row, usable])) != 1 or not (var[row] >= body)[usable].all():
            return None
        own = slice(row, row + 1)
        return Forecast(
            models[row], (level,), track.start, track.var[own], track.es[own], track.status[own], track.scale
        )

    return [forecast(row) for row in range(len(models))]
