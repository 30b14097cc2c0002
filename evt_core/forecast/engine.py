"""Roll models through a series. Each filter is fitted once, and every tail, level and side reads its residuals."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evt_core import limits
from evt_core.data.book import Book
from evt_core.data.kinds import loss_sign
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.forecast.credibility import Yardsticks
from evt_core.forecast.daily_forecasts import Filtered, Track
from evt_core.forecast.holding_paths import REFIT
from evt_core.forecast.result import Forecast
from evt_core.forecast.scenarios import scenario_track
from evt_core.forecast.spec import Member, Model, parse_model
from evt_core.runtime.cache import BoundedCache
from evt_core.runtime.parallel import parallel_map
from evt_core.runtime.progress import Progress, no_progress, stage
from evt_core.volatility.ewma import ewma_sigma
from evt_core.volatility.filters import Filter
from evt_core.volatility.fits import RollingFits
from evt_core.volatility.rolling import RollingFilter, Schedule, Stretch, stretches
from evt_core.volatility.single_fit import fit_filter

RESIDUAL_CACHE: BoundedCache[RollingFits] = BoundedCache(380 * 2**20, lambda fits: fits.residuals.nbytes)

_LIGHT_WORK = 20_000


def check_work(model: Model, series: Series) -> None:
    size = len(series.returns)
    if size < model.window:
        raise InputError(
            f"{model.text} needs a window of {model.window:,} returns, and the series has {size:,}. "
            f"Shorten the window (as in {model.text.partition(':')[0]}:window={max(size // 2, 20)}) or use a "
            "longer series."
        )
    for member in model.members:
        schedule = member.schedule
        refits = (size - schedule.window) // max(schedule.refit, schedule.grid) + 1
        if member.scenarios and isinstance(series, Book):
            refits = (refits // REFIT + 1) * len(series.held)
        work = refits * ((size + schedule.window) // 2 if schedule.expanding else schedule.window)
        if work > limits.ROLLING_WORK:
            raise InputError(
                f"{model.text} would fit {work:,} window-days, and the limit is {limits.ROLLING_WORK:,}. "
                "Refit less often, or shorten the window or the series."
            )
        if member.filter.estimated and not member.filter.compiled and refits > limits.ARCH_REFITS:
            raise InputError(
                f"{model.text} needs {refits:,} refits through arch, and the limit is {limits.ARCH_REFITS:,}. "
                "Refit less often, or use an order up to (2,2)."
            )


def _in_sample_fits(series: Series, spec: Filter) -> RollingFits:
    """One fit to the whole series, laid out as a stretch that 'forecasts' the days it was fitted to."""
    returns, unknown = series.returns, np.full(1, np.nan)
    if spec.estimated:
        fit = fit_filter(returns, spec, with_errors=False, ranges=series.ranges)
        mean = returns[spec.skipped :] - fit.sigma * fit.residuals
        df = np.array([fit.parameters.get("df", np.nan)])
        return RollingFits(fit.residuals[None, :], df, unknown, np.append(mean, np.nan), np.append(fit.sigma, np.nan))
    sigma = ewma_sigma(returns, spec.decay, len(returns)) if spec.kind == "ewma" else np.ones(len(returns) + 1)
    residuals = returns / np.where(sigma[:-1] > 0, sigma[:-1], np.nan)
    return RollingFits(residuals[None, :], unknown, unknown, np.zeros(len(sigma)), sigma)


def _in_sample_tracks(series: Series, members: list[Member], levels: tuple[float, ...], sign: float) -> list[Track]:
    size, yardsticks = len(series.returns), Yardsticks.in_sample(sign * series.returns)
    fits = {spec: _in_sample_fits(series, spec) for spec in {member.filter for member in members}}
    tracks = [Track(member, levels, member.filter.skipped, size) for member in members]
    for track in tracks:
        spec = track.member.filter
        stretch = Stretch(np.array([0]), np.array([size]), np.array([spec.skipped, size + 1]))
        track.fill(Filtered.of(stretch, fits[spec], spec, sign, yardsticks))
    return tracks


def stretch_fits(series: Series, rolling: RollingFilter, stretch: Stretch) -> RollingFits:
    """From the cache, where they are costly."""
    if not rolling.spec.estimated:
        return rolling.fit(stretch)
    key = (series.key, rolling.spec, rolling.schedule, int(stretch.origins[0]))
    return RESIDUAL_CACHE.get(key, lambda: rolling.fit(stretch))


def _rolling_tracks(
    series: Series, members: list[Member], levels: tuple[float, ...], sign: float, since: int, progress: Progress
) -> list[Track]:
    returns = series.returns
    tracks = [Track(member, levels, member.schedule.window, len(returns)) for member in members]
    sharing: dict[tuple[Filter, Schedule], list[Track]] = defaultdict(list)
    for track in tracks:
        sharing[track.member.filter, track.member.schedule].append(track)
    filters = {key: RollingFilter(returns, *key, series.ranges) for key in sharing}
    reaches = {(schedule.window, schedule.expanding) for _, schedule in sharing}
    yardsticks = {reach: Yardsticks.of(sign * returns, *reach) for reach in reaches}

    def work(job: tuple[Filter, Schedule, Stretch]) -> None:
        spec, schedule, stretch = job
        fits = stretch_fits(series, filters[spec, schedule], stretch)
        filtered = Filtered.of(stretch, fits, spec, sign, yardsticks[schedule.window, schedule.expanding])
        for track in sharing[spec, schedule]:
            track.fill(filtered)

    jobs = [
        (spec, schedule, stretch)
        for spec, schedule in sharing
        for stretch in stretches(schedule, spec, len(returns))
        if stretch.days.stop > since
    ]
    # A little unfiltered work is mostly small numpy calls, over which threads would only fight for the GIL.
    light = len(members) * len(returns) < _LIGHT_WORK and not any(spec.estimated for spec, _ in sharing)
    parallel_map(work, jobs, progress, threads=1 if light else None)
    return tracks


def _tracks(
    series: Series, members: list[Member], levels: tuple[float, ...], sign: float, since: int, progress: Progress
) -> dict[Member, Track]:
    own, others = ([member for member in members if member.scenarios == way] for way in (False, True))
    tracks = _rolling_tracks(series, own, levels, sign, since, stage(progress, 0, 1 + len(others)))
    for index, member in enumerate(others, 1):
        assert isinstance(series, Book)
        tracks.append(scenario_track(series, member, levels, since, stage(progress, index, 1 + len(others))))
    return {track.member: track for track in tracks}


def _averaged(model: Model, tracks: list[Track], in_sample: bool, since: int) -> Forecast:
    """The mean of the members. A day fails if any of them does."""
    if len(tracks) == 1 and not since:
        (only,) = tracks
        return Forecast(model.text, only.levels, only.start, only.var, only.es, only.status, only.scale, in_sample)
    start = max(since, *(track.start for track in tracks))
    var, es, status, scale = (
        np.array([getattr(track, name)[..., start - track.start :] for track in tracks])
        for name in ("var", "es", "status", "scale")
    )
    levels = tracks[0].levels
    return Forecast(
        model.text, levels, start, var.mean(axis=0), es.mean(axis=0), status.max(axis=0), scale.mean(axis=0), in_sample
    )


def forecast(
    series: Series,
    models: Sequence[str],
    levels: Sequence[float],
    tail: str = "lower",
    in_sample: bool = False,
    progress: Progress = no_progress,
    since: int = 0,
) -> list[Forecast]:
    """Each day's forecast uses only the days before it; `in_sample` fits once to the whole series instead.

    With `since`, only the forecasts from that day are made. They are the same as in a whole run.
    """
    limits.Range("The number of models", 1, limits.MODELS, whole=True).check(len(models))
    parsed, checked, sign = (
        [parse_model(text, series) for text in models],
        limits.check_levels(levels),
        loss_sign(series.side(tail)),
    )
    limits.check_forecasts(len(models) * len(checked) * len(series.returns))
    members = list(dict.fromkeys(member for model in parsed for member in model.members))
    if in_sample:
        own = [replace(member, scenarios=False) for member in members]
        tracks = dict(zip(members, _in_sample_tracks(series, own, checked, sign), strict=True))
    else:
        for model in parsed:
            check_work(model, series)
        tracks = _tracks(series, members, checked, sign, since, progress)
    return [_averaged(model, [tracks[member] for member in model.members], in_sample, since) for model in parsed]
