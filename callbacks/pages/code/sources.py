"""The expression that loads what a reference in a URL stands for."""

from dataclasses import fields

from callbacks.pages.code.writing import Code, call, unless
from callbacks.pages.validate import validation
from callbacks.pages.view import View
from callbacks.storage.catalogue import is_upload
from callbacks.storage.references import PORTFOLIO, Draft, Entry, is_book, split_reference
from evt_core import Book
from evt_core.api.files import ImpossibleValueError, ReadOptions, read_weights
from evt_core.api.vocabulary import EXAMPLES
from evt_core.text.names import NO_CHALLENGER, RECOMMENDED
from layouts.shell import SIMULATED

EXAMPLE_FILE = "tailscope-var-example.csv"
_OPTIONS = [field.name for field in fields(ReadOptions)]


def _within(loaded: Code, start: str | None, end: str | None) -> Code:
    """Cut a loaded series to its dates, if any are set."""
    if not (start or end):
        return loaded
    return Code(f"{loaded}.{call('between', start=start or None, end=end or None)}")


def _file(view: View, reference: str) -> tuple[str, dict[str, str]]:
    """Give an upload's file name, and the options that it is read with."""
    token, pairs = split_reference(reference)
    return view.catalogue.store.get(token).name, {key: value for key, value in pairs if key in _OPTIONS}


def _holding(view: View, entry: Entry) -> Code:
    """Write the expression that loads one holding's prices."""
    if entry.whole or not is_upload(entry.source):
        return loading(view, entry.source)
    name, options = _file(view, entry.source)
    names = view.catalogue.names(entry.source)
    options |= names.option_for(names.find(entry.name) or entry.name)
    return call("evt.load_series", name, **options)


def _book(view: View, reference: str) -> Code:
    """Write the expression that loads a book: of the holdings that have prices, as on the page."""
    book = view.other_series(reference)
    draft = Draft.of(reference)
    assert isinstance(book, Book)
    amounts = {holding.name: holding.amount for holding in book.held}
    entries = [entry for entry in draft.entries if entry.name in amounts]
    book_options = {key: value for key, value in draft.options.items() if value}
    first = entries[0].source
    if is_upload(first) and all(entry.source == first and not entry.whole for entry in entries):
        name, options = _file(view, first)
        loads_one_by_one = book_options or "padding" in options.get("fix", "") or name.lower().endswith(".json")
        if not loads_one_by_one:
            return call("evt.load_book", name, amounts, **options)
    return call("evt.load_book", {entry.name: _holding(view, entry) for entry in entries}, amounts, **book_options)


def loading(view: View, reference: str) -> Code:
    """Write the expression that loads an example, a simulation, a book, a portfolio or an upload."""
    head, pairs = split_reference(reference)
    given = dict(pairs)
    if head in EXAMPLES:
        return _within(call("evt.load_example", head), given.get("start"), given.get("end"))
    if head.startswith(SIMULATED):
        return call("evt.simulate", head.removeprefix(SIMULATED), seed=view["seed"])
    if is_book(reference):
        return _book(view, reference)
    if head == PORTFOLIO:
        parts = [loading(view, part) for key, part in pairs if key == "part"]
        text = given.get("weights", "equal")
        weights = text if text in ("equal", "price") else read_weights(text, len(parts))
        return call("evt.load_portfolio", parts, weights=unless(weights, "equal"))
    name, options = _file(view, reference)
    return call("evt.load_series", name, **options)


def series_lines(view: View) -> list[str]:
    """Write the lines that leave the page's series in `series`."""
    reference = view["series"]
    start, end = view["start"], view["end"]
    _ = view.series  # a series that cannot be read has no code
    try:
        view.other_series(reference)
    except ImpossibleValueError:  # outside these dates, which must then be cut before the values are checked
        name, options = _file(view, reference)
        return [f"series = {call('evt.load_series', name, **options | {'start': start, 'end': end})}"]
    return [f"series = {_within(loading(view, reference), start, end)}"]


def validation_lines(view: View) -> list[str]:
    """Write the lines that leave the page's validation in `checked`."""
    levels = validation(view).levels
    token, pairs = split_reference(view["own"] or "")
    arguments: list[object] = [view.catalogue.store.get(token).name if token else EXAMPLE_FILE]
    if view["level"] in levels:  # a VaR whose heading names no level has the page's
        arguments.append(levels)
    options = {**dict(pairs), "start": view["own_start"], "end": view["own_end"]}
    challenger = view["challenger"]
    options["model"] = Code("None") if challenger == NO_CHALLENGER else unless(challenger, RECOMMENDED)
    lines = [] if token else ["# The example sheet can be downloaded from this page."]
    return [
        *lines,
        f"checked = {call('evt.validate', *arguments, **options)}",
        "print(checked)",
        "print(checked.notes)",
    ]
