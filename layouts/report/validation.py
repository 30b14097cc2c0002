"""A report on the validation of somebody's own VaR."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from evt_core import Validation
from evt_core.api.parts import DeskResult, Trial
from evt_core.api.vocabulary import OUTCOMES, VAR_LEVEL, date_text, named, period_text, said_of
from evt_core.text.names import NO_CHALLENGER
from evt_core.text.numbers import DASH, number
from evt_core.text.wording import counted, listed, percent
from layouts.charts import chart
from layouts.content import Chart, Lead, Notes, Table, Tile, Tiles
from layouts.pages import desk_detail, desks, evidence
from layouts.pages.shared_parts import ALL_TESTS, FEWEST_DRAWN
from layouts.report import method, record
from layouts.report.document import METHOD, PROVENANCE, Fact, Part, Prose, Report, changes, provenance
from layouts.verdicts import verdict_tile

_ON_THE_FRONT = 6
"""The most desks in the table on the first page."""
_IN_DETAIL = 12
"""The most desks that get a chapter of their own."""
_MOST_LEVELS = 3
"""The most levels in the table of every desk."""
_MOST_COLUMNS = 40
"""The most columns of the file that are listed by name."""


class _Latest(NamedTuple):
    """A desk's last VaR in the file, the one before it, and the ES of that day at whichever level it has."""

    day: str
    level: float
    var: float
    before: float
    es_level: float | None
    es: float

    @classmethod
    def of(cls, desk: DeskResult, level: float) -> "_Latest":
        """Take the desk's figures at the nearest level to `level` that it has."""
        figures = desk.desk
        var_level = desk.nearest(level).level
        var = figures.var[var_level]
        rows = np.flatnonzero(~np.isnan(var))
        last = rows[-1]
        es_level = min(figures.es, key=lambda other: abs(other - var_level), default=None)
        return cls(
            day=date_text(figures.days[last]),
            level=var_level,
            var=var[last],
            before=var[rows[-2]] if len(rows) > 1 else math.nan,
            es_level=es_level,
            es=figures.es[es_level][last] if es_level else math.nan,
        )

    @property
    def change(self) -> float:
        """The change from the VaR before, in percent."""
        return 100 * (self.var / self.before - 1) if self.before > 0 else math.nan


def _cash(desk: DeskResult, value: float) -> str:
    """Write an amount, with the desk's unit if it has one."""
    if not math.isfinite(value):
        return number(value)
    return f"{number(value)}\N{NO-BREAK SPACE}{desk.desk.unit}".rstrip()


def _one_desk(validation: Validation, desk: DeskResult, level: float) -> list[Part]:
    """Make the first page's tiles, for a file that has only one desk."""
    latest = _Latest.of(desk, level)
    trial = desk.nearest(level)
    if latest.es_level:
        es = Tile(f"ES {percent(latest.es_level)}", _cash(desk, latest.es), f"For {latest.day}")
    else:
        es = Tile("ES", DASH, "The file has none")
    tiles = [
        Tile(f"VaR {percent(latest.level)}", _cash(desk, latest.var), f"For {latest.day}"),
        es,
        record.change_tile(
            trial.period,
            now=latest.var,
            before=latest.before,
            size=_cash(desk, abs(latest.var - latest.before)),
            detail=f"It was {_cash(desk, latest.before)}",
        ),
        verdict_tile(trial.record, trial.period, trusted=not validation.sheet.doubts),
    ]
    cells = {
        "Traffic light": desks.light_cell(desk),
        "FRTB desk test": desks.desk_test_cell(desk),
        "P&L attribution": desks.attribution_cell(desk),
    }
    slim = [
        Tile(name, cell.word, cell.detail, desks.tone_of(cell, validation))
        for name, cell in cells.items()
        if cell.word != DASH
    ]
    return [Tiles(tiles), Tiles(slim, slim=True), Notes(validation.remarks(trial))]


def _latest_table(shown: Sequence[DeskResult], level: float) -> Table:
    rows = []
    for desk in shown:
        latest = _Latest.of(desk, level)
        rows.append(
            {
                "Desk": desk.name,
                "Date": latest.day,
                "Level": latest.level,
                "VaR": latest.var,
                "Previous VaR": latest.before,
                "Change (%)": latest.change,
                "Level of ES": latest.es_level or math.nan,
                "ES": latest.es,
                "Unit": desk.unit_label,
            }
        )
    return Table("Latest figures", pd.DataFrame(rows), "Each desk's last VaR and ES in the file.")


def _es_cell(latest: _Latest) -> str:
    return f"{number(latest.es)}\nat {percent(latest.es_level)}" if latest.es_level else DASH


def _front_table(validation: Validation, ranked: Sequence[DeskResult], level: float) -> Table:
    """Make the first page's table of the desks that most need attention, with their latest figures."""
    shown = ranked[:_ON_THE_FRONT]
    all_latest = [_Latest.of(desk, level) for desk in shown]
    last_day = max(latest.day for latest in all_latest)
    units_differ = len({desk.desk.unit for desk in validation.desks}) > 1

    def var_cell(desk: DeskResult, latest: _Latest) -> str:
        """Write a desk's VaR, with whatever sets it apart from the others: its unit, its level or its date."""
        details = []
        if latest.level != level:
            details.append(f"at {percent(latest.level)}")
        if latest.day != last_day:
            details.append(f"of {latest.day}")
        elif math.isfinite(latest.change):
            details.append(f"{latest.change:+.1f}% on the {validation.results[0].period}".replace("-", "−"))
        var = _cash(desk, latest.var) if units_differ else number(latest.var)
        return f"{var}\n{', '.join(details)}".strip(", \n")

    figures = {
        "Latest VaR": [var_cell(desk, latest) for desk, latest in zip(shown, all_latest, strict=True)],
        "Latest ES": [_es_cell(latest) for latest in all_latest],
    }
    table = desks.table(validation, shown, [level])
    grid = table.displayed
    for position, (name, cells) in enumerate(figures.items(), 1):
        if set(cells) != {DASH}:
            grid.insert(position, name, cells)
    title = "Each desk"
    if len(ranked) > _ON_THE_FRONT:
        title = f"The {_ON_THE_FRONT} of {len(ranked)} desks that most need attention"
    return replace(table, title=title, shown=grid, in_workbook=False, numbers=figures)


def _what_is_tested(validation: Validation) -> str:
    names = [desk.name for desk in validation.desks]
    whose = names[0] if len(names) == 1 else f"{len(names)} desks or models ({listed(names, 5)})"
    subject = "The file's VaR" if whose == validation.sheet.file else f"The VaR of {whose}"
    levels = " and ".join(map(percent, validation.levels))
    kinds = [text for name, text in OUTCOMES.items() if any(name in trial.records for trial in validation.results)]
    outcomes = " and ".join(kinds) if len(kinds) > 1 else "its P&L"
    return f"{subject} at {levels}, against {outcomes}"


def _about(validation: Validation) -> dict[str, str]:
    """Write the lines under the report's title."""
    days = np.concatenate([trial.record.days for trial in validation.results])
    if days.dtype.kind == "M":
        as_of = f"{date_text(days.max())}, on a record from {date_text(days.min())}"
    else:
        as_of = "The last row, which has no date"
    distinct_units = dict.fromkeys(desk.desk.unit or "the unit of the file" for desk in validation.desks)
    units = listed(list(distinct_units), 4)
    return {
        "What is tested": _what_is_tested(validation),
        "As of": as_of,
        "Unit": f"{units[0].upper()}{units[1:]}. No positions are given, so there are no percentages",
    }


def _desk_facts(desk: DeskResult, level: float) -> Iterator[Fact]:
    latest = _Latest.of(desk, level)
    trial = desk.nearest(level)
    unit = desk.unit_label
    yield Fact(f"VaR {percent(latest.level)}", latest.var, unit, f"For {latest.day}.")
    if latest.es_level:
        yield Fact(f"ES {percent(latest.es_level)}", latest.es, unit)
    yield Fact("Change in VaR", latest.var - latest.before, unit)
    yield Fact("Verdict", trial.verdict, note=f"At {percent(trial.level)}, it {said_of(trial)}.")
    yield Fact("Violations", trial.record.violations, "count", f"In {counted(trial.record.forecasts, trial.period)}.")
    lately = f"In the last {counted(trial.light.days, trial.period)}."
    if trial.zone:
        lately += f" The zone is {trial.zone}."
    yield Fact("Violations lately", trial.light.violations, "count", lately)
    yield Fact("FRTB desk test", desk.desk_test or "no result", note=desks.desk_test_cell(desk).detail)
    if attribution := desk.attribution:
        yield Fact("P&L attribution", attribution.zone or "too early")
        yield Fact("Spearman", attribution.spearman)
        yield Fact("KS", attribution.ks)


def _facts(validation: Validation, level: float) -> Iterator[Fact]:
    """Yield the headline figures for a workbook. Among several desks, each label starts with its desk's name."""
    yield Fact("As of", date_text(max(trial.record.days[-1] for trial in validation.results)))
    yield Fact("Level", level)
    yield Fact("Desks or models", len(validation.desks), "count")
    for desk in validation.by_gravity(level)[:_IN_DETAIL]:
        prefix = f"{desk.name}: " if len(validation.desks) > 1 else ""
        for fact in _desk_facts(desk, level):
            yield replace(fact, label=prefix + fact.label)


def _chart(validation: Validation, desk: DeskResult, level: float, height: int) -> list[Chart]:
    """Draw a desk's violations, unless its record is too short."""
    trial = desk.nearest(level)
    if len(trial.record.days) < FEWEST_DRAWN:
        return []
    return [chart(validation, "violations", height=height, desk=desk.name, level=trial.level)]


def _largest_violations(desk: DeskResult, trial: Trial) -> list[Table]:
    """Tabulate the violations that went furthest, if there were any."""
    table = desk_detail.violations(desk, trial)
    largest = table.frame.nlargest(record.LARGEST, "Beyond VaR")
    if largest.empty:
        return []
    hint = table.hint
    if len(largest) < len(table.frame):
        hint += f" These are the {len(largest)} that went furthest; the workbook has all."
    shown = largest.assign(**{name: largest[name].map(number) for name in largest.columns[1:]})
    return [replace(table, shown=shown, hint=hint, in_workbook=False)]


def _attribution(validation: Validation, desk: DeskResult) -> list[Part]:
    """Give the result of a desk's P&L attribution, and the evidence too unless its zone is green."""
    if not desk.attribution:
        return []
    count = 1 if desk.attribution.zone == "green" else 2
    items = desk_detail.attribution(validation, desk)[:count]
    return [replace(item, height=200) if isinstance(item, Chart) else item for item in items]


def _detail(validation: Validation, desk: DeskResult, level: float, *, charted: bool) -> list[Part]:
    """Make a desk's chapter. It is not `charted` if the first page has its chart."""
    trial = desk.nearest(level)
    trials = [trial, *(other for other in desk.trials.values() if other is not trial)]
    verdicts = " ".join(f"At {percent(each.level)}, its VaR {said_of(each)}." for each in trials)
    es_trial = desk.with_es(trial)
    charts = _chart(validation, desk, level, height=200) if charted else []
    return [
        Lead(verdicts),
        record.questions(trial.record, es_trial.record if es_trial else None),
        Notes(validation.remarks(trial)),
        *charts,
        *_largest_violations(desk, trial),
        desk_detail.last_year_table(desk),
        *record.running(desk_detail.running(validation, desk, trial, 225)),
        *_attribution(validation, desk),
    ]


def _data(validation: Validation, level: float) -> list[Table]:
    """Make the tables that only a workbook has."""
    tests = [
        (trial.desk, trial.level, outcome, *test)
        for trial in validation.results
        for outcome, outcome_record in trial.records.items()
        for test in outcome_record.test_table().itertuples(index=False)
    ]
    days = validation.forecasts()
    broken = days[days["violation"] == 1].drop(columns="violation")
    broken.insert(7, "beyond_var", broken["loss"] - broken["var"])
    broken.insert(8, "loss_over_var", broken["loss"] / broken["var"].where(broken["var"] > 0))
    columns = ["Desk", "Level", "P&L", "Test", "Statistic", "p-value", "Note"]
    return [
        Table("Each desk", desks.frame(validation), desks.hint(validation), p_values=["Kupiec p"]),
        _latest_table(validation.desks, level),
        Table("All tests", pd.DataFrame(tests, columns=columns), ALL_TESTS, p_values=["p-value"]),
        evidence.table([(trial.desk, trial.record) for trial in validation.results], "Desk", "Running evidence"),
        Table("Violations", broken, "Each with its size."),
        Table("Forecasts", days, "Every day, as it was read. A negative loss is a gain."),
    ]


def _sources(validation: Validation) -> list[Part]:
    """Make the chapter on the file, and on how it was read."""
    sheet = validation.sheet
    facts = {"File": sheet.file}
    for taken in sheet.columns[:_MOST_COLUMNS]:
        facts[f"Column “{taken.column}”"] = taken.text[0].upper() + taken.text[1:]
    if len(sheet.columns) > _MOST_COLUMNS:
        facts["Other columns"] = f"{len(sheet.columns) - _MOST_COLUMNS} more"
    facts["Span"] = period_text(np.sort(np.concatenate([trial.record.days for trial in validation.results])))
    facts["Challenger"] = "None" if validation.model == NO_CHALLENGER else named(validation.model)
    facts["Fingerprint (SHA-256)"] = sheet.fingerprint
    return [provenance(facts), Notes(sheet.reading_notes, "")]


def _all_desks(validation: Validation, ranked: Sequence[DeskResult], level: float) -> list[Part]:
    """Tabulate every desk at the levels nearest `level`, where the first page does not show them all."""
    nearest_first = sorted(validation.levels, key=lambda other: abs(other - level))
    levels = sorted(nearest_first[:_MOST_LEVELS])
    parts: list[Part] = []
    if len(ranked) > _ON_THE_FRONT or len(levels) > 1:
        table = desks.table(validation, ranked, levels)
        parts.append(replace(table, title="Each desk at each level", in_workbook=False))
    if len(ranked) > _IN_DETAIL:
        parts.append(Prose(f"The {_IN_DETAIL} desks that most need attention follow in detail. The workbook has all."))
    return parts


def _method(validation: Validation, level: float) -> list[Prose]:
    period = validation.results[0].period
    paragraphs = [method.measures(level, period), *method.testing(period, from_file=True)]
    if period == "day":
        paragraphs.append(method.frtb())
    if validation.challenges:
        text = (
            "One of Tailscope's own models forecasts each day of the same P&L from the days before it. "
            f"{desk_detail.CHALLENGER} The two are scored by the pinball loss, which is least for the true VaR."
        )
        paragraphs.append(Prose(text, "The challenger."))
    return paragraphs


def validation_report(validation: Validation, level: float = VAR_LEVEL) -> Report:
    """Put the report together. It leads with `level`, if the file has it, and with the desk that did worst."""
    level = validation.main_level(level)
    ranked = validation.by_gravity(level)
    gravest = ranked[0]
    figures = _one_desk(validation, gravest, level) if len(ranked) == 1 else [_front_table(validation, ranked, level)]
    front = [
        Lead(validation.sentence(level)),
        *figures,
        changes(validation.sheet.changes),
        *_chart(validation, gravest, level, height=280),
    ]
    chapters: dict[str, Sequence[Part]] = {"The evidence": _all_desks(validation, ranked, level)}
    for desk in ranked[:_IN_DETAIL]:
        chapters[f"The evidence: {desk.name}"] = _detail(validation, desk, level, charted=desk is not gravest)
    chapters["Beside a challenger"] = desk_detail.challengers(validation)
    chapters[METHOD] = _method(validation, level)
    chapters[PROVENANCE] = _sources(validation)
    return Report(
        kind="VaR validation report",
        name=validation.sheet.name,
        about=_about(validation),
        doubts=[doubt.text for doubt in validation.sheet.doubts],
        front=front,
        facts=list(_facts(validation, level)),
        chapters=chapters,
        data=_data(validation, level),
    )
