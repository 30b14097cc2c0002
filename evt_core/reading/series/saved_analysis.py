"""A saved analysis: one JSON file with a series or a book, and the settings it was studied under."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from evt_core import limits
from evt_core.data.book import Book
from evt_core.data.calendar import date_text, date_texts
from evt_core.data.doubts import Doubt
from evt_core.data.holding import Holding
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.text.export import finite
from evt_core.types import Floats
from evt_core.version import VERSION

FORMAT = "tailscope-analysis"
FORMAT_VERSION = 2
_SPLIT = limits.Range("The log size of a split", -500, 500)
_CAUTIONS_OF_1_0 = ("Took column", "The file holds", "Dropped", "The data", "Mended")
"""Release 1.0 did not store which notes were cautions. Its own began with these words."""
_MOST_TEXTS = 100
"""No more notes, doubts or remarks than this are taken from a file."""
_LONGEST_NAME = 200


@dataclass(frozen=True, eq=False)
class Analysis:
    """What a saved analysis holds.

    `parts` are the series by name, where there are several: a book's holdings, or a file's columns.
    """

    series: Series
    settings: dict[str, str]
    parts: dict[str, Series] = field(default_factory=dict)


def is_analysis(data: bytes) -> bool:
    """Whether a file looks like a saved analysis, without parsing it."""
    return data.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{") and FORMAT.encode() in data


def _stored(series: Series) -> dict[str, Any]:
    """Lay out a series as it is written in JSON."""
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
    """Lay out several dated series. Dates that they share are written once, and a part has only their number."""
    calendars = []
    calendar_numbers: dict[bytes, int] = {}
    stored = {}
    for name, series in parts.items():
        assert series.dates is not None
        key = series.dates.tobytes()
        if key not in calendar_numbers:
            calendar_numbers[key] = len(calendar_numbers)
            calendars.append(date_texts(series.dates))
        undated = _stored(replace(series, dates=None))
        stored[name] = {**undated, "fingerprint": series.fingerprint, "dates": calendar_numbers[key]}
    return {"calendars": calendars, "parts": stored}


def _document(settings: Mapping[str, str], **contents: Any) -> bytes:
    document = {"format": FORMAT, "version": FORMAT_VERSION, "written_by": VERSION, "settings": dict(settings)}
    return json.dumps(document | contents, allow_nan=False, separators=(",", ":")).encode()


def save_parts(parts: Mapping[str, Series]) -> bytes:
    """Write dated series as one file, with no amounts and no settings."""
    return _document({}, **_stored_parts(parts))


def save_analysis(series: Series, settings: Mapping[str, str]) -> bytes:
    """Write a series or a book as one file, with the settings that it was studied under."""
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
    parts = {holding.name: holding.series for holding in series.holdings}
    return _document(settings, book=book, **_stored_parts(parts))


# Whatever is wrong with a file, the functions below raise a built-in error, which `open_analysis` reports as damage.


def _check_texts(*texts: object) -> None:
    if not all(isinstance(text, str) for text in texts):
        raise ValueError


def _cautions(notes: tuple[str, ...], marked: Any) -> tuple[str, ...]:
    """Pick the notes that are cautions: those that the file marks, or else those that release 1.0 took for such."""
    if marked is None:
        return tuple(note for note in notes if note.startswith(_CAUTIONS_OF_1_0))
    return tuple(note for note in notes if note in marked)


def _optional_floats(stored: Any) -> Floats | None:
    return None if stored is None else np.array(stored, dtype=float)


def _doubts(stored: Any) -> tuple[Doubt, ...]:
    return tuple(Doubt(text) for text in stored["doubts"][:_MOST_TEXTS])


def _series_of_version_1(stored: Any) -> Series:
    values = np.array(stored["values"], dtype=float)
    _check_texts(stored["name"], stored["column"], *stored["notes"])
    if values.ndim != 1 or len(values) > limits.ROWS:
        raise ValueError
    dates = None if stored["dates"] is None else np.array(stored["dates"], dtype="datetime64[s]").reshape(len(values))
    notes = tuple(stored["notes"][:_MOST_TEXTS])
    series = Series(
        name=stored["name"][:_LONGEST_NAME],
        kind=stored["kind"],
        values=values,
        dates=dates,
        column=stored["column"],
        notes=notes,
        cautions=_cautions(notes, stored.get("cautions")),
    )
    if series.fingerprint != stored["fingerprint"] or (dates is not None and np.isnat(dates).any()):
        raise ValueError
    return series


def _series_of_version_2(stored: Any) -> Series:
    _check_texts(*stored["doubts"], *stored["accepted"])
    series = _series_of_version_1(stored)
    series = replace(
        series,
        doubts=_doubts(stored),
        high=_optional_floats(stored["high"]),
        low=_optional_floats(stored["low"]),
        jumps={date_text(np.datetime64(day, "s")): _SPLIT.check(size) for day, size in stored["jumps"].items()},
        accepted=tuple(stored["accepted"]),
        per_year=float(stored["per_year"]),
        remedies=tuple(note for note in series.notes if note in stored.get("remedies", ())),
    )
    if series.range_fingerprint != stored["range_fingerprint"]:
        raise ValueError
    return series


def _book_of_version_2(stored: Any, parts: Mapping[str, Series]) -> Book:
    _check_texts(stored["name"], *stored["doubts"], *stored["remarks"], *stored["accepted"])
    holdings = [Holding(name, parts[name], float(amount)) for name, amount in stored["amounts"].items()]
    book = Book.of(
        stored["name"][:_LONGEST_NAME],
        holdings,
        doubts=_doubts(stored),
        remarks=stored["remarks"][:_MOST_TEXTS],
        accepted=stored["accepted"],
        unpadded=bool(stored["unpadded"]),
    )
    unpriced = {name: limits.AMOUNT.check(amount) for name, amount in stored["unpriced"].items()}
    return replace(book, unpriced=unpriced)


def _open_version_1(document: Any) -> Analysis:
    return Analysis(_series_of_version_1(document["series"]), document["settings"])


def _open_version_2(document: Any) -> Analysis:
    if "parts" not in document:
        return Analysis(_series_of_version_2(document["series"]), document["settings"])
    calendars = [np.array(texts, dtype="datetime64[s]") for texts in document["calendars"]]
    parts = {
        name: _series_of_version_2({**stored, "dates": calendars[stored["dates"]]})
        for name, stored in document["parts"].items()
    }
    if "book" not in document:
        return Analysis(next(iter(parts.values())), document["settings"], parts)
    return Analysis(_book_of_version_2(document["book"], parts), document["settings"], parts)


_OPENERS = {1: _open_version_1, 2: _open_version_2}


def open_analysis(data: bytes) -> Analysis:
    """Open a saved analysis of any version up to this one, and refuse a newer or a damaged one."""
    try:
        document = json.loads(data)
        version = document["version"]
        if document["format"] == FORMAT and version in _OPENERS:
            _check_texts(*document["settings"].values())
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
