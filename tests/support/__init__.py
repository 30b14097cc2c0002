"""Helpers that the tests share. The benchmarks use some too, and never the other way round."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from evt_core import load_series
from evt_core.data.series import Series

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
FIXTURES = ROOT / "tests" / "fixtures"
R = json.loads((FIXTURES / "sp500_in_r.json").read_text())


def close(expected, rel=1e-5, abs=0.0):
    return pytest.approx(expected, rel=rel, abs=abs)


@cache
def shared_series(name):
    return load_series(SHARED / "data" / "series" / f"{name}.csv")


def of_returns(returns):
    return Series("test", "percent_log_returns", np.array(returns, dtype=float))


def random_prices(size=300, seed=0, start="2019-01-02", level=1000.0):
    """Business days, and prices rounded to cents."""
    prices = level * np.exp(np.cumsum(np.random.default_rng(seed).standard_t(5, size)) / 100)
    return np.busday_offset(start, np.arange(size), roll="forward"), prices.round(2)


def price_csv(size=1500, seed=0, heading="Date,Close"):
    rows = (f"{day},{price}" for day, price in zip(*random_prices(size, seed, "2010-01-04"), strict=True))
    return "\n".join([heading, *rows, ""]).encode()


def as_csv(series: Series) -> bytes:
    assert series.dates is not None
    return (
        "Date,Close\n"
        + "".join(f"{str(day)[:10]},{value:.4f}\n" for day, value in zip(series.dates, series.values, strict=True))
    ).encode()
