"""Films: what a section would show at every step of a drag, sent ahead so that the browser has only to play it.

A film is JSON. For each of its `steps`, `frames` has either null, a `message`, or `slots` and what is `shown` in the
controls. Frames are mostly alike, so whatever a slot holds is kept once in `pool` and given by its place there. A
figure is split further: its `look` is all but its points, which the browser can move without drawing the rest again.
"""

import base64
import hashlib
import json
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from plotly.utils import PlotlyJSONEncoder

from callbacks.pages.section import Frames, Reel, Result, Section
from callbacks.pages.view import View
from evt_core import InputError
from evt_core.charts.figures.base import Figure, unpacked
from evt_core.runtime.cache import BoundedCache
from evt_core.text.export import finite
from layouts.content import Shown
from layouts.render import placed, slots

_SHOT: BoundedCache[str] = BoundedCache(60 * 2**20, len)
"""Finished films, by their settings, so a class that looks at one series shares one film."""

# Single precision is used for points whose size is between these, well inside what it can hold.
_SMALLEST_SINGLE = 1e-30
_LARGEST_SINGLE = 1e30
_MOST_SIZE_PER_RANGE = 1000
"""Points that are this many times as large as their range, as times are, would move visibly in single precision."""


def _narrowed(points: Any) -> Any:
    """Put packed points in single precision, unless that would move one by a visible share of their range."""
    if not isinstance(points, dict):
        return points
    values = unpacked(points)
    if not len(values):
        return points
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    size = max(-low, high)
    if not _SMALLEST_SINGLE < size < min(_MOST_SIZE_PER_RANGE * (high - low), _LARGEST_SINGLE):
        return points
    return {"dtype": "f4", "bdata": base64.b64encode(values.astype("<f4").tobytes()).decode()}


class _Pool:
    """The parts that a film's frames are made of. A part that repeats is kept once."""

    def __init__(self) -> None:
        self.parts: list[Any] = []
        self._latest: dict[Hashable, tuple[Any, int]] = {}
        """The last part in each role, with its place."""

    def place(self, role: Hashable, part: Any, *, is_points: bool = False) -> int:
        """Give a part's place in the pool, adding it if it is new.

        A part is compared only with the last in the same role, which finds nearly every repeat.
        """
        if role not in self._latest or self._latest[role][0] != part:
            self._latest[role] = part, len(self.parts)
            self.parts.append(_narrowed(part) if is_points else part)
        return self._latest[role][1]

    def figure(self, slot: str, figure: Figure) -> dict[str, Any]:
        """Split a figure into its look and each trace's x and y, and give the places of those."""
        traces = figure["data"]
        look = {**figure, "data": [{key: trace[key] for key in trace if key not in ("x", "y")} for trace in traces]}
        points = [
            [self.place((slot, index, axis), trace[axis], is_points=True) for axis in ("x", "y")]
            for index, trace in enumerate(traces)
        ]
        return {"look": self.place(slot, look), "points": points}


def _frame(section: str, result: Result | InputError | None, pool: _Pool) -> dict[str, Any] | None:
    """Encode what a section shows at one step, as places in the pool."""
    if result is None:
        return None
    if isinstance(result, InputError):
        return {"message": str(result)}
    frame: dict[str, Any] = {"slots": {}, "shown": {}}
    for _, slot, item in placed(section, result):
        if isinstance(item, Shown):
            frame["shown"].update(item.controls)
            continue
        for name, props in slots(item, slot).items():
            frame["slots"][name] = pool.figure(name, props["figure"]) if "figure" in props else pool.place(name, props)
    return frame


def encode(section: str, frames: Frames) -> str:
    """Write a section's frames as the JSON of a film."""
    pool = _Pool()
    steps = []
    encoded: list[dict[str, Any] | None] = []
    previous = None
    for step, result in frames:
        steps.append(step)
        if result is not None and result is previous:
            encoded.append(encoded[-1])
        else:
            encoded.append(_frame(section, result, pool))
        previous = result
    film = {"steps": steps, "frames": encoded, "pool": pool.parts}
    compact: dict[str, Any] = {"separators": (",", ":"), "default": PlotlyJSONEncoder().default}
    try:
        return json.dumps(film, allow_nan=False, **compact)
    except ValueError:  # JSON has no NaN or infinity, and they are too rare to look for beforehand
        return json.dumps(finite(film), **compact)


@dataclass(frozen=True)
class Film:
    """The film of the section `name`, while the setting of one of its reels is dragged."""

    name: str
    section: Section
    reel: Reel

    @property
    def keys(self) -> tuple[str, ...]:
        """The settings that it depends on: its section's, less the one that is dragged."""
        return tuple(key for key in self.section.keys if key not in (self.reel.key, *self.reel.forms))

    def json_for(self, view: View) -> str:
        """Give the film's JSON for a view, making it only if it is not kept already."""
        # Looking the series up also refuses an upload that has been deleted since.
        series_key = view.series.key if "series" in self.keys else None
        identity = [self.name, self.reel.key, series_key, *map(view.settings.text, self.keys)]
        key = hashlib.sha256(json.dumps(identity).encode()).digest()
        return _SHOT.get(key, lambda: encode(self.name, self.reel.frames(view)))
