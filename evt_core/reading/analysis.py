"""A saved analysis: one JSON file with a series and the settings it was studied under."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evt_core import limits
from evt_core.common import InputError
from evt_core.data.calendar import date_text, date_texts
from evt_core.data.doubts import Doubt
from evt_core.data.series import Series
from evt_core.export import finite
from evt_core.version import VERSION

FORMAT = "tailscope-analysis"
FORMAT_VERSION = 2
_SPLIT = limits.Range("The log size of a split", -500, 500)
_CAUTIONS_OF_1_0 = ("Took column", "The file holds", "Dropped", "The data", "Mended")
"""Release 1.0 did not store which notes were cautions. Its own began with these words."""


@dataclass(frozen=True, eq=False)
class Analysis:
    series: Series
    settings: dict[str, str]


def is_analysis(data: bytes) -> bool:
    return data.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{") and FORMAT.encode() in data


def save_analysis(series: Series, settings: Mapping[str, str]) -> bytes:
    document = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "written_by": VERSION,
        "settings": dict(settings),
        "series": {
            "name": series.name,
            "column": series.column,
            "kind": series.kind,
            "notes": series.notes,
            "cautions": series.cautions,
            "fingerprint": series.fingerprint,
            "dates": None if series.dates is None else date_texts(series.dates),
            "values": series.values.tolist(),
            "doubts": [doubt.text for doubt in series.doubts],
            "high": None if series.high is None else finite(series.high.tolist()),
            "low": None if series.low is None else finite(series.low.tolist()),
            "range_fingerprint": series.range_fingerprint,
            "jumps": dict(series.jumps),
            "accepted": series.accepted,
            "per_year": series.per_year,
        },
    }
    return json.dumps(document, allow_nan=False, separators=(",", ":")).encode()


def _version_1(document: Any) -> Analysis:
    stored, settings = document["series"], document["settings"]
    values = np.array(stored["values"], dtype=float)
    texts = [stored["name"], stored["column"], *stored["notes"], *settings.values()]
    if values.ndim != 1 or len(values) > limits.ROWS or not all(isinstance(text, str) for text in texts):
        raise ValueError
    dates = None if stored["dates"] is None else np.array(stored["dates"], dtype="datetime64[s]").reshape(len(values))
    notes, marked = tuple(stored["notes"][:100]), stored.get("cautions")
    cautions = tuple(
        note for note in notes if (note.startswith(_CAUTIONS_OF_1_0) if marked is None else note in marked)
    )
    series = Series(stored["name"][:200], stored["kind"], values, dates, stored["column"], notes, cautions)
    if series.fingerprint != stored["fingerprint"] or (dates is not None and np.isnat(dates).any()):
        raise ValueError
    return Analysis(series, settings)


def _version_2(document: Any) -> Analysis:
    stored, opened = document["series"], _version_1(document)
    if not all(isinstance(text, str) for text in (*stored["doubts"], *stored["accepted"])):
        raise ValueError
    high, low = (None if stored[end] is None else np.array(stored[end], dtype=float) for end in ("high", "low"))
    series = replace(
        opened.series,
        doubts=tuple(map(Doubt, stored["doubts"][:100])),
        high=high,
        low=low,
        jumps={date_text(np.datetime64(day, "s")): _SPLIT.check(size) for day, size in stored["jumps"].items()},
        accepted=tuple(stored["accepted"]),
        per_year=float(stored["per_year"]),
    )
    if series.range_fingerprint != stored["range_fingerprint"]:
        raise ValueError
    return Analysis(series, opened.settings)


_OPENERS = {1: _version_1, 2: _version_2}


def open_analysis(data: bytes) -> Analysis:
    try:
        document = json.loads(data)
        version = document["version"]
        if document["format"] == FORMAT and version in _OPENERS:
            return _OPENERS[version](document)
        newer = version > FORMAT_VERSION
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError, OverflowError):
        newer = False
    if newer:
        raise InputError(
            f"This analysis was saved in format {version} by a newer Tailscope; "
            f"this one reads up to format {FORMAT_VERSION}. "
            "Upgrade to open it."
        )
    raise InputError("This saved analysis is damaged: it is incomplete, or its data no longer match their fingerprint.")
