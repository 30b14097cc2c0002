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
    """Such as 'fails: clustered'."""
    return ": ".join(filter(None, [record.verdict, record.judged.fault]))


def verdict_tile(record: Record, period: str, trusted: bool) -> Tile:
    symbol, tone = MARKS[record.verdict]
    fault = record.judged.fault
    detail = f"{fault[:1].upper()}{fault[1:]}" or f"For one {period} ahead"
    tested = f"{counted(record.forecasts, period)} tested"
    return Tile(
        "Verdict",
        f"{symbol} {record.verdict.capitalize()}",
        f"{detail}\n{tested}",
        tone if trusted or tone != "good" else "",
    )


def model_label(model: str) -> list[Any]:
    name = model_name(model)
    return [name, *[html.Code(model)] * (name.lower() != model.lower())]
