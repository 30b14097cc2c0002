"""Reports and saved analyses, made from the same sections as the pages."""

import re
from collections.abc import Callable
from datetime import UTC, datetime

import pandas as pd

from callbacks.pages import backtest, book, overview, threshold
from callbacks.pages.section import Section
from callbacks.pages.view import View
from evt_core.common import InputError, percent
from evt_core.data.book import Book
from evt_core.data.calendar import period_text
from evt_core.data.kinds import KINDS
from evt_core.export import to_csv
from evt_core.reading.analysis import save_analysis
from evt_core.reading.containers import check_size
from evt_core.version import VERSION
from layouts.content import Download, Item, Notes, Table
from layouts.report import Chapters, html_report, workbook
from layouts.settings import SETTINGS, TRANSIENT

_PRIVATE = ("series", "own", "parts", "across", "theme", *TRANSIENT)
"""Not written to a file: a reference to an upload would give its reader access to that upload."""


def _shareable(view: View) -> dict[str, str]:
    """Defaults are written out too, so that a later release's defaults cannot change a saved result."""
    return {key: text for key in SETTINGS if key not in _PRIVATE and (text := view.text(key))}


def _provenance(view: View) -> list[Item]:
    series = view.series
    used = {*overview.KEYS, "limit", *backtest.KEYS, "loss", "u", "fraction", "count", "estimator", "run", "source"} - {
        "seed"
    }
    if series.one_sided:
        used = {"start", "end", "level", *(overview.MAXIMA_KEYS if series.kind == "maxima" else overview.SIZE_KEYS)}
    used -= {"tail", "position"} if series.adverse or isinstance(series, Book) else set()
    used -= {"currency"} if series.unit == "bp" or view["position"].mark else set()
    spacing = "undated" if series.dates is None else series.frequency.name
    facts = {
        "Series": series.name,
        "Values": f"{len(series.values):,} values of {KINDS[series.kind].label}",
        "Spacing": f"{spacing}, {series.periods_per_year:,.5g} a year",
        "Span": period_text(series.days),
        "Fingerprint (SHA-256)": series.fingerprint,
        "Made by": f"Tailscope {VERSION}, {datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        **{key: text.replace(";", "; ") for key, text in _shareable(view).items() if key in used},
    }
    notes = [*series.notes, *(flaw.text for flaw in series.blemishes)]
    return [Table("Data and settings", pd.DataFrame(facts.items(), columns=["Item", "Value"])), Notes(notes)]


def _optional(make: Callable[[], list[Item]]) -> list[Item]:
    try:
        return make()
    except InputError as error:
        return [Notes([str(error)])]


def _tail(view: View) -> list[Item]:
    content = threshold.fitted(view, brief=True)
    return [*content["main"], *content["side"]]


def _chapters(view: View) -> Chapters:
    doubts = Notes([doubt.text for doubt in view.series.concerns], title="Check the data before relying on this report")
    if view.nature.one_sided:
        return {"Rare sizes": [doubts, *overview.rare_sizes(view)["main"]], "Data and settings": _provenance(view)}
    answer = overview.answer(view)
    logs = Notes(["From here on, percentages are log returns, not shares of the position."] * (view.series.unit == "%"))
    held: dict[str, list[Item]] = {}
    if isinstance(view.series, Book):
        drivers = book.answer(view)
        held["What drives the risk"] = [*drivers["main"], *drivers["picture"][1:], *drivers["table"]]
    if view.nature.in_money:
        held["Crises"] = book.crises(view)
    return {
        f"Next {view.series.frequency.period}": [doubts, *answer["main"], *answer["side"]],
        **held,
        f"Which model to trust at {percent(view['level'])}": [
            logs,
            *backtest.summary(view),
            *backtest.choice(view),
            *backtest.clusters(view),
        ],
        "The tail": _optional(lambda: _tail(view)),
        "Data and settings": _provenance(view),
        "Tests and violations": backtest.detail(view),
    }


def export(view: View, kind: str) -> bytes:
    title = f"{'Extreme-value' if view.nature.one_sided else 'Value-at-Risk'} report: {view.series.name}"
    if kind == "json":
        saved = save_analysis(view.reading.series, _shareable(view))
        check_size(len(saved), "The saved analysis")
        return saved
    if kind == "html":
        return html_report(title, _chapters(view))
    if kind == "xlsx" and view.nature.one_sided:
        return workbook(title, _chapters(view), {})
    forecasts = backtest.run(view)[0].forecasts()
    if kind == "csv":
        return to_csv(forecasts).encode()
    return workbook(title, _chapters(view), {"Forecasts": forecasts[forecasts["level"] == view["level"]]})


def _download(view: View) -> list[Item]:
    name = re.sub(r"\W+", "-", view.series.name).strip("-")[:60]
    return [Download(f"tailscope-{name}.{view['export']}", export(view, view["export"]))]


SECTIONS = {"export": Section(_download, tuple(SETTINGS), job=True)}
