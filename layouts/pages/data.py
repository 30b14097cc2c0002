"""`/data`: was my file read correctly, and are its tails heavy?"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import html

from evt_core import limits
from evt_core.common import Floats, Outcome, counted
from evt_core.data.describe import LargeLosses, Moments
from evt_core.data.distortions import Finding
from evt_core.data.series import KINDS, Series, date_text, period_text
from evt_core.figures import series as figures
from evt_core.reading.containers import megabytes
from evt_core.reading.options import DATE_ORDERS, DECIMALS, READ_KINDS, SEPARATORS
from evt_core.reading.reader import Reading
from evt_core.reading.text_tables import ENCODINGS
from layouts.content import Action, Actions, Chart, Custom, Item, Lead, Notes, Table
from layouts.controls import Controls, button, fold, options, page, region, results, row, status
from layouts.formats import amount, number
from layouts.pages.common import ZOOM, tests_table
from layouts.render import attributes
from layouts.shell import BUILT_IN

Reference = Callable[..., str]
"""Gives the reference of the same file under other reading options."""


def layout(controls: Controls) -> list[Any]:
    formats = f"CSV, text, Excel or ODS, zipped or not, up to {megabytes(limits.FILE_BYTES)}; or a saved analysis"
    sidebar = [
        html.Button(
            [html.Strong("Drop files here, or choose"), html.Small(formats)],
            className="dropzone",
            **attributes(data_action="choose"),
        ),
        fold(
            "Paste cells",
            html.Textarea(id="pasted", rows=6, **attributes(aria_label="Cells copied from a spreadsheet")),
            button("Read them", action="paste"),
        ),
        region("data", "side"),
        fold("Simulated series", controls.number("seed", "Seed")),
    ]
    portfolio = row(
        controls.several("parts", "Series in the portfolio", BUILT_IN),
        controls.text("weights", "Weights", placeholder="60 40, or: equal, price"),
    )
    tabs = {
        "reading": [region("data", "reading")],
        "statistics": [
            row(controls.number("spans", "Sub-periods"), controls.number("block", "Block length")),
            *results("data-statistics"),
        ],
        "several": [portfolio, *results("data-several")],
    }
    return page(
        "Was my file read correctly? Are its tails heavy?",
        sidebar,
        [status("data"), region("data"), controls.tabs("data", tabs)],
    )


def summary(series: Series, moments: Moments, findings: Sequence[Finding], reference: Reference | None) -> list[Item]:
    dates = f", {period_text(series.dates)}" if series.dates is not None else ""
    worst = f"{amount(moments.lowest, series.unit)} ({date_text(series.days[moments.lowest_at])})"
    worst = f"a log return of {worst}" if series.unit else worst
    weight = (
        "far heavier than"
        if moments.excess_kurtosis > 2
        else "heavier than"
        if moments.excess_kurtosis > 0.4
        else "no heavier than"
    )
    lead = (
        f"{series.name}: {len(series.values):,} {series.frequency.name} values of "
        f"{KINDS[series.kind]}{dates}. The worst "
        f"{series.frequency.period} was {worst}, and the tails are {weight} a normal law's (excess kurtosis "
        f"{number(moments.excess_kurtosis, 1)})."
    )
    flaws: list[Item] = []
    if findings:
        remedies = [
            Action(found.remedy, found.message, load=[reference(fix=found.fix)] if reference else ())
            for found in findings
        ]
        flaws = [
            Actions("Worth a look (a remedy is applied only if you click it)", remedies)
            if reference
            else Notes([found.message for found in findings])
        ]
    return [
        Lead(lead),
        *flaws,
        Chart(
            "Prices" if series.kind == "prices" else "Running total",
            "A sudden step may be a split or a rebasing.",
            figures.levels(series),
            6,
            225,
            ZOOM,
        ),
        Chart("Returns", "Large moves come in bursts: volatility clusters.", figures.returns(series), 6, 225, ZOOM),
    ]


def understood(reading: Reading) -> list[Item]:
    items: list[Item] = [Notes(reading.series.notes, "", "What was understood")]
    if reading.preview:
        frame = pd.DataFrame(reading.preview[1:], columns=reading.preview[0])
        items.append(
            Table("Preview", frame, "The earliest and latest rows as they stand in the file, and as they were read.")
        )
    return items


def _override(key: str, label: str, value: str, choices: Mapping[str, str]) -> dmc.Select:
    data = options({**choices, value: choices.get(value, value)})
    identity = {"type": "reading", "key": key, "was": value}
    return dmc.Select(
        id=identity, label=label, value=value, data=data, size="xs", allowDeselect=False, searchable=len(choices) > 15
    )


def overrides(reading: Reading, reference: Reference, siblings: Sequence[str]) -> list[Item]:
    used = reading.used
    choices: dict[str, tuple[str, Mapping[str, str]]] = {
        key: (label, {name: name for name in reading.choices.get(key, [])})
        for key, label in (
            ("sheet", "Sheet"),
            ("ticker", "Ticker"),
            ("column", "Column of values"),
            ("date_column", "Column of dates"),
        )
    }
    choices |= {
        "kind": ("The values are", READ_KINDS),
        "date_order": ("Order of dates", DATE_ORDERS),
        "decimal": ("Decimal mark", {name: name for name in DECIMALS}),
        "separator": ("Separator", {name: name for name in SEPARATORS}),
        "encoding": ("Encoding", {name: name for name in ENCODINGS}),
        "header_row": ("Row of headings", {str(number): str(number or "none") for number in range(41)}),
    }
    selects = {
        key: _override(key, label, getattr(used, key), names)
        for key, (label, names) in choices.items()
        if getattr(used, key)
    }
    main = [selects.pop(key) for key in ("sheet", "ticker", "column", "kind") if key in selects]
    more = [fold("Other guesses", *selects.values())] if selects else []
    actions = (
        [Action(f"Load {counted(len(siblings), 'series', 'series')} from this file", load=siblings)]
        if len(siblings) > 1
        else []
    )
    if used.fix:
        actions.append(Action("Undo the remedies", load=[reference(fix="")]))
    return [Custom(html.Div([*main, *more], className="stack")), *([Actions("", actions)] if actions else [])]


def moments_table(samples: Mapping[str, tuple[Moments, Any]]) -> Table:
    """Each sample comes with the date of each of its values."""
    rows = [
        [
            name,
            m.count,
            m.mean,
            m.median,
            m.sd,
            m.lowest,
            date_text(days[m.lowest_at]),
            m.highest,
            date_text(days[m.highest_at]),
            m.skewness,
            m.excess_kurtosis,
        ]
        for name, (m, days) in samples.items()
    ]
    names = [
        "Sample",
        "Count",
        "Mean",
        "Median",
        "Sd",
        "Lowest",
        "Lowest on",
        "Highest",
        "Highest on",
        "Skewness",
        "Excess kurtosis",
    ]
    return Table(
        "Moments",
        pd.DataFrame(rows, columns=names),
        "Of the returns, by sub-period, and of the worst loss in each block.",
    )


def statistics(
    series: Series, large: Sequence[LargeLosses], tests: Sequence[Outcome], correlations: Sequence[Floats]
) -> list[Item]:
    rows = [[f"Mean + {one.multiple} sd", one.cutoff, one.count, one.expected, one.clustered] for one in large]
    frame = pd.DataFrame(rows, columns=["Losses beyond", "That is", "Observed", "If normal", "Near another"])
    title, size = figures.return_title(series), len(series.returns)
    return [
        Table(
            "Large losses",
            frame,
            "How many there were, how many a normal law expects, and how many lay within ten "
            f"{series.frequency.period}s of another.",
            5,
        ),
        tests_table(
            "Tests", tests, "Rejection means, in turn: not normal; correlated; volatility clusters; no unit root.", 7
        ),
        Chart(
            "Histogram",
            "A higher peak than the normal curve goes with heavier tails.",
            figures.histogram(series.returns, title),
            6,
        ),
        Chart(
            "QQ plot against the normal",
            "Ends that bend away from the line are heavy tails.",
            figures.normal_qq(series.returns, title),
            6,
        ),
        Chart(
            "Correlogram of returns",
            "Bars inside the dashed lines: direction cannot be predicted.",
            figures.correlogram({"Returns": correlations[0]}, size),
            6,
        ),
        Chart(
            "Correlogram of squared returns",
            "Bars above the dashed line: the size of moves can be.",
            figures.correlogram({"Squares": correlations[1]}, size),
            6,
        ),
    ]


def library(loaded: Mapping[str, Series], made: tuple[str, Series] | None) -> list[Item]:
    items: list[Item] = [Notes(["Pick two or more series above to combine them on their common dates."], "")]
    if made:
        items = [Actions("Portfolio", [Action("Use this portfolio", " ".join(made[1].notes), load=[made[0]])])]
    if loaded:
        described = [
            Action(series.name, f"{len(series.values):,} values, {period_text(series.days)}", {"series": reference})
            for reference, series in loaded.items()
        ]
        items.append(Actions("Loaded in this browser", described))
    return items
