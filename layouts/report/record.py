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

_QUESTIONS = (
    ("Was the number of violations right?", COUNT_DOUBT),
    ("Were they spread out, not bunched?", TIMING_DOUBT),
    ("Were they unforeseeable from recent days?", TIMING_DOUBT),
    ("Were they no larger than ES said?", SIZE_DOUBT),
)
LARGEST = 8
"""Violations that are listed on paper."""


def _answer(chance: float, bar: float) -> tuple[str, Tone]:
    if math.isnan(chance):
        return "Not tested", ""
    return ("✗ No", "bad") if chance < FAILURE else ("? In doubt", "warn") if chance < bar else ("✓ No fault found", "")


def questions(record: Record, with_es: Record | None = None) -> Table:
    """ES may be tested in another record, at a level of its own."""
    tests = [*record.deciding_tests[:3], (with_es or record).deciding_tests[3]]
    rows = [
        (question, _answer(test.p_value, bar)[0], test.name, test.p_value, bar)
        for (question, bar), test in zip(_QUESTIONS, tests, strict=True)
    ]
    tones = {"Answer": [_answer(*row[3:])[1] for row in rows]}
    frame = pd.DataFrame(rows, columns=["Question", "Answer", "Test", "p-value", "In doubt under"])
    hint = (
        f"{counted(record.violations, 'violation')} of {percent(record.level)} VaR in "
        f"{counted(record.forecasts, 'forecast')}, where {record.expected:,.1f} were due."
    )
    classical = {"Kupiec's test": record.kupiec, "conditional coverage": record.conditional_coverage}
    hint += (
        f" The classical p-values: {', '.join(f'{name} {p_value(test.p_value)}' for name, test in classical.items())}."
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
        tones=tones,
        p_values=["p-value"],
        words=["Answer"],
        in_workbook=False,
    )


def running(items: Sequence[Item]) -> list[Item]:
    """The running evidence's sentence goes over its chart, so that no page break parts them."""
    said = " ".join(one.text for one in items if isinstance(one, Lead))
    return [
        replace(
            one, hint=f"{said} It grows when losses pass the forecast more than they should, and is drawn up to 1,000."
        )
        for one in items
        if isinstance(one, Chart)
    ]


def change_tile(period: str, now: float, before: float, size: str, detail: str) -> Tile:
    """`size` is the difference, as it is to be written."""
    label = "VaR since yesterday" if period == "day" else f"VaR since last {period}"
    if math.isnan(now + before):
        return Tile(label, DASH, "There is no pair of forecasts to compare.")
    share = f"{abs(now / before - 1):.1%} {'higher' if now > before else 'lower'}\n" if 0 < before != now else ""
    return Tile(label, "Unchanged" if now == before else f"{'▲' if now > before else '▼'} {size}", share + detail)
