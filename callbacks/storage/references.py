"""The text in a URL that says which series is meant.

A reference is an example's or simulator's name; an upload's token, with `~` and its reading options as a query string;
`portfolio~` and a query string of other references and their weights; or `book~` and one of holdings. The last
three may have a `name`, and an example a `start` and an `end`.
"""

import secrets
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from urllib.parse import parse_qsl, urlencode

from evt_core import limits
from evt_core.data.examples import EXAMPLES
from evt_core.errors import InputError
from evt_core.reading.var_sheets.options import changed
from layouts.doubts import HOLDINGS
from layouts.settings import EXAMPLE_BOOK

PORTFOLIO, BOOK = "portfolio", "book"
LONGEST_NAME = 120


def split_reference(reference: str) -> tuple[str, list[tuple[str, str]]]:
    head, _, query = reference.partition("~")
    return head, parse_qsl(query)


def make_reference(head: str, options: Mapping[str, str] | Sequence[tuple[str, str]]) -> str:
    pairs = [(key, value) for key, value in (options.items() if isinstance(options, Mapping) else options) if value]
    return f"{head}~{urlencode(pairs)}" if pairs else head


def given_name(reference: str) -> str:
    return dict(split_reference(reference)[1]).get("name", "")[:LONGEST_NAME]


def renamed(reference: str, name: str) -> str:
    """With no `name`, it goes by its file's."""
    if is_book(reference):
        draft = Draft.of(reference)
        return replace(draft, name=name or draft.name).reference
    head, pairs = split_reference(reference)
    return make_reference(head, [*(pair for pair in pairs if pair[0] != "name"), ("name", name)])


def _changed(options: Mapping[str, str], changes: Mapping[str, str]) -> dict[str, str]:
    lists = {
        key: f"{options[key]},{changes[key]}" for key in ("fix", "accept") if changes.get(key) and options.get(key)
    }
    stale = dict.fromkeys(("column", "date_column", "ticker", "kind") if "sheet" in changes else (), "")
    return {**options, **stale, **changes, **lists}


def reread(reference: str, changes: Mapping[str, str]) -> str:
    """The same file with these options changed. Remedies add up, and another sheet is guessed at afresh.

    In a book the changes are for the holdings that they name, to which `from` and `name` give other prices.
    """
    if not is_book(reference):
        head, pairs = split_reference(reference)
        return make_reference(head, _changed(dict(pairs), changes))
    draft, own = Draft.of(reference), {key: value for key, value in changes.items() if key != HOLDINGS}
    if HOLDINGS not in changes:
        return replace(draft, options=_changed(draft.options, own)).reference
    names = changes[HOLDINGS].split("\n")
    if "from" in own:
        meant = Entry(own["name"], source=own["from"], whole=bool(own.get("whole")))
        rows = (replace(meant, amount=one.amount) if one.name in names else one for one in draft.entries)
        return replace(draft, entries=merged(rows)).reference
    entries = (replace(one, source=reread(one.source, own)) if one.name in names else one for one in draft.entries)
    return replace(draft, entries=tuple(entries)).reference


def reread_sheet(reference: str, changes: Mapping[str, str]) -> str:
    """The same sheet of VaR with these options changed."""
    head, pairs = split_reference(reference)
    return make_reference(head, changed(dict(pairs), changes))


def portfolio_reference(parts: Sequence[str], weights: str) -> str:
    return make_reference(
        PORTFOLIO, [*(("part", part) for part in parts), ("weights", weights.strip().lower() or "equal")]
    )


def is_book(reference: str) -> bool:
    return reference.partition("~")[0] in (BOOK, EXAMPLE_BOOK)


def identity(reference: str) -> str:
    """What stays the same while a book is edited."""
    return (is_book(reference) and dict(split_reference(reference)[1]).get("id", "")) or reference


@dataclass(frozen=True)
class Entry:
    """A row of a book. It is the series called `name` in the file `source`; or, if `whole`, the series that `source`
    refers to, by any name. With no source it has no prices yet."""

    name: str
    amount: float = 0.0
    source: str = ""
    whole: bool = False


def merged(entries: Iterable[Entry]) -> tuple[Entry, ...]:
    """Two spellings of one name are one holding."""
    rows: dict[str, Entry] = {}
    for entry in entries:
        rows[entry.name] = replace(entry, amount=entry.amount + rows.get(entry.name, Entry("")).amount)
    return tuple(rows.values())


@dataclass(frozen=True)
class Draft:
    """A book as its reference gives it: `from=SOURCE`, then `h.NAME=AMOUNT` or, for a whole source, `s.NAME=AMOUNT`."""

    name: str
    entries: tuple[Entry, ...] = ()
    id: str = field(default_factory=lambda: secrets.token_hex(3))
    options: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, reference: str) -> "Draft":
        if reference == EXAMPLE_BOOK:
            return cls("Example book", _EXAMPLE)
        entries, own, source = dict[str, Entry](), dict[str, str](), ""
        for key, value in split_reference(reference)[1]:
            if key == "from":
                source = value.removeprefix("-")
            elif key[:2] in ("h.", "s."):
                if (name := key[2:]) in entries:
                    raise InputError(f"The book lists {name[:40]!r} twice.")
                entries[name] = Entry(name, limits.AMOUNT.check(value), source, key[0] == "s")
            else:
                own[key] = value
        limits.check_holdings(len(entries))
        options = {key: value for key, value in own.items() if key in ("fix", "accept")}
        return cls(own.get("name", "Book")[:LONGEST_NAME], tuple(entries.values()), own.get("id", ""), options)

    @property
    def reference(self) -> str:
        pairs, source = [("name", self.name), ("id", self.id), *self.options.items()], ""
        for entry in self.entries:
            pairs += [("from", entry.source or "-")] * (entry.source != source)
            pairs.append((f"{'s' if entry.whole else 'h'}.{entry.name}", f"{entry.amount:.15g}"))
            source = entry.source
        return make_reference(BOOK, pairs)

    def as_it_came(self) -> "Draft":
        """Without the remedies for flaws, and without having accepted any."""
        undone = {"fix": "", "accept": ""}
        entries = (replace(one, source=one.source and reread(one.source, undone)) for one in self.entries)
        return replace(self, entries=tuple(entries), options={})

    @property
    def sources(self) -> list[str]:
        return [*dict.fromkeys(entry.source for entry in self.entries if entry.source)]


_SHARED_DATES = {"start": "1999-01-04", "end": "2018-12-28"}
_EXAMPLE = tuple(
    Entry(EXAMPLES[example][0], amount, make_reference(example, _SHARED_DATES), True)
    for example, amount in {"sp500": 4_000_000, "nasdaq": -1_500_000, "wti": 2_000_000}.items()
)
