"""A book from prices and holdings, as a program or the command line gives them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from evt_core.data.book import PADDING, Book, Holding
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.reading.holdings.position_list import Amounts, given_amounts, read_holdings
from evt_core.reading.options import ReadOptions
from evt_core.reading.series.loading import Loadable, file_bytes
from evt_core.reading.series.price_files import PriceFile, nearest, open_any_prices
from evt_core.text.export import to_csv
from evt_core.text.wording import listed

Prices: TypeAlias = Loadable | Mapping[str, Series]
Holdings: TypeAlias = Loadable | Mapping[str, float | str]


def unmatched(names: Iterable[str], offered: Iterable[str]) -> str:
    """Names that have no prices, each with one that may have been meant."""
    offered = list(offered)
    return listed([f"{name} (is it {near}?)" if (near := nearest(name, offered)) else name for name in names], 30)


def _amounts(holdings: Holdings, prices: PriceFile) -> Amounts:
    def known(name: str) -> bool:
        return prices.names.find(name) is not None

    if isinstance(holdings, pd.Series):
        holdings = holdings.to_frame("Amount")
    if isinstance(holdings, pd.DataFrame):
        holdings = to_csv(holdings if isinstance(holdings.index, pd.RangeIndex) else holdings.reset_index()).encode()
    if isinstance(holdings, list | tuple | np.ndarray):
        raise InputError("Holdings need names as well as amounts. Give a dict, a pandas object or a file.")
    if isinstance(holdings, Mapping):
        return given_amounts(holdings, known)
    return read_holdings(bytes(holdings) if isinstance(holdings, bytes | bytearray) else file_bytes(holdings), known)


def read_book(prices: Prices, holdings: Holdings, options: ReadOptions, name: str = "") -> tuple[Book, str]:
    """With the currency that the holdings name, if any. The options apply to every holding."""
    own = replace(options, fix=",".join(fix for fix in options.fixes if fix != PADDING))
    if isinstance(prices, Mapping) and not all(isinstance(series, Series) for series in prices.values()):
        raise InputError("Prices are a file, a DataFrame, or a dict of series from load_series.")
    file = PriceFile.of_series(prices, own) if isinstance(prices, Mapping) else open_any_prices(prices, own)
    given = _amounts(holdings, file)
    found = {wanted: file.names.find(wanted) for wanted in given.amounts}
    if missing := [wanted for wanted, match in found.items() if match is None and given.amounts[wanted]]:
        raise InputError(
            f"These holdings have no prices: {unmatched(missing, file.names.listed)}. A book that left them out would "
            f"give the wrong risk. The prices are of {listed(list(file.names.listed))}."
        )
    held = [Holding(wanted, file.series(match), given.amounts[wanted]) for wanted, match in found.items() if match]
    name = name or (Path(holdings).stem[:60] if isinstance(holdings, str | Path) else "Book")
    book = Book.of(name, held, (), given.notes, options.accepted, PADDING in options.fixes)
    return book.between(options.start, options.end), given.currency
