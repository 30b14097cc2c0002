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
"""The fits of each stretch of an estimated filter, which all tails, levels and both sides share."""

_LIGHT_WORK = 20_000
"""Under this many member-days, unfiltered work is mostly small numpy calls, and threads would fight for the GIL."""
_SHORTEST_WINDOW = 20
"""The least that a refusal suggests, since no model takes a shorter one."""


def _refit_count(member: Member, series: Series) -> int:
    """About how many times a member's filter is fitted in a whole run."""
    schedule = member.schedule
    refits = (len(series.returns) - schedule.window) // max(schedule.refit, schedule.grid) + 1
    if member.scenarios and isinstance(series, Book):
        return (refits // REFIT + 1) * len(series.held)
    return refits


def check_work(model: Model, series: Series) -> None:
    """Refuse a model that the series is too short for, or that would take too long to roll through it."""
    size = len(series.returns)
    if size < model.window:
        shorter = f"{model.text.partition(':')[0]}:window={max(size // 2, _SHORTEST_WINDOW)}"
        raise InputError(
            f"{model.text} needs a window of {model.window:,} returns, and the series has {size:,}. "
            f"Shorten the window (as in {shorter}) or use a longer series."
        )
    for member in model.members:
        schedule = member.schedule
        refits = _refit_count(member, series)
        mean_window = (size + schedule.window) // 2 if schedule.expanding else schedule.window
        work = refits * mean_window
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
    returns = series.returns
    unknown = np.full(1, np.nan)
    if spec.estimated:
        fit = fit_filter(returns, spec, with_errors=False, ranges=series.ranges)
        mean = returns[spec.skipped :] - fit.sigma * fit.residuals
        return RollingFits(
            residuals=fit.residuals[None, :],
            df=np.array([fit.parameters.get("df", np.nan)]),
            log_likelihood=unknown,
            mean=np.append(mean, np.nan),
            sigma=np.append(fit.sigma, np.nan),
        )
    sigma = ewma_sigma(returns, spec.decay, len(returns)) if spec.kind == "ewma" else np.ones(len(returns) + 1)
    residuals = returns / np.where(sigma[:-1] > 0, sigma[:-1], np.nan)
    return RollingFits(residuals[None, :], df=unknown, log_likelihood=unknown, mean=np.zeros(len(sigma)), sigma=sigma)


def _in_sample_tracks(series: Series, members: list[Member], levels: tuple[float, ...], sign: float) -> list[Track]:
    """Each member's figures from one fit to the whole series."""
    size = len(series.returns)
    yardsticks = Yardsticks.in_sample(sign * series.returns)
    fits = {spec: _in_sample_fits(series, spec) for spec in {member.filter for member in members}}
    tracks = [Track(member, levels, member.filter.skipped, size) for member in members]
    for track in tracks:
        spec = track.member.filter
        stretch = Stretch(firsts=np.array([0]), stops=np.array([size]), origins=np.array([spec.skipped, size + 1]))
        track.fill(Filtered.of(stretch, fits[spec], spec, sign, yardsticks))
    return tracks


def stretch_fits(series: Series, rolling: RollingFilter, stretch: Stretch) -> RollingFits:
    """Fit a filter to a stretch of windows. The fits of an estimated filter are costly, and so are cached."""
    if not rolling.spec.estimated:
        return rolling.fit(stretch)
    key = (series.key, rolling.spec, rolling.schedule, int(stretch.origins[0]))
    return RESIDUAL_CACHE.get(key, lambda: rolling.fit(stretch))


def _rolling_tracks(
    series: Series, members: list[Member], *, levels: tuple[float, ...], sign: float, since: int, progress: Progress
) -> list[Track]:
    """Roll members that filter the series itself. Those with the same filter and schedule share its fits."""
    returns = series.returns
    tracks = [Track(member, levels, member.schedule.window, len(returns)) for member in members]
    sharing: dict[tuple[Filter, Schedule], list[Track]] = defaultdict(list)
    for track in tracks:
        sharing[track.member.filter, track.member.schedule].append(track)
    filters = {(spec, schedule): RollingFilter(returns, spec, schedule, series.ranges) for spec, schedule in sharing}
    yardsticks = {
        (window, expanding): Yardsticks.of(sign * returns, window, expanding)
        for window, expanding in {(schedule.window, schedule.expanding) for _, schedule in sharing}
    }

    def fill_stretch(job: tuple[Filter, Schedule, Stretch]) -> None:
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
    light = len(members) * len(returns) < _LIGHT_WORK and not any(spec.estimated for spec, _ in sharing)
    parallel_map(fill_stretch, jobs, progress, threads=1 if light else None)
    return tracks


def _tracks(
    series: Series, members: list[Member], *, levels: tuple[float, ...], sign: float, since: int, progress: Progress
) -> dict[Member, Track]:
    """Roll every member: first all that filter the series itself, and then each that works from a book's scenarios."""
    on_series = [member for member in members if not member.scenarios]
    on_scenarios = [member for member in members if member.scenarios]
    steps = 1 + len(on_scenarios)
    tracks = _rolling_tracks(
        series, on_series, levels=levels, sign=sign, since=since, progress=stage(progress, 0, steps)
    )
    for step, member in enumerate(on_scenarios, 1):
        assert isinstance(series, Book)
        tracks.append(scenario_track(series, member, levels, since, stage(progress, step, steps)))
    return {track.member: track for track in tracks}


def _averaged(model: Model, tracks: list[Track], in_sample: bool, since: int) -> Forecast:
    """The mean of the members, from the day that all have begun. A day fails if any of them does."""
    if len(tracks) == 1 and not since:
        (track,) = tracks
        return Forecast(
            model=model.text,
            levels=track.levels,
            start=track.start,
            var=track.var,
            es=track.es,
            status=track.status,
            scale=track.scale,
            in_sample=in_sample,
        )
    start = max(since, *(track.start for track in tracks))

    def from_start(track: Track, values: np.ndarray) -> np.ndarray:
        return values[..., start - track.start :]

    return Forecast(
        model=model.text,
        levels=tracks[0].levels,
        start=start,
        var=np.mean([from_start(track, track.var) for track in tracks], axis=0),
        es=np.mean([from_start(track, track.es) for track in tracks], axis=0),
        status=np.max([from_start(track, track.status) for track in tracks], axis=0),
        scale=np.mean([from_start(track, track.scale) for track in tracks], axis=0),
        in_sample=in_sample,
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
    """Forecast each day's VaR and ES by each model, at each level.

    Each day's forecast uses only the days before it; `in_sample` fits once to the whole series instead.
    With `since`, only the forecasts from that day are made. They are the same as in a whole run.
    """
    limits.Range("The number of models", 1, limits.MODELS, whole=True).check(len(models))
    parsed = [parse_model(text, series) for text in models]
    checked_levels = limits.check_levels(levels)
    sign = loss_sign(series.side(tail))
    limits.check_forecasts(len(models) * len(checked_levels) * len(series.returns))
    members = list(dict.fromkeys(member for model in parsed for member in model.members))
    if in_sample:
        on_series = [replace(member, scenarios=False) for member in members]
        tracks = dict(zip(members, _in_sample_tracks(series, on_series, checked_levels, sign), strict=True))
    else:
        for model in parsed:
            check_work(model, series)
        tracks = _tracks(series, members, levels=checked_levels, sign=sign, since=since, progress=progress)
    return [_averaged(model, [tracks[member] for member in model.members], in_sample, since) for model in parsed]
