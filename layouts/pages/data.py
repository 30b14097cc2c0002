"""`/data`: was my file read correctly, and are its tails heavy?"""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import html

from evt_core import Description, Series, limits
from evt_core.api.files import DATE_ORDERS, DECIMALS, ENCODINGS, READ_KINDS, SEPARATORS, Reading, megabytes
from evt_core.api.parts import Moments
from evt_core.api.vocabulary import KINDS, date_text, period_text
from evt_core.text.numbers import amount, number
from evt_core.text.wording import counted
from layouts.charts import chart
from layouts.content import Action, Actions, Custom, Item, Lead, Notes, Table
from layouts.controls import Controls, button, fold, options, page, region, results, row, status
from layouts.doubts import Reread
from layouts.pages.shared_parts import tests_table
from layouts.render import action_button, attributes
from layouts.shell import BUILT_IN

_FAR_HEAVIER = 2
_HEAVIER = 0.4
"""The excess kurtosis from which tails are called so, against a normal law's."""
_FEWEST_SEARCHED = 20
"""A list of more choices than this can be searched."""
_LAST_HEADER_ROW = 40
_MOMENT_HEADINGS = {
    "sample": "Sample",
    "count": "Count",
    "mean": "Mean",
    "median": "Median",
    "sd": "Sd",
    "lowest": "Lowest",
    "lowest_at": "Lowest on",
    "highest": "Highest",
    "highest_at": "Highest on",
    "skewness": "Skewness",
    "excess_kurtosis": "Excess kurtosis",
}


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
    position = moments.highest_at if series.adverse else moments.lowest_at
    if series.dates is not None:
        when = date_text(series.days[position])
    else:
        # The first row of prices or yields has no return.
        when = f"row {position + (2 if KINDS[series.kind].levels else 1):,}"
    if series.adverse:
        return f"The largest is {number(moments.highest)} ({when})"
    size = moments.lowest
    if series.unit == "%":
        move = f"a {'fall' if size < 0 else 'rise'} of {amount(abs(float(series.plain(-size))), '%')}"
    elif series.unit == "bp":
        move = f"a rise of {amount(-size, 'bp')}"
    else:
        move = number(size)
    return f"The worst {series.frequency.period} was {move} ({when})"


def _weight(kurtosis: float) -> str:
    if kurtosis > _FAR_HEAVIER:
        return "far heavier than"
    return "heavier than" if kurtosis > _HEAVIER else "no heavier than"


def lead(series: Series, moments: Moments) -> Lead:
    dates = "" if series.dates is None else f", {period_text(series.dates)}"
    spacing = "undated" if series.dates is None else series.frequency.name
    values = f"{spacing} {series.kind}" if series.adverse else f"{spacing} values of {KINDS[series.kind].label}"
    tails = "tail is" if series.one_sided else "tails are"
    return Lead(
        f"{series.name}: {len(series.values):,} {values.removeprefix('irregular ')}{dates}. "
        f"{_worst(series, moments)}, and the {tails} {_weight(moments.excess_kurtosis)} a normal law's "
        f"(excess kurtosis {number(moments.excess_kurtosis, 1)})."
    )


def slight_flaws(series: Series, reread: Reread | None) -> list[Item]:
    """List the slight flaws, with a remedy if the series can be read again. The grave ones stand with the doubts."""
    if not series.blemishes:
        return []
    if not reread:
        return [Notes([flaw.text for flaw in series.blemishes], "")]
    remedies = []
    for flaw in series.blemishes:
        remedy = flaw.alternatives[0]
        remedies.append(Action(remedy.label, flaw.text, load=[reread(remedy.options)]))
    return [Actions("Worth a look (a remedy is applied only if you click it)", remedies)]


def pictures(series: Series) -> list[Item]:
    kinds = ("returns", "histogram") if series.one_sided else ("levels", "returns")
    return [chart(series, kind, span=6, height=225) for kind in kinds]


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
        id=identity,
        label=label,
        value=value,
        data=data,
        size="xs",
        allowDeselect=False,
        searchable=len(choices) > _FEWEST_SEARCHED,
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
        "header_row": ("Row of headings", {str(at): str(at or "none") for at in range(_LAST_HEADER_ROW + 1)}),
    }
    selects = {
        key: _override(key, label, getattr(used, key), names)
        for key, (label, names) in choices.items()
        if getattr(used, key)
    }
    main = [selects.pop(key) for key in ("sheet", "ticker", "column", "kind") if key in selects]
    more = [fold("Other guesses", *selects.values())] if selects else []
    actions = []
    if len(siblings) > 1:
        actions.append(Action(f"Load {counted(len(siblings), 'series', 'series')} from this file", load=siblings))
    if used.fix or used.accept:
        actions.append(Action("Undo what was done about flaws", load=[reread({"fix": "", "accept": ""})]))
    if used.start or used.end:
        actions.append(Action("Read all dates again", load=[reread({"start": "", "end": ""})]))
    items: list[Item] = [Custom(html.Div([*main, *more], className="stack"))]
    if actions:
        items.append(Actions("", actions))
    return items


def statistics(description: Description, periods: int, block: int) -> list[Item]:
    moments = description.moments(periods, block).rename(columns=_MOMENT_HEADINGS)
    large = description.large_losses()
    large["multiple"] = [f"Mean + {multiple} sd" for multiple in large["multiple"]]
    large = large.set_axis(["Losses beyond", "That is", "Observed", "If normal", "Near another"], axis=1)
    return [
        Table(
            "Moments",
            moments,
            "Of the returns, by sub-period, and of the worst loss in each block. Any percentages are log returns.",
        ),
        Table(
            "Large losses",
            large,
            "How many there were, how many a normal law expects, and how many lay within ten "
            f"{description.series.frequency.period}s of another.",
            span=5,
        ),
        tests_table(
            "Tests",
            description.tests(),
            "Those that reject find, in turn: a law that is not normal; correlation; bursts of volatility; "
            "no unit root.",
            width=7,
        ),
        *(chart(description, kind, span=6) for kind in ("histogram", "qq", "correlogram", "squares")),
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
