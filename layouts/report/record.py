"""The evidence on one record of forecasts, as every report gives it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from evt_core import Record
from evt_core.api.vocabulary import COUNT_DOUBT, FAILURE, SIZE_DOUBT, TIMING_DOUBT
from evt_core.text.numbers import DASH, p_value
from evt_core.text.wording import counted, percent
from layouts.content import Chart, Item, Lead, Table, Tile, Tone

# Each deciding test as a question, with the p-value under which its answer is in doubt.
_QUESTIONS = (
    ("Was the number of violations right?", COUNT_DOUBT),
    ("Were they spread out, not bunched?", TIMING_DOUBT),
    ("Were they unforeseeable from recent days?", TIMING_DOUBT),
    ("Were they no larger than ES said?", SIZE_DOUBT),
)
LARGEST = 8
"""The number of violations that are listed on paper."""


def _answer(chance: float, doubt_under: float) -> tuple[str, Tone]:
    """Answer a question from its test's p-value, in words and in colour."""
    if math.isnan(chance):
        return "Not tested", ""
    if chance < FAILURE:
        return "✗ No", "bad"
    if chance < doubt_under:
        return "? In doubt", "warn"
    return "✓ No fault found", ""


def questions(record: Record, with_es: Record | None = None) -> Table:
    """Tabulate the four tests behind a verdict. ES may be tested in another record, at a level of its own."""
    *var_tests, _ = record.deciding_tests
    es_test = (with_es or record).deciding_tests[-1]
    rows = []
    tones = []
    for (question, doubt_under), test in zip(_QUESTIONS, [*var_tests, es_test], strict=True):
        answer, tone = _answer(test.p_value, doubt_under)
        rows.append((question, answer, test.name, test.p_value, doubt_under))
        tones.append(tone)
    frame = pd.DataFrame(rows, columns=["Question", "Answer", "Test", "p-value", "In doubt under"])
    hint = (
        f"{counted(record.violations, 'violation')} of {percent(record.level)} VaR in "
        f"{counted(record.forecasts, 'forecast')}, where {record.expected:,.1f} were due."
    )
    hint += (
        f" The classical p-values: Kupiec's test {p_value(record.kupiec.p_value)}, "
        f"conditional coverage {p_value(record.conditional_coverage.p_value)}."
    )
    if with_es and with_es is not record:
        hint += f" ES is tested at its own level, and counts in the verdict at {percent(with_es.level)}."
    shown = frame.assign(
        **{"p-value": frame["p-value"].map(p_value), "In doubt under": frame["In doubt under"].map("{:g}".format)}
    )
    return Table(
        "The four tests behind the verdict",
        frame,
        hint,
        shown=shown.drop(columns="Test"),
        tones={"Answer": tones},
        p_values=["p-value"],
        words=["Answer"],
        in_workbook=False,
    )


def running(items: Sequence[Item]) -> list[Item]:
    """Move the running evidence's sentence into the hint of its chart, so that no page break parts them."""
    sentence = " ".join(item.text for item in items if isinstance(item, Lead))
    hint = f"{sentence} It grows when losses pass the forecast more than they should, and is drawn up to 1,000."
    return [replace(item, hint=hint) for item in items if isinstance(item, Chart)]


def change_tile(period: str, now: float, before: float, size: str, detail: str) -> Tile:
    """Show how VaR has moved since the period before. `size` is the difference, as it is to be written."""
    label = "VaR since yesterday" if period == "day" else f"VaR since last {period}"
    if math.isnan(now + before):
        return Tile(label, DASH, "There is no pair of forecasts to compare.")
    if now == before:
        return Tile(label, "Unchanged", detail)
    arrow, direction = ("▲", "higher") if now > before else ("▼", "lower")
    if before > 0:
        detail = f"{abs(now / before - 1):.1%} {direction}\n{detail}"
    return Tile(label, f"{arrow} {size}", detail)
