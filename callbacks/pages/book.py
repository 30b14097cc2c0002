"""The sections of `/book`."""

from dataclasses import replace

from callbacks.pages import holdings, overview
from callbacks.pages.section import Section
from callbacks.pages.view import PartialError, View, require
from callbacks.storage.store import UnavailableError
from evt_core.backtest.recent_warnings import recent_warnings
from evt_core.book import dependence
from evt_core.book.risk import Risk, measure
from evt_core.book.stress import Exposure
from evt_core.data.book import Book
from evt_core.errors import InputError
from evt_core.prepare import kernels_of
from evt_core.text.wording import counted, listed
from evt_core.types import Floats
from layouts.content import Content, Item, Notes, Shown, Tiles
from layouts.controls import options
from layouts.pages import book as page
from layouts.pages import crises as crises_page
from layouts.pages import next_day, pairs
from layouts.pages import overview as overview_page
from layouts.position import Position
from layouts.settings import DATA_KEYS, FILTER_KEYS
from layouts.verdicts import verdict_tile

_HELD = (*DATA_KEYS, "page", "position", "currency")
KEYS = (*_HELD, "level", "window", "model")


def _position(view: View) -> Position:
    if not view.series_type.in_money:
        raise InputError(
            f"{view.series.name} is not something that can be held in money. Pick another series, or start a new book."
        )
    return overview.position_of(view)[0]


def risk(view: View, position: Position) -> Risk:
    model = view.complete(view["model"])
    view.require_model(model, view.series)
    return measure(view.series, model, view["level"], position.size, view["tail"], progress=view.progress)


def answer(view: View) -> Content:
    position, (limit, field) = _position(view), overview.limit_of(view)
    found = risk(view, position)
    share = 100 / position.size if view.series.unit else 1.0
    previous = replace(found.previous, var=share * found.previous.var, loss=share * found.previous.loss)
    of_book = view.series.notes if isinstance(view.series, Book) else ()
    cautions = [note for note in of_book if note in view.series.cautions]
    return {
        "main": page.answer(position, found),
        "picture": [
            next_day.strip(position, previous, share * found.var, limit),
            Notes([remark.text for remark in found.remarks]),
            Notes(cautions, ""),
            *page.picture(position, found),
        ],
        "table": [*page.table(position, found), Notes([note for note in of_book if note not in cautions], "")],
        "side": [Notes(overview_page.about_model(position, found.recent), "quiet")],
        "controls": [field],
    }


def _backtest(view: View) -> Content:
    try:
        position, model = _position(view), view.complete(view["model"])
        record = view.backtest([model], [view["level"]])[0].records[0]
    except UnavailableError:
        raise
    except InputError:
        return {"tile": [], "main": []}  # the answer above says what is wrong
    period = view.series.frequency.period
    trusted = overview.is_trusted(view.series, record, recent_warnings(view.series, record, view["tail"]))
    return {
        "tile": [Tiles([verdict_tile(record, period, trusted)])],
        "main": [
            page.record_lead(record, period, isinstance(view.series, Book)),
            Notes(record.notes),
            *overview_page.history(position, record),
        ],
    }


def crises(view: View) -> list[Item]:
    position = _position(view)
    exposure, typed, problems = Exposure.of(view.series, position.size, view["tail"]), None, list[str]()
    if view["replay_start"] and view["replay_end"]:
        try:
            typed = exposure.replay(view["replay_start"], view["replay_end"])
        except InputError as error:
            problems.append(str(error))
    gaps = [
        f"{listed(names, 3)} {'has' if len(names) == 1 else 'have'} no prices for "
        f"{counted(len(missed), 'crisis', 'crises')} that other holdings went through: {'; '.join(missed)}."
        for names, missed in exposure.uncovered()[:3]
    ]
    dated = exposure.crises()
    shown = crises_page.items(position, exposure, typed, dated, exposure.worst(), exposure.stressed(), gaps)
    return [Notes(problems, "bad"), *shown]


def _falls(view: View, book: Book) -> Floats:
    if view["source"] == "raw":
        return dependence.falls(book, None)
    require(kernels_of(view.filter))
    return dependence.falls(book, view.filter, view.progress)


def _pairs(view: View) -> list[Item]:
    book = view.series
    if not isinstance(book, Book) or len(book.held) < 2:
        return [Notes(["This takes two holdings or more. Add another under Holdings."], "")]
    names, (first, second) = [one.name for one in book.held], dependence.pair_of(book, view["first"], view["second"])
    choices = options({name: name for name in names})
    shown = Shown(
        {f"{key}/text": {"data": choices, "value": names[at]} for key, at in (("first", first), ("second", second))}
    )
    try:
        ranks = view.remember(
            ("ranks", view.sample_key), lambda: dependence.uniform_ranks(_falls(view, book)), len(names)
        )
    except InputError as error:
        raise PartialError(str(error), [shown]) from None
    found = dependence.dependence(ranks[first], ranks[second])
    return [*pairs.items([book.held[first], book.held[second]], found, names, *dependence.chi_map(ranks)), shown]


SECTIONS = {
    "book-holdings": Section(holdings.grid, (*_HELD, "library"), kernels=False, direct=True),
    "book": Section(answer, (*KEYS, "limit"), job=True, live=True, direct=True),
    "book-crises": Section(crises, (*_HELD, "replay_start", "replay_end"), job=True, kernels=False, after="book"),
    "book-backtest": Section(_backtest, KEYS, job=True, after="book"),
    "book-pairs": Section(_pairs, (*_HELD[:-2], "first", "second", "source", *FILTER_KEYS), job=True, after="book"),
}
