"""Simulated price tables and books, and the plain pandas calculation that books are held to."""

import numpy as np
import pandas as pd

from evt_core.data.book import Book
from evt_core.data.holding import Holding
from evt_core.data.series import Series
from evt_core.data.simulate import garch_volatility

AMOUNTS = {"AAA": 1_000_000.0, "BBB": -600_000.0, "CCC": 250_000.0, "DDD": -650_000.0}
"""They add up to nothing."""


def price_table(count: int = 4, days: int = 2200, seed: int = 0, start: str = "2004-01-02") -> pd.DataFrame:
    """One market factor and a part of its own for each, all with GARCH volatility and t shocks."""
    generator = np.random.default_rng(seed)
    shocks = generator.standard_t(6, (count + 1, days)) * np.sqrt(4 / 6)
    market, *own = (row * garch_volatility(row, 0.02, 0.08, 0.9)[:-1] for row in shocks)
    returns = generator.uniform(0.5, 1.3, (count, 1)) * market + generator.uniform(0.6, 1.4, (count, 1)) * own
    names = [chr(65 + i % 26) * 3 + str(i // 26 or "") for i in range(count)]
    dates = pd.bdate_range(start, periods=days, name="Date")
    return pd.DataFrame(200 * np.exp(np.cumsum(returns, axis=1) / 100).T, dates, names).round(4)


def book_of(prices: pd.DataFrame, amounts: dict[str, float] = AMOUNTS) -> Book:
    """Without the reader."""
    columns = {name: prices[name].dropna() for name in amounts}
    series = {
        name: Series(name, "prices", one.to_numpy(), one.index.to_numpy("datetime64[s]"))
        for name, one in columns.items()
    }
    return Book.of("Book", [Holding(name, series[name], amount) for name, amount in amounts.items()])


def seeded_amounts(names: list[str], seed: int) -> dict[str, float]:
    """Long only for an even seed. For an odd one, half are short and the book adds up to nothing."""
    generator = np.random.default_rng(seed)
    count = min(int(generator.choice([3, 5, 10, 20, 30])), len(names))
    amounts, short = generator.uniform(2e5, 1e6, count), count // 2 * (seed % 2)
    amounts[:short] *= -amounts[short:].sum() / max(amounts[:short].sum(), 1)
    return dict(zip(generator.choice(names, count, replace=False).tolist(), amounts.tolist(), strict=True))


def daily_losses(prices: pd.DataFrame, amounts: dict[str, float] = AMOUNTS) -> pd.DataFrame:
    return -prices[list(amounts)].dropna().pct_change().dropna() * pd.Series(amounts)


def holdings_csv(amounts: dict[str, float] = AMOUNTS) -> bytes:
    return ("Name,Amount\n" + "".join(f"{name},{amount}\n" for name, amount in amounts.items())).encode()


def long_csv(prices: pd.DataFrame) -> bytes:
    return prices.stack().dropna().rename_axis(["Date", "Ticker"]).rename("Close").to_csv().encode()
