"""From the reference in a URL to a series."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache

from callbacks.storage.references import (
    PORTFOLIO,
    Draft,
    Entry,
    given_name,
    is_book,
    make_reference,
    renamed,
    reread,
    split_reference,
)
from callbacks.storage.store import ExpiredError, Store, UnavailableError, Upload, is_token
from evt_core.data.book import PADDING, Book, Holding
from evt_core.data.doubts import Alternative, Doubt
from evt_core.data.examples import EXAMPLES, load_example
from evt_core.data.portfolio import portfolio, read_weights
from evt_core.data.series import Series
from evt_core.data.simulate import simulate
from evt_core.errors import InputError
from evt_core.reading.options import QuestionError, ReadOptions
from evt_core.reading.series.loading import read_bytes
from evt_core.reading.series.price_files import Names, PriceFile, nearest, open_prices
from evt_core.reading.series.reader import Reading
from evt_core.reading.series.series_column import ImpossibleValueError
from evt_core.reading.var_sheets.options import SheetOptions
from evt_core.reading.var_sheets.sheet import Sheet, read_sheet
from evt_core.runtime.cache import BoundedCache
from evt_core.text.wording import counted, listed
from evt_core.validation.example import EXAMPLE_NAME, example_file
from evt_core.validation.result import Validation
from layouts.shell import BUILT_IN, SIMULATED

_MOST_GUESSES = 10


def is_upload(reference: str) -> bool:
    return is_token(reference.partition("~")[0])


def _bytes_of(sheet: Sheet) -> int:
    return 50_000 + sum(8 * len(one.days) * (1 + len(one.profits) + len(one.var) + len(one.es)) for one in sheet.desks)


class Catalogue:
    def __init__(self, store: Store) -> None:
        self.store = store
        self._readings: BoundedCache[Reading] = BoundedCache(
            150 * 2**20, lambda one: 6 * one.series.values.nbytes + 50_000
        )
        self._files: BoundedCache[tuple[PriceFile, int]] = BoundedCache(150 * 2**20, lambda pair: 8 * pair[1] + 10**6)
        self._names: BoundedCache[Names] = BoundedCache(100_000, lambda names: 1 + len(names.others))
        self._books: BoundedCache[Book] = BoundedCache(60 * 2**20, lambda book: book.moves.nbytes + 500_000)
        self._sheets: BoundedCache[Sheet] = BoundedCache(100 * 2**20, _bytes_of)
        self._validations: BoundedCache[Validation] = BoundedCache(300 * 2**20, lambda one: 3 * _bytes_of(one.sheet))

    def reading(self, reference: str, seed: int = 1) -> Reading:
        if reference in EXAMPLES:
            return Reading(load_example(reference))
        if reference in BUILT_IN and reference.startswith(SIMULATED):
            return Reading(simulate(reference.removeprefix(SIMULATED), seed))
        if is_book(reference):
            return Reading(self._book(reference, seed))
        if name := given_name(reference):
            own = self.reading(renamed(reference, ""), seed)
            return self._readings.get((reference, seed), lambda: replace(own, series=replace(own.series, name=name)))
        head, pairs = split_reference(reference)
        if head in EXAMPLES:
            start, end = map(dict(pairs).get, ("start", "end"))
            return self._readings.get(reference, lambda: Reading(load_example(head).between(start, end)))
        if head == PORTFOLIO:
            return self._portfolio(pairs, seed)
        if not is_token(head):
            raise InputError(f"There is no series {reference[:40]!r}. Pick one in the header.")
        # Asked every time, since another process may have deleted what this one remembers.
        self.store.touch(head)

        def read() -> Reading:
            upload = self.store.get(head)
            return read_bytes(upload.data, upload.name, ReadOptions.of(dict(pairs)))

        return self._readings.get(reference, read)

    def reading_within(self, reference: str, seed: int, start: str, end: str) -> Reading:
        """The whole series; or, if that holds an impossible value, only these dates."""
        try:
            return self.reading(reference, seed)
        except ImpossibleValueError:
            if not (start or end) or not is_upload(reference):
                raise
            return self.reading(reread(reference, {key: day for key, day in (("start", start), ("end", end)) if day}))

    def _portfolio(self, pairs: list[tuple[str, str]], seed: int) -> Reading:
        parts, text = [value for key, value in pairs if key == "part"][:100], dict(pairs).get("weights", "equal")
        if any(part.startswith(PORTFOLIO) for part in parts):
            raise InputError("A portfolio cannot hold another portfolio.")
        return Reading(portfolio([self.reading(part, seed).series for part in parts], read_weights(text, len(parts))))

    # Files of several series, and books

    def _file(self, source: str) -> PriceFile:
        head, pairs = split_reference(source)

        def opened() -> tuple[PriceFile, int]:
            upload = self.store.get(head)
            return open_prices(upload.data, upload.name, ReadOptions.of(dict(pairs))), len(upload.data)

        return self._files.get(source, opened)[0]

    def names(self, source: str) -> Names:
        """Of the series in a file. An example or a portfolio is one series."""
        if not is_upload(source):
            name = self.reading(source).series.name
            return Names((name,), {source.partition("~")[0]: name})
        self.store.touch(source.partition("~")[0])
        return self._names.get(source, lambda: self._file(source).names)

    def locate(self, reference: str) -> Entry:
        """A series as a row of a book, with no amount."""
        reading, source = self.reading(reference), renamed(reference, "")
        if is_upload(source):
            shared = reread(source, dict.fromkeys(reading.siblings[0], "")) if reading.siblings else source
            names = self.names(shared)
            if len(names.listed) > 1 and (name := names.find(reading.used.ticker or reading.used.column)):
                return Entry(name, source=shared)
        return Entry(reading.series.name, source=source, whole=True)

    def series_of(self, seed: int = 1) -> Callable[[Entry], Series]:
        """A reader of rows, which opens each file once even if it is too large to remember."""
        file_of, names_of = cache(self._file), cache(self.names)

        def read(entry: Entry) -> Series:
            if entry.whole or not is_upload(entry.source):
                if is_book(entry.source):
                    raise InputError("A book cannot hold another book.")
                return self.reading(entry.source, seed).series
            if (name := names_of(entry.source).find(entry.name)) is None:
                raise InputError(f"{entry.name} is not in its price file.")
            return self._readings.get(
                f"{entry.source}~~{name}", lambda: Reading(file_of(entry.source).series(name))
            ).series

        return read

    def _book(self, reference: str, seed: int) -> Book:
        draft = Draft.of(reference)
        for source in filter(is_upload, draft.sources):
            self.store.touch(source.partition("~")[0])
        return self._books.get((reference, seed), lambda: self._assembled(draft, seed))

    def _assembled(self, draft: Draft, seed: int) -> Book:
        """A holding that has no prices, or none that can be used, is left out under a doubt."""
        read, holdings, doubts = self.series_of(seed), list[Holding](), list[Doubt]()
        for entry in (entry for entry in draft.entries if entry.source):
            try:
                holdings.append(Holding(entry.name, read(entry), entry.amount))
            except (ExpiredError, UnavailableError):
                raise
            except InputError as error:
                ways = tuple(error.alternatives) if isinstance(error, QuestionError) else ()
                doubt = Doubt(f"{error} It is left out of every figure.", ways, holdings=(entry.name,))
                doubts += [doubt] * bool(entry.amount)
        if missing := [entry.name for entry in draft.entries if entry.amount and not entry.source]:
            if not (holdings or doubts):
                raise InputError(f"There are no prices yet for {listed(missing, 6)}. Load a file of them.")
            doubts[:0] = self._unmatched(missing, draft)
        if doubts and not any(holding.amount for holding in holdings):
            raise InputError(doubts[0].text)
        options, priced = ReadOptions.of(draft.options), {holding.name for holding in holdings}
        book = Book.of(draft.name, holdings, doubts, (), options.accepted, PADDING in options.fixes)
        return replace(book, unpriced={one.name: one.amount for one in draft.entries if one.name not in priced})

    def _unmatched(self, missing: list[str], draft: Draft) -> Iterator[Doubt]:
        """One for each name that is near another, which a click then takes, and one for the rest."""
        offered = {name: source for source in draft.sources for name in self.names(source).listed}
        meant = {name: near for name in missing if (near := nearest(name, offered))}
        meant = dict(list(meant.items())[:_MOST_GUESSES])
        if rest := [name for name in missing if name not in meant]:
            have = counted(len(rest), "holding has no prices, and is", "holdings have no prices, and are")
            yield Doubt(f"{have} left out of every figure: {listed(rest, 30)}.")
        for name, near in meant.items():
            whole = "1" * (len(self.names(offered[near]).listed) == 1)
            way = Alternative(f"It is {near}", {"from": offered[near], "name": near, "whole": whole})
            yield Doubt(f"{name} has no prices, and is left out of every figure.", (way,), holdings=(name,))

    def draft(self, reference: str) -> Draft | None:
        """Of a book, which may have come as a saved analysis. None for any other series."""
        if is_book(reference):
            return Draft.of(reference)
        book = self.reading(reference).series if is_upload(reference) else None
        if not isinstance(book, Book):
            return None
        entries = [
            *(Entry(holding.name, holding.amount, reference.partition("~")[0]) for holding in book.holdings),
            *(Entry(name, amount) for name, amount in book.unpriced.items()),
        ]
        return Draft(
            book.name, tuple(entries), options={"fix": PADDING * book.unpadded, "accept": ",".join(book.accepted)}
        )

    # Sheets of the user's own VaR

    def sheet(self, reference: str | None, level: float, start: str | None = None, end: str | None = None) -> Sheet:
        """With no `reference`, the worked example. `level` is that of a VaR that names none."""
        token, pairs = split_reference(reference or "")
        if reference and not is_token(token):
            raise InputError(f"There is no sheet {reference[:40]!r}. Load your VaR file.")
        if reference:
            self.store.touch(token)

        def read() -> Sheet:
            upload = self.store.get(token) if reference else Upload(EXAMPLE_NAME, example_file())
            options = SheetOptions.of({**dict(pairs), "start": start, "end": end})
            return read_sheet(upload.data, upload.name, options, [level])

        return self._sheets.get((reference, level, start, end), read)

    def validation(self, reference: str | None, level: float, start: str | None, end: str | None) -> Validation:
        sheet = self.sheet(reference, level, start, end)
        return self._validations.get((reference, level, start, end), lambda: Validation.of(sheet))

    def add(self, upload: Upload, reading: Reading | None = None, options: Mapping[str, str] | None = None) -> str:
        """Store a file and give its reference. `reading`, if known already, is what `options` make of it."""
        reference = make_reference(self.store.put(upload), options or {})
        if reading:
            self._readings.get(reference, lambda: reading)
        return reference

    def delete(self, token: str) -> None:
        self.store.delete(token)
        for remembered in (self._readings, self._files, self._names, self._books, self._sheets, self._validations):
            remembered.forget(lambda key: is_token(token) and token in str(key))
