"""The sections of `/book`."""

import evt_core as evt
from callbacks.pages import holdings, overview
from callbacks.pages.section import Section
from callbacks.pages.view import PartialError, View
from callbacks.storage.store import UnavailableError
from evt_core import Book, Crises, InputError
from evt_core.api.dependence import complete_pair
from evt_core.api.vocabulary import filter_text
from evt_core.runtime.hooks import progress_step
from layouts.content import Content, Item, Notes, Shown
from layouts.controls import options
from layouts.pages import book as page
from layouts.pages import crises as crises_page
from layouts.pages import pairs
from layouts.position import Position
from layouts.settings import DATA_KEYS, FILTER_KEYS

_BOOK = (*DATA_KEYS, "page")
_HELD = (*_BOOK, "position", "currency")
_KEYS = (*_HELD, "level", "window", "model")


def _position(view: View) -> Position:
    if not view.series_type.in_money:
        raise InputError(
            f"{view.series.name} is not something that can be held in money. Pick another series, or start a new book."
        )
    return overview.position_of(view)


def _answer(view: View) -> Content:
    position = _position(view)
    with progress_step(0, 2):
        risk = overview.risk_of(view)
    with progress_step(1, 2):
        content = page.answer(position, risk)
    return {**content, "controls": [overview.limit_field(view)]}


def _backtest(view: View) -> Content:
    try:
        return page.backtest(_position(view), overview.risk_of(view))
    except UnavailableError:
        raise
    except InputError:
        return {"tile": [], "main": []}  # the answer above says what is wrong


def crises_of(view: View, position: Position) -> tuple[Crises, Notes]:
    """Replay the crises, and any dates that were typed. If those cannot be replayed, the note says why."""
    problems = []
    if view["replay_start"] and view["replay_end"]:
        typed = [(view["replay_start"], view["replay_end"])]
        try:
            return evt.replay_crises(view.series, position.amount, tail=view["tail"], replays=typed), Notes([], "bad")
        except InputError as error:
            problems.append(str(error))
    return evt.replay_crises(view.series, position.amount, tail=view["tail"]), Notes(problems, "bad")


def _crises(view: View) -> list[Item]:
    position = _position(view)
    crises, problems = crises_of(view, position)
    return [problems, *crises_page.items(position, crises)]


def _pairs(view: View) -> list[Item]:
    book = view.series
    if not isinstance(book, Book) or len(book.held) < 2:
        return [Notes(["This takes two holdings or more. Add another under Holdings."], "")]
    first, second = complete_pair(book, view["first"], view["second"])
    choices = options({holding.name: holding.name for holding in book.held})
    shown = Shown({"first/text": {"data": choices, "value": first}, "second/text": {"data": choices, "value": second}})
    try:
        spec = None if view["source"] == "raw" else filter_text(view.filter)
        pair = evt.measure_dependence(book, first, second, filter=spec)
    except InputError as error:
        raise PartialError(str(error), [shown]) from None
    return [*pairs.items(pair), shown]


SECTIONS = {
    "book-holdings": Section(holdings.grid, (*_HELD, "library"), kernels=False, direct=True),
    "book": Section(_answer, (*_KEYS, "limit"), job=True, live=True, direct=True),
    "book-crises": Section(_crises, (*_HELD, "replay_start", "replay_end"), job=True, kernels=False, after="book"),
    "book-backtest": Section(_backtest, _KEYS, job=True, after="book"),
    "book-pairs": Section(_pairs, (*_BOOK, "first", "second", "source", *FILTER_KEYS), job=True, after="book"),
}
