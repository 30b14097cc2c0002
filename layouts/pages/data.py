"""`/data`: was my file read correctly, and are its tails heavy?"""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import html

from evt_core import limits
from evt_core.charts.figures import series as figures
from evt_core.data.calendar import date_text, period_text
from evt_core.data.describe import LargeLosses, Moments
from evt_core.data.kinds import KINDS
from evt_core.data.series import Series
from evt_core.numerics.inference import Outcome
from evt_core.reading.formats.text_tables import ENCODINGS
from evt_core.reading.options import DATE_ORDERS, DECIMALS, READ_KINDS, SEPARATORS
from evt_core.reading.series.reader import Reading
from evt_core.reading.tables.size_checks import megabytes
from evt_core.text.numbers import amount, number
from evt_core.text.wording import counted
from evt_core.types import Floats
from layouts.content import Action, Actions, Chart, Custom, Item, Lead, Notes, Table
from layouts.controls import Controls, button, fold, options, page, region, results, row, status
from layouts.doubts import Reread
from layouts.pages.shared_parts import ZOOM, tests_table
from layouts.render import action_button, attributes
from layouts.shell import BUILT_IN


def layout(controls: Controls) -> list[Any]:
    formats = (
        f"CSV, text, Excel, ODS, JSON or Parquet, zipped or not, up to {megabytes(limits.FILE_BYTES)}; or "
        "a saved analysis"
    )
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


def _worst(series: Series, moments: Moments) -> str:
    size, at = (moments.highest, moments.highest_at) if series.adverse else (moments.lowest, moments.lowest_at)
    when = f"row {at + 1 + KINDS[series.kind].levels:,}" if series.dates is None else date_text(series.days[at])
    if series.adverse:
        return f"The largest is {number(size)} ({when})"
    move = {
        "%": f"a {'fall' if size < 0 else 'rise'} of {amount(abs(float(series.plain(-size))), '%')}",
        "bp": f"a rise of {amount(-size, 'bp')}",
        "": number(size),
    }
    return f"The worst {series.frequency.period} was {move[series.unit]} ({when})"


def _charts(series: Series) -> list[Item]:
    if series.one_sided:
        histogram = figures.histogram(series.returns, figures.return_title(series))
        return [
            Chart("Values", "Every value, in order.", figures.returns(series), 6, 225, ZOOM),
            Chart("Histogram", "Beside a normal law with the same mean and sd.", histogram, 6, 225),
        ]
    title, hint = (
        {
            "%": ("Prices", "A sudden step may be a split or a rebasing."),
            "bp": ("Yields", "A rise hurts whoever holds the bond."),
        }[series.unit]
        if KINDS[series.kind].levels
        else ("Running total", "The values added up.")
    )
    moves = "Losses" if series.adverse else {"%": "Returns", "bp": "Falls in yield", "": "Profit and loss"}[series.unit]
    return [
        Chart(title, hint, figures.levels(series), 6, 225, ZOOM),
        Chart(
            moves,
            "Look for bursts of large moves. The Statistics tab tests for them.",
            figures.returns(series),
            6,
            225,
            ZOOM,
        ),
    ]


def summary(series: Series, moments: Moments, reread: Reread | None) -> list[Item]:
    """The grave flaws stand above, with the doubts. The slight ones are listed here."""
    dates = f", {period_text(series.dates)}" if series.dates is not None else ""
    spacing = "undated" if series.dates is None else series.frequency.name
    values = f"{spacing} {series.kind}" if series.adverse else f"{spacing} values of {KINDS[series.kind].label}"
    kurtosis = moments.excess_kurtosis
    weight = "far heavier than" if kurtosis > 2 else "heavier than" if kurtosis > 0.4 else "no heavier than"
    lead = (
        f"{series.name}: {len(series.values):,} {values.removeprefix('irregular ')}{dates}. "
        f"{_worst(series, moments)}, and the {'tail is' if series.one_sided else 'tails are'} {weight} a normal law's "
        f"(excess kurtosis {number(kurtosis, 1)})."
    )
    flaws: list[Item] = [Notes([flaw.text for flaw in series.blemishes], "")] * bool(series.blemishes)
    if flaws and reread:
        ways = [(flaw.text, flaw.alternatives[0]) for flaw in series.blemishes]
        remedies = [Action(way.label, text, load=[reread(way.options)]) for text, way in ways]
        flaws = [Actions("Worth a look (a remedy is applied only if you click it)", remedies)]
    return [Lead(lead), *flaws, *_charts(series)]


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
        id=identity, label=label, value=value, data=data, size="xs", allowDeselect=False, searchable=len(choices) > 20
    )


def overrides(reading: Reading, reread: Reread, siblings: Sequence[str]) -> list[Item]:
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
    if used.fix or used.accept:
        actions.append(Action("Undo what was done about flaws", load=[reread({"fix": "", "accept": ""})]))
    if used.start or used.end:
        actions.append(Action("Read all dates again", load=[reread({"start": "", "end": ""})]))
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
        "Of the returns, by sub-period, and of the worst loss in each block. Any percentages are log returns.",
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
            "Tests",
            tests,
            "Those that reject find, in turn: a law that is not normal; correlation; bursts of volatility; "
            "no unit root.",
            7,
        ),
        Chart(
            "Histogram",
            "A higher peak than the normal curve goes with heavier tails.",
            figures.histogram(series.returns, title),
            6,
        ),
        Chart(
            "QQ plot against the normal",
            "Ends steeper than the line mean heavy tails, and flatter ones light tails.",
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


def _naming_buttons(reference: str, name: str) -> list[html.Button]:
    renaming = attributes(data_action="rename", data_reference=reference, data_name=name, aria_label=f"Rename {name}")
    remove = Action("Remove", edit={"action": "remove", "reference": reference})
    return [
        html.Button("Rename", className="button minor", **renaming),
        action_button(remove, "button minor", **attributes(aria_label=f"Remove {name}")),
    ]


def naming(reference: str, name: str) -> Item:
    return Custom(html.Div(_naming_buttons(reference, name), className="row"))


def _loaded(reference: str, name: str, about: str) -> html.Li:
    show = action_button(Action(name, edit={"action": "restore", "reference": reference}))
    return html.Li([show, html.Span(about), *_naming_buttons(reference, name)])


def library(loaded: Mapping[str, tuple[str, str]], made: Sequence[Action]) -> list[Item]:
    """`loaded` has the name of each reference, and a few words on it."""
    hint = "Pick two or more series above to combine them by weight. For amounts in money, use the Book page."
    items: list[Item] = [Actions("Portfolio", made) if made else Notes([hint], "")]
    if loaded:
        rows = html.Ul([_loaded(reference, *described) for reference, described in loaded.items()])
        items.append(
            Custom(html.Section([html.H2("Loaded in this browser"), rows], className="card actions library span-12"))
        )
    return items
