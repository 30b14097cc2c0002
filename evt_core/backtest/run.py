"""A backtest: the records of several models at several levels, over the same days."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.backtest.model_choice import FIRST_STAGES, choose, standings
from evt_core.backtest.record import LOSSES, Record
from evt_core.backtest.running_evidence import running_evidence
from evt_core.data.book import Book
from evt_core.data.calendar import DateLike, date_slice, date_text, date_texts
from evt_core.data.ranges import suspect_range
from evt_core.data.series import Series
from evt_core.errors import InputError, check_choice
from evt_core.forecast.model_names import named
from evt_core.forecast.result import Forecast
from evt_core.forecast.spec import Model, parse_model
from evt_core.forecast.windows import REASONS, Status
from evt_core.text.printing import Printable, Printout, outcomes_table
from evt_core.text.wording import counted, percent


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Printable):
    """`records` holds one entry for each model and level. `ahead` says what their next forecasts are for."""

    records: tuple[Record, ...]
    unit: str = ""
    ahead: str = ""

    @property
    def models(self) -> list[str]:
        return list(dict.fromkeys(record.model for record in self.records))

    @property
    def levels(self) -> list[float]:
        return list(dict.fromkeys(record.level for record in self.records))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(warning for record in self.records for warning in record.warnings))

    def at(self, level: float) -> list[Record]:
        return [record for record in self.records if record.level == level]

    def record(self, model: str, level: float | None = None) -> Record:
        level = self._chosen(None)[0].level if level is None else level
        for record in self.at(level):
            if record.model == model:
                return record
        raise InputError(f"This backtest has no model {model!r} at level {level}.")

    def _chosen(self, level: float | None) -> list[Record]:
        """At `level`; by default at 99%, or else at the first."""
        level = (0.99 if 0.99 in self.levels else self.levels[0]) if level is None else limits.LEVEL.check(level)
        if level not in self.levels:
            raise InputError(f"This backtest has no level {level}. It has {', '.join(map(str, self.levels))}.")
        return self.at(level)

    def best(self, level: float | None = None, loss: str = "fz0") -> Record | None:
        """The model with the least loss among those that hold, if any does."""
        check_choice("The loss", loss, LOSSES)
        return choose(self._chosen(level), loss).best

    def compare(self, level: float | None = None, loss: str = "fz0", first_stage: str = "coverage") -> pd.DataFrame:
        """The models by their mean loss, least first. Each is tested against the first."""
        check_choice("The loss", loss, LOSSES)
        check_choice("The first stage", first_stage, FIRST_STAGES)
        if not (ranked := standings(self._chosen(level), loss, first_stage)):
            raise InputError("The models have no forecast in common at this level, so they cannot be compared.")
        rows = [
            {
                **{name: getattr(one.record, name) for name in ("model", "level", "verdict", "ratio")},
                "ratio_rank": one.ratio_rank,
                **{name: one.record.mean_loss(name) for name in LOSSES},
                "sign_test_wins": np.nan if one.wins is None else one.wins,
                "diebold_mariano_p": one.against_best.p_value if at else np.nan,
                "confidence_set_p": one.confidence_set_p,
            }
            for at, one in enumerate(ranked)
        ]
        return pd.DataFrame(rows)

    def tests(self) -> pd.DataFrame:
        """One row for each model, level and test."""
        tables = [outcomes_table(one.tests.values(), model=one.model, level=one.level) for one in self.records]
        return pd.concat(tables, ignore_index=True)

    def evidence(self) -> pd.DataFrame:
        """The running evidence that each VaR and ES is too low: its latest and highest e-values."""
        rows = [
            (record.model, record.level, one.measure.lower(), one.latest, one.peak, one.alert)
            for record in self.records
            for one in running_evidence(record)
        ]
        return pd.DataFrame(rows, columns=["model", "level", "against", "latest", "peak", "alert"])

    def rows(self) -> list[dict[str, Any]]:
        return [
            {
                "model": record.model,
                "level": record.level,
                "forecasts": record.forecasts,
                "violations": record.violations,
                "expected": record.expected,
                "failed": record.failed,
                "kupiec_p": record.kupiec.p_value,
                "independence_p": record.independence.p_value,
                "conditional_coverage_p": record.conditional_coverage.p_value,
                "next_var": record.next_var,
                "next_es": record.next_es,
                "verdict": record.verdict,
                "reason": record.reason,
                "stands_for": record.stands_for,
            }
            for record in self.records
        ]

    def summary(self) -> pd.DataFrame:
        """One row for each model and level."""
        return pd.DataFrame(self.rows())

    def forecasts(self, tomorrow: bool = False) -> pd.DataFrame:
        """One row for each model, level and day. A failed day has NaN for `var` and `es`.

        With `tomorrow`, each also has a row for the day after the data, and there is a `unit` and a `note`. That row
        has no date, since the next trading day is not known, and no loss.
        """
        dates, frames = date_texts(self.records[0].days), []
        for one in self.records:
            named_by = {"model": one.model, "level": one.level}
            frames.append(pd.DataFrame({"date": dates, **named_by, "loss": one.losses, "var": one.var, "es": one.es}))
            if tomorrow:
                figures = {"loss": np.nan, "var": one.next_var, "es": one.next_es}
                frames[-1] = frames[-1].assign(unit=self.unit, note="")
                frames.append(
                    pd.DataFrame([{"date": "", **named_by, **figures, "unit": self.unit, "note": self.ahead}])
                )
        return pd.concat(frames, ignore_index=True)

    def _printout(self) -> Printout:
        names = ["model", "level", "violations", "expected", "kupiec_p", "next_var", "next_es", "verdict"]
        title = f"Backtest of {counted(len(self.records[0].days), 'forecast')}" + f" ({self.unit})" * bool(self.unit)
        first = self.records[0]
        basis = first.series.losses_in_words(first.tail) if first.series else ""
        return Printout(title, self.summary()[names], self.warnings, basis)


def scale_name(series: Series) -> str:
    """What the models' losses and forecasts are measured in."""
    return {"%": "log return, %", "bp": "basis points"}.get(
        series.unit, "money" if isinstance(series, Book) else "the file's unit"
    )


def _range_notes(series: Series, model: Model) -> tuple[list[str], bool]:
    """Where a filter that reads highs and lows had to do without, and whether tomorrow leans on a suspect pair."""
    if not any(member.filter.reads_ranges and member.filter.ranged for member in model.members):
        return [], False
    if series.ranges is None:
        return [
            f"{named(model.text)} reads highs and lows, and this series has none, so it works from closes alone."
        ], False
    missing, period, notes = np.isnan(series.ranges), series.frequency.period, []
    if missing.mean() >= 0.02 or missing[-1]:
        days = counted(int(missing.sum()), period) + ", the last among them" * bool(missing[-1])
        notes.append(f"The high and low are missing or not credible on {days}. For those, the closes stand in.")
    if (at := suspect_range(series.returns, series.ranges)) is not None:
        when = f"row {at + 2:,}" if series.dates is None else date_text(series.days[at])
        notes.append(
            f"Check the high and low of {when}. They span {100 * np.expm1(series.ranges[at] / 100):.1f}%, though the "
            f"close moved {abs(series.plain(-series.returns[at])):.1f}%, and they raise the next "
            f"{period}'s figures. If "
            "one is a bad print, use closes alone (range=false)."
        )
    return notes, at is not None


def evaluate(
    series: Series, forecasts: Sequence[Forecast], tail: str = "lower", first: DateLike = None, last: DateLike = None
) -> Backtest:
    """Judge the forecasts from the day that all of them have begun, or over the dates `first` to `last`."""
    start, stop = max(forecast.start for forecast in forecasts), len(series.returns)
    if start >= stop:
        raise InputError(f"The window takes all {stop:,} returns and leaves none to test. Shorten it.")
    if first or last:
        if series.dates is None:
            raise InputError("This series has no dates, so a test period cannot be applied.")
        period, begun = date_slice(series.days, first, last), date_text(series.days[start])
        start, stop = max(start, period.start), period.stop
        if start >= stop:
            raise InputError(
                f"The test period holds no forecast: they run from {begun} to {date_text(series.days[-1])}."
            )
    days, losses = series.days[start:stop], series.losses(tail)[start:stop]
    records = []
    for forecast in forecasts:
        part = slice(start - forecast.start, stop - forecast.start)
        model = parse_model(forecast.model, series)
        on_ranges, suspect = _range_notes(series, model)
        for var, es, status, level in zip(forecast.var, forecast.es, forecast.status, forecast.levels, strict=True):
            notes = forecast.notes(level, part, series.frequency.period)
            arrays = days, losses, var[part], es[part], forecast.scale[part]
            failures = tuple(note for status, note in notes.items() if status >= Status.FILTER)
            remarks, withheld = list(on_ranges), ""
            if status[-1] >= Status.NO_ES:
                withheld = REASONS[Status(status[-1])]
                lacks = "has no forecast " * int(status[-1] >= Status.FILTER)
                remarks.append(
                    f"{named(model.text)} at {percent(level)} {lacks}for the next "
                    f"{series.frequency.period}: {withheld}."
                )
            records.append(
                Record(
                    model.text,
                    level,
                    *arrays,
                    next_var=float(var[-1]),
                    next_es=float(es[-1]),
                    notes=(*notes.values(), *remarks),
                    next_notes=tuple(remarks),
                    failures=failures,
                    stands_for=model.stands_for,
                    in_sample=forecast.in_sample,
                    withheld=withheld,
                    suspect_range=suspect,
                    series=series,
                    tail=tail,
                )
            )
    if all(np.isnan(record.var).all() for record in records):
        first_day = forecasts[0].status[0, start - forecasts[0].start]
        raise InputError(f"{named(records[0].model)} has no forecast: {REASONS[Status(first_day)]}.")
    last_row = date_text(series.days[-1]) if series.dates is not None else "the last"
    return Backtest(tuple(records), scale_name(series), f"next {series.frequency.period}, after {last_row}")
