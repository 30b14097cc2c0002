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
    """`sp500`, `nasdaq` or `wti`."""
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
