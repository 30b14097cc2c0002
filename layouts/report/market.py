"""The later chapters of a report on a position or a book. Figures are in money wherever there is any."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from evt_core.backtest.model_choice import Choice
from evt_core.backtest.record import Record
from evt_core.backtest.run import Backtest
from evt_core.charts.figures.threshold import tail_plot
from evt_core.data.calendar import date_texts, period_text
from evt_core.forecast.model_names import named
from evt_core.tails.peaks import PeaksFit
from evt_core.tails.return_levels import return_level_interval
from evt_core.text.numbers import DASH, number
from evt_core.text.wording import percent
from layouts.content import Chart, Item, Lead, Notes, Table, Tone
from layouts.pages import backtest, evidence, overview
from layouts.pages.overview import HORIZON, Answer
from layouts.pages.shared_parts import ALL_TESTS, ordered_tests, tests_table
from layouts.position import Position
from layouts.report import record as shared
from layouts.report.document import Part, Prose
from layouts.report.first_page import in_money, share_of, unit_of, written
from layouts.verdicts import KEY, MARKS

_MOST_LEVELS = 6
_YEARS = (1, 10, 100)


def _money_table(
    title: str, hint: str, position: Position, heading: str, rows: dict[str, Sequence[float]], columns: Sequence[str]
) -> Table:
    """From plain figures. The first column of them is also given as a percentage, where there is one."""
    plain = pd.DataFrame(rows.values(), columns=list(columns))
    frame, shown = position.money(plain), plain.map(lambda one: DASH if math.isnan(one) else written(position, one))
    if of := share_of(position, 1.0)[1]:
        frame.insert(1, of, [share_of(position, one)[0] for one in plain[columns[0]]])
        shown.insert(1, of, frame[of].map(number))
    for one in (frame, shown):
        one.insert(0, heading, list(rows))
    return Table(title, frame, hint, shown=shown, units=dict.fromkeys(columns, unit_of(position)), numbers=columns)


def _violations(position: Position, record: Record) -> Table:
    money, hits = in_money(position, record), record.hits
    figures = {"Loss": money.losses[hits], "VaR": money.var[hits], "Beyond VaR": (money.losses - money.var)[hits]}
    frame = pd.DataFrame(
        {
            "Date": date_texts(record.days[hits]),
            **figures,
            "Loss / VaR": money.losses[hits] / np.where(money.var[hits] > 0, money.var[hits], np.nan),
        }
    )
    largest = frame.nlargest(shared.LARGEST, "Beyond VaR")
    cash = position.figure if position.series.unit == "bp" else position.cash
    shown = largest.assign(
        **{name: largest[name].map(cash) for name in figures}, **{"Loss / VaR": largest["Loss / VaR"].map(number)}
    )
    hint = "On today's amounts. " * (position.series.unit == "%" or position.series.column == "book")
    hint += (
        f"The report lists the {len(largest)} that went furthest beyond VaR, and the workbook all {len(frame):,}."
        * (len(largest) < len(frame))
    )
    return Table(
        "Violations, one by one",
        frame,
        hint.strip(),
        shown=shown,
        units=dict.fromkeys(figures, unit_of(position)),
        numbers=figures,
    )


def record_chapter(answer: Answer, light_history: Sequence[Item]) -> list[Part]:
    record = answer.record
    if not record.forecasts:
        return []
    return [
        shared.questions(record),
        *[_violations(answer.position, record)] * bool(record.violations),
        *(replace(one, height=200) for one in light_history if isinstance(one, Chart)),
        *shared.running(evidence.of_one("this model", record, 225)),
    ]


def all_tests(record: Record) -> Table:
    return tests_table(
        "All tests", ordered_tests(record), f"Of {named(record.model)} at {percent(record.level)}. {ALL_TESTS}"
    )


def holdings(table: Table) -> Table:
    """On paper, those that add the most come first."""
    share, rows = "Share of VaR (%)", table.displayed.reset_index(drop=True)
    shares = [*table.frame[share], table.frame[share].sum(skipna=False)][: len(rows)]
    rows[share] = [DASH if math.isnan(one) else f"{one:.1f}".replace("-", "−") for one in shares]
    held, total = rows[: len(table.frame)], rows[len(table.frame) :]
    return replace(table, shown=pd.concat([held.sort_values("Component VaR", ascending=False), total]))


def rivals(
    position: Position, tested: Backtest, chosen: Choice, level: float, next_var: Sequence[float], in_sample: bool
) -> list[Part]:
    """The scorecard as a grid of models by levels. `next_var` is each model's, as a plain figure."""
    records = tested.at(level)
    days, levels = len(records[0].days), sorted(sorted(tested.levels, key=lambda one: abs(one - level))[:_MOST_LEVELS])

    def cell(record: Record) -> str:
        return (
            f"{MARKS[record.verdict][0]} {record.violations:,}\n{record.judged.fault}".strip()
            if record.forecasts
            else DASH
        )

    cells = {f"{percent(one)}\n{days * (1 - one):,.1f} due": [*map(cell, tested.at(one))] for one in levels}
    # Beside a doubt about the data, nothing is green.
    colours: dict[str, Tone] = {
        word: "" if tone == "good" and position.series.concerns else tone for word, (_, tone) in MARKS.items()
    }
    tones = {name: [colours[one.verdict] for one in tested.at(at)] for name, at in zip(cells, levels, strict=True)}
    ahead = {
        f"Its next VaR\nat {percent(level)}": [DASH if math.isnan(one) else written(position, one) for one in next_var]
    }
    shown = pd.DataFrame({"Model": [named(one.model).replace(" (", "\n(", 1) for one in records], **cells, **ahead})
    hint = f"Violations at each level, over {period_text(records[0].days)}: {KEY}."
    table = Table(
        "Scorecard",
        backtest.scorecard_frame(tested),
        hint,
        shown=shown,
        p_values=backtest.P_VALUES,
        numbers=ahead,
        tones=tones,
    )
    fitted = " They were fitted to the very losses that they are tested on, which flatters every model." * in_sample
    return [Lead(chosen.sentence + fitted), table]


def horizon(answer: Answer) -> list[Part]:
    position, ahead, level = answer.position, answer.ahead, percent(answer.record.level)
    if ahead is None or math.isnan(answer.outlook.plain_var):
        return []
    over = f"{HORIZON} {position.series.frequency.period}s"
    rows = {f"VaR {level}, {over}": (ahead.var, ahead.root_var), f"ES {level}, {over}": (ahead.es, ahead.root_es)}
    hint = (
        f"From simulated paths of the model, beside the usual rule of √{HORIZON} times the first page's figure. "
        "Neither is backtested."
    )
    hint += " A dash is a figure that is withheld as not credible." * math.isnan(ahead.var + ahead.es)
    table = _money_table(f"Over {over}", hint, position, "Figure", dict(rows), ("Simulated", f"√{HORIZON} rule"))
    return [table, *map(Prose, overview.cut_note(position, answer.record.level))]


def long_run(position: Position, tail: PeaksFit, level: float) -> list[Part]:
    """As return levels, so that no second figure goes by the name of VaR."""
    series, period, rows = position.series, position.series.frequency.period, dict[str, Sequence[float]]()
    for years in _YEARS:
        span = years * series.periods_per_year
        within = return_level_interval(tail, span)
        if not math.isnan(loss := float(tail.return_level(span))):
            rows["Once a year" if years == 1 else f"Once in {years} years"] = [
                float(series.plain(one, position.tail)) for one in (loss, within.lower, within.upper)
            ]
    lead = (
        f"The first page is about the next {period}. This is about all of history, calm and rough alike: a Pareto tail "
        f"fitted to the {tail.exceedances:,} losses above "
        f"{written(position, float(series.plain(tail.threshold, position.tail)))} "
        f"has the shape ξ = {number(tail.shape)}, where above 0 is a heavy tail."
    )
    hint = (
        f"The loss in one {period} that is passed this often, on average. The data span "
        f"{len(series.returns) / series.periods_per_year:.3g} years, and anything rarer is extrapolation."
    )
    table = (
        [_money_table("Rare losses", hint, position, "How often", rows, ("Loss", "95% range, from", "95% range, to"))]
        if rows
        else []
    )
    figure = tail_plot(tail, level, "log return, %" if series.unit == "%" else unit_of(position))
    figure["data"] = [trace for trace in figure["data"] if trace["name"] != "VaR"]
    chart = Chart(
        "The fitted tail",
        "The chance of a loss above each size. The dots are the data, and should follow the GPD line.",
        figure,
        height=220,
    )
    return [Lead(lead), *table, Notes(tail.warnings), chart]
