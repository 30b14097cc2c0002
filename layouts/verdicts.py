"""How a verdict and a model are shown, the same on every page. Colour is never the only sign."""

from typing import Any

from dash import html

from evt_core import Record
from evt_core.api.vocabulary import SYMBOLS, model_name
from evt_core.charts.of_backtests import VERDICT_KEY
from evt_core.text.wording import counted
from layouts.content import Tile, Tone

_TONES: dict[str, Tone] = {"holds": "good", "doubtful": "warn", "fails": "bad", "untested": ""}
MARKS = {word: (symbol, _TONES[word]) for word, symbol in SYMBOLS.items()}
ZONES: dict[str, tuple[str, Tone]] = {
    "green": ("● Green", "good"),
    "yellow": ("▲ Yellow", "warn"),
    "amber": ("▲ Amber", "warn"),
    "red": ("■ Red", "bad"),
}
KEY = VERDICT_KEY


def in_brief(record: Record) -> str:
    """Write a verdict with its fault, such as 'fails: clustered'."""
    return ": ".join(filter(None, [record.verdict, record.judged.fault]))


def verdict_tile(record: Record, period: str, trusted: bool) -> Tile:
    """Show a record's verdict. It is green only if the data are `trusted`."""
    symbol, tone = MARKS[record.verdict]
    fault = record.judged.fault
    detail = fault[0].upper() + fault[1:] if fault else f"For one {period} ahead"
    tested = f"{counted(record.forecasts, period)} tested"
    if tone == "good" and not trusted:
        tone = ""
    return Tile("Verdict", f"{symbol} {record.verdict.capitalize()}", f"{detail}\n{tested}", tone)


def model_label(model: str) -> list[Any]:
    """Show a model's name, and its specification too where that says more."""
    name = model_name(model)
    if name.lower() == model.lower():
        return [name]
    return [name, html.Code(model)]
