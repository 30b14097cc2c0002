"""A book from prices and holdings, as a program or the command line gives them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from evt_core.data.book import Book
from evt_core.data.book_history import PADDING
from evt_core.data.holding import Holding
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.reading.holdings.position_list import Amounts, given_amounts, read_holdings
from evt_core.reading.options import ReadOptions
from evt_core.reading.series.loading import Loadable, file_bytes
from evt_core.reading.series.price_files import PriceFile, nearest, open_any_prices
from evt_core.reading.series.reader import LONGEST_FILE_STEM
from evt_core.text.export import to_csv
from evt_core.text.wording import listed

Prices: TypeAlias = Loadable | Mapping[str, Series]
Holdings: TypeAlias = Loadable | Mapping[str, float | str]

_MOST_UNMATCHED_NAMED = 30


def _with_suggestions(names: Iterable[str], offered: Sequence[str]) -> str:
    """List names that have no prices, each with one of those `offered` that may have been meant."""
    texts = []
    for name in names:
        suggestion = nearest(name, offered)
        texts.append(f"{name} (is it {suggestion}?)" if suggestion else name)
    return listed(texts, _MOST_UNMATCHED_NAMED)


def _open_prices(prices: Prices, options: ReadOptions) -> PriceFile:
    # Padding is mended in the book as a whole, and not in each holding.
    options = replace(options, fix=",".join(fix for fix in options.fixes if fix != PADDING))
    if not isinstance(prices, Mapping):
        return open_any_prices(prices, options)
    if not all(isinstance(series, Series) for series in prices.values()):
        raise InputError("Prices are a file, a DataFrame, or a dict of series from load_series.")
    return PriceFile.of_series(prices, options)


def _read_amounts(holdings: Holdings, prices: PriceFile) -> Amounts:
    """Read names and amounts from a dict, a pandas object, bytes or a path."""

    def known(name: str) -> bool:
        return prices.names.find(name) is not None

    if isinstance(holdings, pd.Series):
        holdings = holdings.to_frame("Amount")
    if isinstance(holdings, pd.DataFrame):
        frame = holdings if isinstance(holdings.index, pd.RangeIndex) else holdings.reset_index()
        holdings = to_csv(frame).encode()
    if isinstance(holdings, list | tuple | np.ndarray):
        raise InputError("Holdings need names as well as amounts. Give a dict, a pandas object or a file.")
    if isinstance(holdings, Mapping):
        return given_amounts(holdings, known)
    data = bytes(holdings) if isinstance(holdings, bytes | bytearray) else file_bytes(holdings)
    return read_holdings(data, known)


def _priced_holdings(amounts: Mapping[str, float], prices: PriceFile) -> list[Holding]:
    """Match each name to its prices. One without any is refused, unless it has no amount either."""
    matches = {name: prices.names.find(name) for name in amounts}
    missing = [name for name, match in matches.items() if match is None and amounts[name]]
    if missing:
        raise InputError(
            f"These holdings have no prices: {_with_suggestions(missing, prices.names.listed)}. A book that left them "
            f"out would give the wrong risk. The prices are of {listed(list(prices.names.listed))}."
        )
    return [Holding(name, prices.series(match), amounts[name]) for name, match in matches.items() if match]


def read_book(prices: Prices, holdings: Holdings, options: ReadOptions, name: str = "") -> tuple[Book, str]:
    """Make a book, and return it with the currency that the holdings name, if any.

    The options apply to every holding. Without a `name`, the book takes that of its holdings file.
    """
    price_file = _open_prices(prices, options)
    given = _read_amounts(holdings, price_file)
    if not name:
        name = Path(holdings).stem[:LONGEST_FILE_STEM] if isinstance(holdings, str | Path) else "Book"
    book = Book.of(
        name,
        _priced_holdings(given.amounts, price_file),
        remarks=given.notes,
        accepted=options.accepted,
        unpadded=PADDING in options.fixes,
    )
    return book.between(options.start, options.end), given.currency
