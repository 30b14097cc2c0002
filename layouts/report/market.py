"""The later chapters of a report on a position or a book. Figures are in money wherever there is any."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from evt_core import Backtest, Book, Record, Risk, ThresholdFit
from evt_core.api.parts import Choice
from evt_core.api.vocabulary import named, period_text
from evt_core.text.numbers import DASH, number
from evt_core.text.wording import percent
from layouts.charts import chart
from layouts.content import Lead, Notes, Table, Tone
from layouts.pages import backtest, capital, evidence, overview
from layouts.pages.book import SHARE
from layouts.pages.overview import HORIZON
from layouts.pages.shared_parts import ALL_TESTS, tests_table
from layouts.position import Position
from layouts.report import record as record_parts
from layouts.report.document import Part, Prose
from layouts.report.first_page import share_of, share_unit
from layouts.verdicts import KEY, MARKS

_MOST_LEVELS = 6
_YEARS = (1, 10, 100)


def _money_or_dash(position: Position, money: float) -> str:
    return DASH if math.isnan(money) else position.as_money(money)


def _money_table(
    title: str, hint: str, position: Position, rows: Mapping[str, Sequence[float]], columns: Sequence[str]
) -> Table:
    """Tabulate named rows of money. The first figure of each is also given as a percentage, where there is one."""
    heading, *figures = columns
    frame = pd.DataFrame(rows.values(), columns=figures)
    shown = frame.map(lambda money: _money_or_dash(position, money))
    if unit := share_unit(position):
        frame.insert(1, unit, [share_of(position, money) for money in frame[figures[0]]])
        shown.insert(1, unit, frame[unit].map(number))
    frame.insert(0, heading, list(rows))
    shown.insert(0, heading, list(rows))
    return Table(title, frame, hint, shown=shown, units=dict.fromkeys(figures, position.money_unit), numbers=figures)


def _violations(position: Position, risk: Risk) -> Table:
    violations = risk.backtest.violation_table()
    loss = risk.in_money(violations["loss"])
    var = risk.in_money(violations["var"])
    money = {"Loss": loss, "VaR": var, "Beyond VaR": loss - var}
    frame = pd.DataFrame({"Date": violations["date"], **money, "Loss / VaR": loss / var.where(var > 0)})
    largest = frame.nlargest(record_parts.LARGEST, "Beyond VaR")
    shown = largest.assign(**{name: largest[name].map(position.as_money) for name in money})
    shown["Loss / VaR"] = largest["Loss / VaR"].map(number)
    hints = []
    if position.priced or isinstance(risk.series, Book):
        hints.append("On today's amounts.")
    if len(largest) < len(frame):
        hints.append(
            f"The report lists the {len(largest)} that went furthest beyond VaR, and the workbook all {len(frame):,}."
        )
    units = dict.fromkeys(money, position.money_unit)
    return Table("Violations, one by one", frame, " ".join(hints), shown=shown, units=units, numbers=money)


def record_chapter(position: Position, risk: Risk) -> list[Part]:
    record = risk.backtest
    if not record.forecasts:
        return []
    parts: list[Part] = [record_parts.questions(record)]
    if record.violations:
        parts.append(_violations(position, risk))
    parts += capital.light_history(risk, height=200)
    sentence = evidence.sentence("this model", record.evidence)
    return [*parts, *record_parts.running([sentence, chart(record, "evidence", height=225)])]


def all_tests(record: Record) -> Table:
    hint = f"Of {named(record.model)} at {percent(record.level)}. {ALL_TESTS}"
    return tests_table("All tests", record.test_table(), hint)


def holdings(table: Table) -> Table:
    """Put the Book page's table on paper, with the holdings that add the most first."""
    rows = table.displayed.reset_index(drop=True)
    count = len(table.frame)
    shares = list(table.frame[SHARE])
    if len(rows) > count:  # it has a row of totals
        shares.append(table.frame[SHARE].sum(skipna=False))
    rows[SHARE] = [DASH if math.isnan(share) else f"{share:.1f}".replace("-", "−") for share in shares]
    return replace(table, shown=pd.concat([rows[:count].sort_values("Component VaR", ascending=False), rows[count:]]))


def _score(record: Record) -> str:
    if not record.forecasts:
        return DASH
    return f"{MARKS[record.verdict][0]} {record.violations:,}\n{record.judged.fault}".strip()


def _tone(record: Record, position: Position) -> Tone:
    tone = MARKS[record.verdict][1]
    # Beside a doubt about the data, nothing is green.
    return "" if tone == "good" and position.series.concerns else tone


def rivals(position: Position, tested: Backtest, chosen: Choice, level: float) -> list[Part]:
    """Show the scorecard as a grid of models by levels, with each model's VaR for the next day."""
    records = tested.at(level)
    days = records[0].days
    nearest_levels = sorted(tested.levels, key=lambda other: abs(other - level))[:_MOST_LEVELS]
    shown = pd.DataFrame({"Model": [named(record.model).replace(" (", "\n(", 1) for record in records]})
    tones = {}
    for each in sorted(nearest_levels):
        heading = f"{percent(each)}\n{len(days) * (1 - each):,.1f} due"
        shown[heading] = [_score(record) for record in tested.at(each)]
        tones[heading] = [_tone(record, position) for record in tested.at(each)]
    ahead = f"Its next VaR\nat {percent(level)}"
    shown[ahead] = [_money_or_dash(position, position.money(record.outlook.plain_var)) for record in records]
    table = Table(
        "Scorecard",
        backtest.scorecard_frame(tested),
        f"Violations at each level, over {period_text(days)}: {KEY}.",
        shown=shown,
        p_values=backtest.P_VALUES,
        numbers=[ahead],
        tones=tones,
    )
    lead = chosen.sentence
    if records[0].in_sample:
        lead += " They were fitted to the very losses that they are tested on, which flatters every model."
    return [Lead(lead), table]


def horizon(position: Position, risk: Risk) -> list[Part]:
    if risk.withheld:
        return []
    ahead = risk.horizons(HORIZON).iloc[0]
    level = percent(risk.level)
    over = f"{HORIZON} {risk.series.frequency.period}s"
    rows = {
        f"VaR {level}, {over}": (ahead["var"], ahead["root_var"]),
        f"ES {level}, {over}": (ahead["es"], ahead["root_es"]),
    }
    hint = (
        f"From simulated paths of the model, beside the usual rule of √{HORIZON} times the first page's figure. "
        "Neither is backtested."
    )
    if math.isnan(ahead["var"] + ahead["es"]):
        hint += " A dash is a figure that is withheld as not credible."
    table = _money_table(f"Over {over}", hint, position, rows, ("Figure", "Simulated", f"√{HORIZON} rule"))
    return [table, *map(Prose, overview.cut_note(position, risk.level))]


def long_run(position: Position, risk: Risk, fit: ThresholdFit) -> list[Part]:
    """Give the tail of all history as return levels, so that no second figure goes by the name of VaR."""
    series = risk.series
    period = series.frequency.period
    lead = (
        f"The first page is about the next {period}. This is about all of history, calm and rough alike: a Pareto tail "
        f"fitted to the {fit.exceedances:,} losses above {position.as_money(float(risk.in_money(fit.threshold)))} "
        f"has the shape ξ = {number(fit.shape)}, where above 0 is a heavy tail."
    )
    parts: list[Part] = [Lead(lead)]
    rows = {}
    for rare in fit.return_levels(years=_YEARS, best_only=True).dropna(subset="estimate").itertuples():
        how_often = "Once a year" if rare.years == 1 else f"Once in {rare.years:g} years"
        rows[how_often] = [float(risk.in_money(loss)) for loss in (rare.estimate, rare.lower, rare.upper)]
    if rows:
        hint = (
            f"The loss in one {period} that is passed this often, on average. The data span "
            f"{len(series.returns) / series.periods_per_year:.3g} years, and anything rarer is extrapolation."
        )
        columns = ("How often", "Loss", "95% range, from", "95% range, to")
        parts.append(_money_table("Rare losses", hint, position, rows, columns))
    return [*parts, Notes(fit.own_warnings()), chart(fit, "fitted_tail", height=220, currency=position.currency)]
