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
    return Code(f"{loaded}.{call('between', start=start or None, end=end or None)}") if start or end else loaded


def _file(view: View, reference: str) -> tuple[str, dict[str, str]]:
    """Its name, and how it is read."""
    token, pairs = split_reference(reference)
    return view.catalogue.store.get(token).name, {key: value for key, value in pairs if key in _OPTIONS}


def _holding(view: View, entry: Entry) -> Code:
    if entry.whole or not is_upload(entry.source):
        return loading(view, entry.source)
    (name, options), names = _file(view, entry.source), view.catalogue.names(entry.source)
    return call("evt.load_series", name, **options | names.option_for(names.find(entry.name) or entry.name))


def _book(view: View, reference: str) -> Code:
    """Of the holdings that have prices, as on the page."""
    book, draft = view.other_series(reference), Draft.of(reference)
    assert isinstance(book, Book)
    amounts = {holding.name: holding.amount for holding in book.held}
    entries = [entry for entry in draft.entries if entry.name in amounts]
    own = {key: value for key, value in draft.options.items() if value}
    first = entries[0].source
    if is_upload(first) and all(one.source == first and not one.whole for one in entries):
        name, options = _file(view, first)
        if not (own or "padding" in options.get("fix", "") or name.lower().endswith(".json")):
            return call("evt.load_book", name, amounts, **options)
    return call("evt.load_book", {entry.name: _holding(view, entry) for entry in entries}, amounts, **own)


def loading(view: View, reference: str) -> Code:
    head, pairs = split_reference(reference)
    given = dict(pairs)
    if head in EXAMPLES:
        return _within(call("evt.load_example", head), given.get("start"), given.get("end"))
    if head.startswith(SIMULATED):
        return call("evt.simulate", head.removeprefix(SIMULATED), seed=view["seed"])
    if is_book(reference):
        return _book(view, reference)
    if head == PORTFOLIO:
        parts, text = [loading(view, part) for key, part in pairs if key == "part"], given.get("weights", "equal")
        weights = text if text in ("equal", "price") else read_weights(text, len(parts))
        return call("evt.load_portfolio", parts, weights=unless(weights, "equal"))
    name, options = _file(view, reference)
    return call("evt.load_series", name, **options)


def series_lines(view: View) -> list[str]:
    """Write the lines that leave the page's series in `series`."""
    reference, start, end = view["series"], view["start"], view["end"]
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
