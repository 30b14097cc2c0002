"""A report on the validation of somebody's own VaR."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from evt_core import Validation
from evt_core.api.parts import DeskResult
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

_ON_THE_FRONT, _IN_DETAIL = 6, 12
_MOST_LEVELS = 3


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
        figures, level = desk.desk, desk.nearest(level).level
        rows, var = np.flatnonzero(~np.isnan(figures.var[level])), figures.var[level]
        es_level = min(figures.es, key=lambda one: abs(one - level), default=None)
        es = figures.es[es_level][rows[-1]] if es_level else math.nan
        return cls(
            date_text(figures.days[rows[-1]]),
            level,
            var[rows[-1]],
            var[rows[-2]] if len(rows) > 1 else math.nan,
            es_level,
            es,
        )

    @property
    def change(self) -> float:
        return 100 * (self.var / self.before - 1) if self.before > 0 else math.nan


def _cash(desk: DeskResult, value: float) -> str:
    return number(value) + f"\N{NO-BREAK SPACE}{desk.desk.unit}".rstrip() * math.isfinite(value)


def _one_desk(found: Validation, desk: DeskResult, level: float) -> list[Part]:
    latest, trial, sure = _Latest.of(desk, level), desk.nearest(level), not found.sheet.doubts
    es = (
        Tile(f"ES {percent(latest.es_level)}", _cash(desk, latest.es), f"For {latest.day}")
        if latest.es_level
        else Tile("ES", DASH, "The file has none")
    )
    tiles = [
        Tile(f"VaR {percent(latest.level)}", _cash(desk, latest.var), f"For {latest.day}"),
        es,
        record.change_tile(
            trial.period,
            latest.var,
            latest.before,
            _cash(desk, abs(latest.var - latest.before)),
            f"It was {_cash(desk, latest.before)}",
        ),
        verdict_tile(trial.record, trial.period, sure),
    ]
    cells = {
        "Traffic light": desks.light_cell(desk),
        "FRTB desk test": desks.test_cell(desk),
        "P&L attribution": desks.attribution_cell(desk),
    }
    slim = [
        Tile(name, cell.word, cell.detail, desks.tone_of(cell, found))
        for name, cell in cells.items()
        if cell.word != DASH
    ]
    return [Tiles(tiles), Tiles(slim, slim=True), Notes(found.remarks(trial))]


def _latest_table(shown: Sequence[DeskResult], level: float) -> Table:
    rows = [
        (
            desk.name,
            *(one := _Latest.of(desk, level))[:4],
            one.change,
            one.es_level or math.nan,
            one.es,
            desk.unit_label,
        )
        for desk in shown
    ]
    columns = ["Desk", "Date", "Level", "VaR", "Previous VaR", "Change (%)", "Level of ES", "ES", "Unit"]
    return Table("Latest figures", pd.DataFrame(rows, columns=columns), "Each desk's last VaR and ES in the file.")


def _front_table(found: Validation, shown: Sequence[DeskResult], level: float, title: str) -> Table:
    table, latest = desks.table(found, shown, [level]), [_Latest.of(desk, level) for desk in shown]
    last, units = max(one.day for one in latest), len({desk.desk.unit for desk in found.desks}) > 1

    def var_cell(desk: DeskResult, one: _Latest) -> str:
        """With whatever sets it apart from the others: its unit, its level or its date."""
        change = f"{one.change:+.1f}% on the {found.results[0].period}".replace("-", "−") * math.isfinite(one.change)
        apart = f"at {percent(one.level)}, " * (one.level != level) + (change if one.day == last else f"of {one.day}")
        return f"{_cash(desk, one.var) if units else number(one.var)}\n{apart}".strip(", \n")

    figures = {
        "Latest VaR": [var_cell(*pair) for pair in zip(shown, latest, strict=True)],
        "Latest ES": [f"{number(one.es)}\nat {percent(one.es_level)}" if one.es_level else DASH for one in latest],
    }
    grid = table.displayed
    for at, (name, cells) in enumerate(figures.items(), 1):
        if set(cells) != {DASH}:
            grid.insert(at, name, cells)
    return replace(table, title=title, shown=grid, in_workbook=False, numbers=figures)


def _about(found: Validation) -> dict[str, str]:
    days = np.concatenate([trial.record.days for trial in found.results])
    kinds = [text for name, text in OUTCOMES.items() if any(name in trial.records for trial in found.results)]
    units = listed([*dict.fromkeys(desk.desk.unit or "the unit of the file" for desk in found.desks)], 4)
    whose = (
        found.desks[0].name
        if len(found.desks) == 1
        else f"{len(found.desks)} desks or models ({listed([one.name for one in found.desks], 5)})"
    )
    whose = "The file's VaR" if whose == found.sheet.file else f"The VaR of {whose}"
    span = np.array([days.min(), days.max()])
    return {
        "What is tested": (
            f"{whose} at {' and '.join(map(percent, found.levels))}, "
            f"against {' and '.join(kinds) if len(kinds) > 1 else 'its P&L'}"
        ),
        "As of": f"{date_text(span[1])}, on a record from {date_text(span[0])}"
        if days.dtype.kind == "M"
        else "The last row, which has no date",
        "Unit": f"{units[0].upper()}{units[1:]}. No positions are given, so there are no percentages",
    }


def _facts(found: Validation, level: float) -> Iterator[Fact]:
    yield Fact("As of", date_text(max(trial.record.days[-1] for trial in found.results)))
    yield Fact("Level", level)
    yield Fact("Desks or models", len(found.desks), "count")
    for desk in found.by_gravity(level)[:_IN_DETAIL]:
        latest, trial, unit, whose = (
            _Latest.of(desk, level),
            desk.nearest(level),
            desk.unit_label,
            f"{desk.name}: " * (len(found.desks) > 1),
        )
        yield Fact(f"{whose}VaR {percent(latest.level)}", latest.var, unit, f"For {latest.day}.")
        yield from [Fact(f"{whose}ES {percent(latest.es_level or 0)}", latest.es, unit)] * bool(latest.es_level)
        yield Fact(f"{whose}Change in VaR", latest.var - latest.before, unit)
        yield Fact(f"{whose}Verdict", trial.verdict, note=f"At {percent(trial.level)}, it {said_of(trial)}.")
        yield Fact(
            f"{whose}Violations",
            trial.record.violations,
            "count",
            f"In {counted(trial.record.forecasts, trial.period)}.",
        )
        yield Fact(
            f"{whose}Violations lately",
            trial.light.violations,
            "count",
            f"In the last {counted(trial.light.days, trial.period)}."
            + f" The zone is {trial.zone}." * bool(trial.zone),
        )
        yield Fact(f"{whose}FRTB desk test", desk.desk_test or "no result", note=desks.test_cell(desk).detail)
        if attribution := desk.attribution:
            yield Fact(f"{whose}P&L attribution", attribution.zone or "too early")
            yield from (Fact(f"{whose}Spearman", attribution.spearman), Fact(f"{whose}KS", attribution.ks))


def _chart(found: Validation, desk: DeskResult, level: float, height: int) -> list[Chart]:
    trial = desk.nearest(level)
    if len(trial.record.days) < FEWEST_DRAWN:
        return []
    return [chart(found, "violations", height=height, desk=desk.name, level=trial.level)]


def _detail(found: Validation, desk: DeskResult, level: float, charted: bool) -> list[Part]:
    trial, table = desk.nearest(level), desk_detail.violations(desk, desk.nearest(level))
    largest = table.frame.nlargest(record.LARGEST, "Beyond VaR")
    more = f" These are the {len(largest)} that went furthest; the workbook has all." * (
        len(largest) < len(table.frame)
    )
    shown = largest.assign(**{name: largest[name].map(number) for name in largest.columns[1:]})
    attributed = [
        replace(one, height=200) if isinstance(one, Chart) else one for one in desk_detail.attribution(found, desk)[:2]
    ] * bool(desk.attribution)
    running = desk_detail.running(found, desk, trial, 225)
    return [
        Lead(
            " ".join(
                f"At {percent(one.level)}, its VaR {said_of(one)}."
                for one in sorted(desk.trials.values(), key=lambda one: one is not trial)
            )
        ),
        record.questions(trial.record, of_es.record if (of_es := desk.with_es(trial)) else None),
        Notes(found.remarks(trial)),
        *(_chart(found, desk, level, 200) if charted else []),
        *[replace(table, shown=shown, hint=table.hint + more, in_workbook=False)] * bool(len(largest)),
        desk_detail.last_year_table(desk),
        *record.running(running),
        *(attributed if desk.attribution and desk.attribution.zone != "green" else attributed[:1]),
    ]


def _data(found: Validation, level: float) -> list[Table]:
    tests = [
        (trial.desk, trial.level, outcome, *test)
        for trial in found.results
        for outcome, one in trial.records.items()
        for test in one.test_table().itertuples(index=False)
    ]
    days = found.forecasts()
    broken = days[days["violation"] == 1].drop(columns="violation")
    broken.insert(7, "beyond_var", broken["loss"] - broken["var"])
    broken.insert(8, "loss_over_var", broken["loss"] / broken["var"].where(broken["var"] > 0))
    columns = ["Desk", "Level", "P&L", "Test", "Statistic", "p-value", "Note"]
    return [
        Table("Each desk", desks.frame(found), desks.hint(found), p_values=["Kupiec p"]),
        _latest_table(found.desks, level),
        Table("All tests", pd.DataFrame(tests, columns=columns), ALL_TESTS, p_values=["p-value"]),
        evidence.table([(one.desk, one.record) for one in found.results], "Desk", "Running evidence"),
        Table("Violations", broken, "Each with its size."),
        Table("Forecasts", days, "Every day, as it was read. A negative loss is a gain."),
    ]


def _sources(found: Validation) -> list[Part]:
    sheet = found.sheet
    facts = {
        "File": sheet.file,
        **{f"Column “{one.column}”": one.text[0].upper() + one.text[1:] for one in sheet.columns[:40]},
        "Other columns": f"{len(sheet.columns) - 40} more" * (len(sheet.columns) > 40),
        "Span": period_text(np.sort(np.concatenate([trial.record.days for trial in found.results]))),
        "Challenger": "None" if found.model == NO_CHALLENGER else named(found.model),
        "Fingerprint (SHA-256)": sheet.fingerprint,
    }
    return [provenance(facts), Notes(sheet.reading_notes, "")]


def validation_report(found: Validation, level: float = VAR_LEVEL) -> Report:
    level = found.main_level(level)
    ranked, period = found.by_gravity(level), found.results[0].period
    if len(ranked) == 1:
        figures = _one_desk(found, ranked[0], level)
    else:
        title = (
            "Each desk"
            if len(ranked) <= _ON_THE_FRONT
            else f"The {_ON_THE_FRONT} of {len(ranked)} desks that most need attention"
        )
        figures = [_front_table(found, ranked[:_ON_THE_FRONT], level, title)]
    levels = sorted(sorted(found.levels, key=lambda one: abs(one - level))[:_MOST_LEVELS])
    overall: list[Part] = [
        replace(desks.table(found, ranked, levels), title="Each desk at each level", in_workbook=False)
    ] * (len(ranked) > _ON_THE_FRONT or len(levels) > 1)
    overall += [Prose(f"The {_IN_DETAIL} desks that most need attention follow in detail. The workbook has all.")] * (
        len(ranked) > _IN_DETAIL
    )
    details = {
        f"The evidence: {desk.name}": _detail(found, desk, level, desk is not ranked[0]) for desk in ranked[:_IN_DETAIL]
    }
    rival = Prose(
        "One of Tailscope's own models forecasts each day of the same P&L from the days before it. "
        f"{desk_detail.CHALLENGER} The two are scored by the pinball loss, which is least for the true VaR.",
        "The challenger.",
    )
    words = [
        method.measures(level, period),
        *method.testing(period, own=True),
        *[method.frtb()] * (period == "day"),
        *[rival] * bool(found.challenges),
    ]
    return Report(
        "VaR validation report",
        found.sheet.name,
        _about(found),
        [doubt.text for doubt in found.sheet.doubts],
        [Lead(found.sentence(level)), *figures, changes(found.sheet.changes), *_chart(found, ranked[0], level, 280)],
        list(_facts(found, level)),
        {
            "The evidence": overall,
            **details,
            "Beside a challenger": desk_detail.challengers(found),
            METHOD: words,
            PROVENANCE: _sources(found),
        },
        _data(found, level),
    )
