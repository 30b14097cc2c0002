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
"""By the settings, so a class that looks at one series shares one film."""


def _narrowed(points: Any) -> Any:
    """In single precision, unless that would move a point by a visible share of their range, as it can a time."""
    if not isinstance(points, dict) or not len(wide := unpacked(points)):
        return points
    low, high = np.fmin.reduce(wide), np.fmax.reduce(wide)
    if not 1e-30 < max(-low, high) < min(1000 * (high - low), 1e30):
        return points
    return {"dtype": "f4", "bdata": base64.b64encode(wide.astype("<f4").tobytes()).decode()}


class _Pool:
    def __init__(self) -> None:
        self.parts: list[Any] = []
        self._latest: dict[Hashable, tuple[Any, int]] = {}

    def place(self, role: Hashable, part: Any, points: bool = False) -> int:
        """A part is compared only with the last in the same role, which finds nearly every repeat."""
        if role not in self._latest or self._latest[role][0] != part:
            self._latest[role] = part, len(self.parts)
            self.parts.append(_narrowed(part) if points else part)
        return self._latest[role][1]

    def figure(self, slot: str, figure: Figure) -> dict[str, Any]:
        traces = figure["data"]
        look = {**figure, "data": [{key: trace[key] for key in trace if key not in ("x", "y")} for trace in traces]}
        points = [[self.place((slot, i, axis), trace[axis], True) for axis in "xy"] for i, trace in enumerate(traces)]
        return {"look": self.place(slot, look), "points": points}


def _frame(section: str, result: Result | InputError | None, pool: _Pool) -> dict[str, Any] | None:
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
    pool, steps, shots = _Pool(), [], list[dict[str, Any] | None]()
    latest = None
    for step, result in frames:
        steps.append(step)
        shots.append(shots[-1] if result is not None and result is latest else _frame(section, result, pool))
        latest = result
    film = {"steps": steps, "frames": shots, "pool": pool.parts}
    compact: dict[str, Any] = {"separators": (",", ":"), "default": PlotlyJSONEncoder().default}
    try:
        return json.dumps(film, allow_nan=False, **compact)
    except ValueError:
        return json.dumps(finite(film), **compact)


@dataclass(frozen=True)
class Film:
    name: str
    section: Section
    reel: Reel

    @property
    def keys(self) -> tuple[str, ...]:
        """The settings that it depends on: its section's, less the one that is dragged."""
        return tuple(key for key in self.section.keys if key not in (self.reel.key, *self.reel.forms))

    def shot(self, view: View) -> str:
        # Looking the series up also refuses an upload that has been deleted since.
        data = view.series.key if "series" in self.keys else None
        about = [self.name, self.reel.key, data, *map(view.settings.text, self.keys)]
        key = hashlib.sha256(json.dumps(about).encode()).digest()
        return _SHOT.get(key, lambda: encode(self.name, self.reel.frames(view)))
