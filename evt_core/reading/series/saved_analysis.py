"""A saved analysis: one JSON file with a series or a book, and the settings it was studied under."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from evt_core import limits
from evt_core.data.book import Book, Holding
from evt_core.data.calendar import date_text, date_texts
from evt_core.data.doubts import Doubt
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.text.export import finite
from evt_core.version import VERSION

FORMAT = "tailscope-analysis"
FORMAT_VERSION = 2
_SPLIT = limits.Range("The log size of a split", -500, 500)
_CAUTIONS_OF_1_0 = ("Took column", "The file holds", "Dropped", "The data", "Mended")
"""Release 1.0 did not store which notes were cautions. Its own began with these words."""


@dataclass(frozen=True, eq=False)
class Analysis:
    """`parts` are the series by name, where there are several: a book's holdings, or a file's columns."""

    series: Series
    settings: dict[str, str]
    parts: dict[str, Series] = field(default_factory=dict)


def is_analysis(data: bytes) -> bool:
    return data.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{") and FORMAT.encode() in data


def _stored(series: Series) -> dict[str, Any]:
    return {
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
        "remedies": series.remedies,
    }


def _stored_parts(parts: Mapping[str, Series]) -> dict[str, Any]:
    """Dates that several share are written once."""
    calendars: dict[bytes, tuple[int, list[str]]] = {}
    stored = {}
    for name, series in parts.items():
        assert series.dates is not None
        if (key := series.dates.tobytes()) not in calendars:
            calendars[key] = len(calendars), date_texts(series.dates)
        undated = _stored(replace(series, dates=None))
        stored[name] = {**undated, "fingerprint": series.fingerprint, "dates": calendars[key][0]}
    return {"calendars": [texts for _, texts in calendars.values()], "parts": stored}


def _document(settings: Mapping[str, str], **contents: Any) -> bytes:
    document = {"format": FORMAT, "version": FORMAT_VERSION, "written_by": VERSION, "settings": dict(settings)}
    return json.dumps(document | contents, allow_nan=False, separators=(",", ":")).encode()


def save_parts(parts: Mapping[str, Series]) -> bytes:
    """Dated series, with no amounts and no settings."""
    return _document({}, **_stored_parts(parts))


def save_analysis(series: Series, settings: Mapping[str, str]) -> bytes:
    if not isinstance(series, Book):
        return _document(settings, series=_stored(series))
    book = {
        "name": series.name,
        "amounts": {holding.name: holding.amount for holding in series.holdings},
        "unpriced": dict(series.unpriced),
        "doubts": [doubt.text for doubt in series.doubts],
        "remarks": series.remarks,
        "accepted": series.accepted,
        "unpadded": series.unpadded,
    }
    return _document(settings, book=book, **_stored_parts({one.name: one.series for one in series.holdings}))


def _texts(*texts: object) -> None:
    if not all(isinstance(text, str) for text in texts):
        raise ValueError


def _series_1(stored: Any) -> Series:
    values = np.array(stored["values"], dtype=float)
    _texts(stored["name"], stored["column"], *stored["notes"])
    if values.ndim != 1 or len(values) > limits.ROWS:
        raise ValueError
    dates = None if stored["dates"] is None else np.array(stored["dates"], dtype="datetime64[s]").reshape(len(values))
    notes, marked = tuple(stored["notes"][:100]), stored.get("cautions")
    cautions = tuple(
        note for note in notes if (note.startswith(_CAUTIONS_OF_1_0) if marked is None else note in marked)
    )
    series = Series(stored["name"][:200], stored["kind"], values, dates, stored["column"], notes, cautions)
    if series.fingerprint != stored["fingerprint"] or (dates is not None and np.isnat(dates).any()):
        raise ValueError
    return series


def _series_2(stored: Any) -> Series:
    _texts(*stored["doubts"], *stored["accepted"])
    high, low = (None if stored[end] is None else np.array(stored[end], dtype=float) for end in ("high", "low"))
    series = replace(
        _series_1(stored),
        doubts=tuple(map(Doubt, stored["doubts"][:100])),
        high=high,
        low=low,
        jumps={date_text(np.datetime64(day, "s")): _SPLIT.check(size) for day, size in stored["jumps"].items()},
        accepted=tuple(stored["accepted"]),
        per_year=float(stored["per_year"]),
        remedies=tuple(note for note in stored["notes"][:100] if note in stored.get("remedies", ())),
    )
    if series.range_fingerprint != stored["range_fingerprint"]:
        raise ValueError
    return series


def _version_1(document: Any) -> Analysis:
    return Analysis(_series_1(document["series"]), document["settings"])


def _version_2(document: Any) -> Analysis:
    if "parts" not in document:
        return Analysis(_series_2(document["series"]), document["settings"])
    calendars = [np.array(texts, dtype="datetime64[s]") for texts in document["calendars"]]
    parts = {name: _series_2({**one, "dates": calendars[one["dates"]]}) for name, one in document["parts"].items()}
    if "book" not in document:
        return Analysis(next(iter(parts.values())), document["settings"], parts)
    stored = document["book"]
    _texts(stored["name"], *stored["doubts"], *stored["remarks"], *stored["accepted"])
    holdings = [Holding(name, parts[name], float(amount)) for name, amount in stored["amounts"].items()]
    doubts, said = [*map(Doubt, stored["doubts"][:100])], stored["remarks"][:100]
    book = Book.of(stored["name"][:200], holdings, doubts, said, stored["accepted"], bool(stored["unpadded"]))
    unpriced = {name: limits.AMOUNT.check(amount) for name, amount in stored["unpriced"].items()}
    return Analysis(replace(book, unpriced=unpriced), document["settings"], parts)


_OPENERS = {1: _version_1, 2: _version_2}


def open_analysis(data: bytes) -> Analysis:
    try:
        document = json.loads(data)
        version = document["version"]
        if document["format"] == FORMAT and version in _OPENERS:
            _texts(*document["settings"].values())
            return _OPENERS[version](document)
        newer = version > FORMAT_VERSION
    except (ValueError, TypeError, LookupError, StopIteration, AttributeError, RecursionError, OverflowError):
        newer = False
    if newer:
        raise InputError(
            f"This analysis was saved in format {version} by a newer Tailscope; "
            f"this one reads up to format {FORMAT_VERSION}. "
            "Upgrade to open it."
        )
    raise InputError("This saved analysis is damaged: it is incomplete, or its data no longer match their fingerprint.")
