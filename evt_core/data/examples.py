"""The example series, which ship with the arch package."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

import pandas as pd

from evt_core.data.series import Series
from evt_core.errors import check_choice

EXAMPLES = {
    "sp500": ("S&P 500", "Adj Close"),
    "nasdaq": ("NASDAQ Composite", "Adj Close"),
    "wti": ("WTI crude oil", "DCOILWTICO"),
}
"""Each example's label, and the heading of its prices in arch's file."""


@cache
def load_example(name: str = "sp500") -> Series:
    """Load one of the series of daily prices that ship with the arch package.

    Parameters
    ----------
    name : {"sp500", "nasdaq", "wti"}, default "sp500"
        The S&P 500 or the NASDAQ Composite, in index points from 1999 to 2018, with their highs and lows; or WTI crude
        oil, in dollars a barrel from 1986 to January 2019.

    Returns
    -------
    Series
        The prices. Calls share one object, so do not change its arrays in place.

    Raises
    ------
    InputError
        If `name` is not one of the three.

    Examples
    --------
    >>> evt.load_example("wti")
    WTI crude oil: 8,321 values, 1986-01-02 to 2019-01-03, read as prices
    """
    check_choice("The example", name, EXAMPLES)
    label, column = EXAMPLES[name]
    # Reading arch's file directly spares the first page the second that importing arch takes.
    package = find_spec("arch")
    assert package is not None and package.origin is not None
    path = Path(package.origin).parent / "data" / name / f"{name}.csv.gz"
    prices = pd.read_csv(path, index_col=0, na_values=".").dropna(subset=column)
    dates = pd.to_datetime(prices.index, format="%m/%d/%Y").to_numpy("datetime64[s]")
    note = f"Daily prices of {label}, an example that ships with the arch package."
    return Series(
        name=label,
        kind="prices",
        values=prices[column].to_numpy(float),
        dates=dates,
        column=column,
        notes=(note,),
        high=prices["High"].to_numpy(float) if "High" in prices else None,
        low=prices["Low"].to_numpy(float) if "Low" in prices else None,
    )
