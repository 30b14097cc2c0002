"""From the reference in a URL to a series."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache

from callbacks.storage.references import (
    PORTFOLIO,
    Draft,
    Entry,
    given_name,
    head_of,
    is_book,
    make_reference,
    renamed,
    reread,
    split_reference,
)
from callbacks.storage.store import ExpiredError, Store, UnavailableError, Upload, is_token
from evt_core.data.book import Book
from evt_core.data.book_history import PADDING
from evt_core.data.doubts import Alternative, Doubt
from evt_core.data.examples import EXAMPLES, load_example
from evt_core.data.holding import Holding
from evt_core.data.kinds import loss_sign
from evt_core.data.portfolio import portfolio, read_weights
from evt_core.data.series import Series
from evt_core.data.simulate import simulate
from evt_core.errors import InputError
from evt_core.reading.options import QuestionError, ReadOptions
from evt_core.reading.series.loading import read_bytes
from evt_core.reading.series.price_files import PriceFile, SeriesNames, nearest, open_prices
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
"""How many holdings with no prices are each offered a near name."""
_MOST_PARTS = 100
"""How many of a portfolio's parts are read from its reference."""
_MEGABYTE = 2**20


def is_upload(reference: str) -> bool:
    return is_token(head_of(reference))


def read_or_narrow(
    read: Callable[[dict[str, str]], Reading], start: str | None, end: str | None
) -> tuple[Reading, dict[str, str]]:
    """Read a whole file; or, if that holds an impossible value, only these dates.

    `read` takes further reading options. Those that it took are given beside the reading.
    """
    try:
        return read({}), {}
    except ImpossibleValueError:
        dates = {key: day for key, day in (("start", start), ("end", end)) if day}
        if not dates:
            raise
        return read(dates), dates


# Rough sizes in memory, by which the caches are bounded.


def _reading_bytes(reading: Reading) -> int:
    return 6 * reading.series.values.nbytes + 50_000


def _file_bytes(opened: tuple[PriceFile, int]) -> int:
    _, upload_bytes = opened
    return 8 * upload_bytes + 10**6


def _book_bytes(book: Book) -> int:
    return book.moves.nbytes + 500_000


def _sheet_bytes(sheet: Sheet) -> int:
    cells = sum(len(desk.days) * (1 + len(desk.profits) + len(desk.var) + len(desk.es)) for desk in sheet.desks)
    return 8 * cells + 50_000


def _validation_bytes(validation: Validation) -> int:
    return 3 * _sheet_bytes(validation.sheet)


class Catalogue:
    """Turns references into series, books and sheets of VaR, and remembers what it has read."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self._readings: BoundedCache[Reading] = BoundedCache(150 * _MEGABYTE, _reading_bytes)
        self._files: BoundedCache[tuple[PriceFile, int]] = BoundedCache(150 * _MEGABYTE, _file_bytes)
        self._names: BoundedCache[SeriesNames] = BoundedCache(100_000, lambda names: 1 + len(names.others))
        self._books: BoundedCache[Book] = BoundedCache(60 * _MEGABYTE, _book_bytes)
        self._sheets: BoundedCache[Sheet] = BoundedCache(100 * _MEGABYTE, _sheet_bytes)
        self._validations: BoundedCache[Validation] = BoundedCache(300 * _MEGABYTE, _validation_bytes)

    def reading(self, reference: str, seed: int = 1) -> Reading:
        """Give the series that a reference means, with how it was read. `seed` is for simulated series."""
        if reference in EXAMPLES:
            return Reading(load_example(reference))
        if reference in BUILT_IN and reference.startswith(SIMULATED):
            return Reading(simulate(reference.removeprefix(SIMULATED), seed))
        if is_book(reference):
            return Reading(self._book(reference, seed))
        if name := given_name(reference):
            unnamed = self.reading(renamed(reference, ""), seed)
            return self._readings.get(
                (reference, seed), lambda: replace(unnamed, series=replace(unnamed.series, name=name))
            )

        head, pairs = split_reference(reference)
        options = dict(pairs)
        if head in EXAMPLES:
            start, end = options.get("start"), options.get("end")
            return self._readings.get(reference, lambda: Reading(load_example(head).between(start, end)))
        if head == PORTFOLIO:
            return self._portfolio(pairs, seed)
        if not is_token(head):
            raise InputError(f"There is no series {reference[:40]!r}. Pick one in the header.")
        # Asked every time, since another process may have deleted what this one remembers.
        self.store.touch(head)

        def read() -> Reading:
            upload = self.store.get(head)
            return read_bytes(upload.data, upload.name, ReadOptions.of(options))

        return self._readings.get(reference, read)

    def reading_within(self, reference: str, seed: int, start: str, end: str) -> Reading:
        """Read the whole series; or, if that holds an impossible value, only these dates."""
        if not is_upload(reference):
            return self.reading(reference, seed)

        def read(dates: dict[str, str]) -> Reading:
            return self.reading(reread(reference, dates) if dates else reference, seed)

        reading, _ = read_or_narrow(read, start, end)
        return reading

    def _portfolio(self, pairs: list[tuple[str, str]], seed: int) -> Reading:
        parts = [value for key, value in pairs if key == "part"][:_MOST_PARTS]
        if any(part.startswith(PORTFOLIO) for part in parts):
            raise InputError("A portfolio cannot hold another portfolio.")
        members = [self.reading(part, seed).series for part in parts]
        weights = read_weights(dict(pairs).get("weights", "equal"), len(parts))
        return Reading(portfolio(members, weights))

    # Files of several series, and books

    def _file(self, source: str) -> PriceFile:
        head, pairs = split_reference(source)

        def opened() -> tuple[PriceFile, int]:
            upload = self.store.get(head)
            return open_prices(upload.data, upload.name, ReadOptions.of(dict(pairs))), len(upload.data)

        price_file, _ = self._files.get(source, opened)
        return price_file

    def names(self, source: str) -> SeriesNames:
        """Give the names of the series in a file. An example or a portfolio is one series."""
        if not is_upload(source):
            name = self.reading(source).series.name
            return SeriesNames((name,), {head_of(source): name})
        self.store.touch(head_of(source))
        return self._names.get(source, lambda: self._file(source).names)

    def locate(self, reference: str) -> Entry:
        """Give a series as a row of a book, with no amount: by its name if its file has several, or else whole."""
        reading = self.reading(reference)
        source = renamed(reference, "")
        if is_upload(source):
            shared = source
            if reading.siblings:
                # The file as all its series share it, without the options that pick one of them.
                shared = reread(source, dict.fromkeys(reading.siblings[0], ""))
            names = self.names(shared)
            if len(names.listed) > 1 and (name := names.find(reading.used.ticker or reading.used.column)):
                return Entry(name, source=shared)
        return Entry(reading.series.name, source=source, whole=True)

    def series_of(self, seed: int = 1) -> Callable[[Entry], Series]:
        """Make a reader of a book's rows, which opens each file once even if it is too large to remember."""
        file_of = cache(self._file)
        names_of = cache(self.names)

        def read(entry: Entry) -> Series:
            if entry.whole or not is_upload(entry.source):
                if is_book(entry.source):
                    raise InputError("A book cannot hold another book.")
                return self.reading(entry.source, seed).series
            if (name := names_of(entry.source).find(entry.name)) is None:
                raise InputError(f"{entry.name} is not in its price file.")
            key = f"{entry.source}~~{name}"
            return self._readings.get(key, lambda: Reading(file_of(entry.source).series(name))).series

        return read

    def _book(self, reference: str, seed: int) -> Book:
        draft = Draft.of(reference)
        for source in filter(is_upload, draft.sources):
            self.store.touch(head_of(source))
        return self._books.get((reference, seed), lambda: self._assembled(draft, seed))

    def _read_holdings(self, draft: Draft, seed: int) -> tuple[list[Holding], list[Doubt]]:
        """Read the rows that have a source. One that cannot be read gets a doubt in its place, if it has an amount."""
        read = self.series_of(seed)
        holdings = []
        doubts = []
        for entry in draft.entries:
            if not entry.source:
                continue
            try:
                holdings.append(Holding(entry.name, read(entry), entry.amount))
            except (ExpiredError, UnavailableError):
                raise
            except InputError as error:
                if entry.amount:
                    ways = tuple(error.alternatives) if isinstance(error, QuestionError) else ()
                    doubts.append(Doubt(f"{error} It is left out of every figure.", ways, holdings=(entry.name,)))
        return holdings, doubts

    def _assembled(self, draft: Draft, seed: int) -> Book:
        """Make a draft's book. A holding that has no prices, or none that can be used, is left out under a doubt."""
        holdings, doubts = self._read_holdings(draft, seed)
        missing = [entry.name for entry in draft.entries if entry.amount and not entry.source]
        if missing:
            if not (holdings or doubts):
                raise InputError(f"There are no prices yet for {listed(missing, most=6)}. Load a file of them.")
            doubts = [*self._doubts_of_missing(missing, draft), *doubts]
        if doubts and not any(holding.amount for holding in holdings):
            raise InputError(doubts[0].text)

        options = ReadOptions.of(draft.options)
        book = Book.of(draft.name, holdings, doubts, accepted=options.accepted, unpadded=PADDING in options.fixes)
        priced = {holding.name for holding in holdings}
        unpriced = {entry.name: entry.amount for entry in draft.entries if entry.name not in priced}
        return replace(book, unpriced=unpriced)

    def _doubts_of_missing(self, missing: list[str], draft: Draft) -> Iterator[Doubt]:
        """Give a doubt for each missing name that is near another, which a click then takes, and one for the rest."""
        source_of = {name: source for source in draft.sources for name in self.names(source).listed}
        guesses: dict[str, str] = {}
        for name in missing:
            if len(guesses) < _MOST_GUESSES and (near := nearest(name, source_of)):
                guesses[name] = near

        if rest := [name for name in missing if name not in guesses]:
            subject = counted(len(rest), "holding has no prices, and is", "holdings have no prices, and are")
            yield Doubt(f"{subject} left out of every figure: {listed(rest, most=30)}.")
        for name, near in guesses.items():
            source = source_of[near]
            is_whole = len(self.names(source).listed) == 1
            way = Alternative(f"It is {near}", {"from": source, "name": near, "whole": "1" if is_whole else ""})
            yield Doubt(f"{name} has no prices, and is left out of every figure.", (way,), holdings=(name,))

    def draft(self, reference: str) -> Draft | None:
        """Give the draft of a book, which may have come as a saved analysis. Any other series has none."""
        if is_book(reference):
            return Draft.of(reference)
        if not is_upload(reference):
            return None
        book = self.reading(reference).series
        if not isinstance(book, Book):
            return None
        priced = [Entry(holding.name, holding.amount, head_of(reference)) for holding in book.holdings]
        unpriced = [Entry(name, amount) for name, amount in book.unpriced.items()]
        options = {"fix": PADDING if book.unpadded else "", "accept": ",".join(book.accepted)}
        return Draft(book.name, (*priced, *unpriced), options=options)

    def draft_of_one(self, reference: str, tail: str, size: float, name: str = "") -> Draft:
        """Give a single series as a book of one row: a position of this size, long or short as `tail` implies."""
        amount = -loss_sign(tail) * size
        return Draft(name, (replace(self.locate(reference), amount=amount),))

    # Sheets of the user's own VaR

    def sheet(self, reference: str | None, level: float, start: str | None = None, end: str | None = None) -> Sheet:
        """Read a sheet of VaR, or with no `reference` the worked example. `level` is that of a VaR that names none."""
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
        """Give the results of testing the sheet of VaR that `sheet` reads."""
        sheet = self.sheet(reference, level, start, end)
        return self._validations.get((reference, level, start, end), lambda: Validation.of(sheet))

    def add(self, upload: Upload, reading: Reading | None = None, options: Mapping[str, str] | None = None) -> str:
        """Store a file and give its reference. `reading`, if known already, is what `options` make of it."""
        reference = make_reference(self.store.put(upload), options or {})
        if reading:
            self._readings.get(reference, lambda: reading)
        return reference

    def add_sheet(self, upload: Upload, sheet: Sheet, level: float) -> str:
        """Store a sheet of VaR and give its reference. `sheet` is what it gives at `level`, with no other option."""
        reference = self.add(upload)
        self._sheets.get((reference, level, None, None), lambda: sheet)
        return reference

    def delete(self, token: str) -> None:
        """Remove an upload from the store, and forget all that was read from it."""
        self.store.delete(token)
        for remembered in (self._readings, self._files, self._names, self._books, self._sheets, self._validations):
            remembered.forget(lambda key: is_token(token) and token in str(key))
