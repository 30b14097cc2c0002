"""From forecasts to a backtest: cutting them to the same days, and noting what went wrong on the way."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evt_core.backtest.record import Record
from evt_core.backtest.run import Backtest
from evt_core.data.book import Book
from evt_core.data.calendar import DateLike, date_slice, date_text
from evt_core.data.ranges import suspect_range
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.forecast.model_names import named
from evt_core.forecast.result import Forecast
from evt_core.forecast.spec import Model, parse_model
from evt_core.forecast.windows import REASONS, Status
from evt_core.text.wording import counted, percent

_FEW_MISSING_RANGES = 0.02
"""A smaller share of days with no usable high and low is not worth a note."""


def scale_name(series: Series) -> str:
    """Say what the models' losses and forecasts are measured in."""
    if series.unit:
        return {"%": "log return, %", "bp": "basis points"}[series.unit]
    return "money" if isinstance(series, Book) else "the file's unit"


class _RangeNotes(NamedTuple):
    """Where a filter that reads highs and lows had to do without, and whether the next day leans on a suspect pair."""

    notes: list[str]
    suspect: bool = False


def _suspect_note(series: Series, ranges: np.ndarray, row: int) -> str:
    when = f"row {row + 2:,}" if series.dates is None else date_text(series.days[row])
    return (
        f"Check the high and low of {when}. They span {100 * np.expm1(ranges[row] / 100):.1f}%, though the "
        f"close moved {abs(series.plain(-series.returns[row])):.1f}%, and they raise the next "
        f"{series.frequency.period}'s figures. If one is a bad print, use closes alone (range=false)."
    )


def _range_notes(series: Series, model: Model) -> _RangeNotes:
    if not any(member.filter.reads_ranges and member.filter.ranged for member in model.members):
        return _RangeNotes([])
    if series.ranges is None:
        note = f"{named(model.text)} reads highs and lows, and this series has none, so it works from closes alone."
        return _RangeNotes([note])
    notes = []
    missing = np.isnan(series.ranges)
    if missing.mean() >= _FEW_MISSING_RANGES or missing[-1]:
        days = counted(int(missing.sum()), series.frequency.period)
        if missing[-1]:
            days += ", the last among them"
        notes.append(f"The high and low are missing or not credible on {days}. For those, the closes stand in.")
    row = suspect_range(series.returns, series.ranges)
    if row is not None:
        notes.append(_suspect_note(series, series.ranges, row))
    return _RangeNotes(notes, row is not None)


def _tested_rows(series: Series, forecasts: Sequence[Forecast], first: DateLike, last: DateLike) -> slice:
    start = max(forecast.start for forecast in forecasts)
    stop = len(series.returns)
    if start >= stop:
        raise InputError(f"The window takes all {stop:,} returns and leaves none to test. Shorten it.")
    if not (first or last):
        return slice(start, stop)
    if series.dates is None:
        raise InputError("This series has no dates, so a test period cannot be applied.")
    period = date_slice(series.days, first, last)
    if max(start, period.start) >= period.stop:
        raise InputError(
            f"The test period holds no forecast: they run from {date_text(series.days[start])} to "
            f"{date_text(series.days[-1])}."
        )
    return slice(max(start, period.start), period.stop)


def _records(series: Series, forecast: Forecast, tail: str, rows: slice) -> list[Record]:
    """Make one model's record at each of its levels."""
    period = series.frequency.period
    days = series.days[rows]
    losses = series.losses(tail)[rows]
    part = slice(rows.start - forecast.start, rows.stop - forecast.start)
    model = parse_model(forecast.model, series)
    ranges = _range_notes(series, model)
    records = []
    for var, es, status, level in zip(forecast.var, forecast.es, forecast.status, forecast.levels, strict=True):
        notes = forecast.notes(level, part, period)
        next_notes = list(ranges.notes)
        withheld = ""
        if status[-1] >= Status.NO_ES:
            withheld = REASONS[Status(status[-1])]
            lacks = "has no forecast " if status[-1] >= Status.FILTER else ""
            next_notes.append(f"{named(model.text)} at {percent(level)} {lacks}for the next {period}: {withheld}.")
        record = Record(
            model=model.text,
            level=level,
            days=days,
            losses=losses,
            var=var[part],
            es=es[part],
            scale=forecast.scale[part],
            next_var=float(var[-1]),
            next_es=float(es[-1]),
            notes=(*notes.values(), *next_notes),
            next_notes=tuple(next_notes),
            failures=tuple(note for cause, note in notes.items() if cause >= Status.FILTER),
            stands_for=model.stands_for,
            in_sample=forecast.in_sample,
            withheld=withheld,
            suspect_range=ranges.suspect,
            series=series,
            tail=tail,
        )
        records.append(record)
    return records


def evaluate(
    series: Series, forecasts: Sequence[Forecast], tail: str = "lower", first: DateLike = None, last: DateLike = None
) -> Backtest:
    """Judge the forecasts from the day that all of them have begun, or over the dates `first` to `last`."""
    rows = _tested_rows(series, forecasts, first, last)
    records = [record for forecast in forecasts for record in _records(series, forecast, tail, rows)]
    if all(np.isnan(record.var).all() for record in records):
        first_day = forecasts[0].status[0, rows.start - forecasts[0].start]
        raise InputError(f"{named(records[0].model)} has no forecast: {REASONS[Status(first_day)]}.")
    last_row = "the last" if series.dates is None else date_text(series.days[-1])
    return Backtest(tuple(records), scale_name(series), f"next {series.frequency.period}, after {last_row}")
