import numpy as np
import pandas as pd
import pytest

from evt_core import InputError, load_series, measure_risk
from evt_core.book.stress import CRISES, Exposure
from tests.support import close
from tests.support.books import AMOUNTS, book_of, price_table

PRICES = price_table()
HELD = pd.Series(AMOUNTS)


def cost(start, end, prices=PRICES):
    return -(prices[:end].ffill().iloc[-1] / prices[:start].ffill().iloc[-1] - 1) @ HELD


def test_replays_run_from_the_last_close_on_or_before_each_date():
    gappy = PRICES.copy()
    gappy.loc["2008-10-03", "AAA"] = np.nan  # the others keep their own close of that day
    risk = measure_risk(book_of(gappy), model="hs", replays=["2008-10-04:2008-10-26", ("2005-01-03", "2005-01-04")])
    assert [one.name for one in risk.replays[:3]] == [
        "2008-10-04 to 2008-10-26",
        "2005-01-03 to 2005-01-04",
        "Lehman fails, 2008",
    ]
    for one in risk.replays[:-3]:
        assert one.loss == close(cost(one.start, one.end, gappy), 1e-9) == sum(one.by_holding)
    covered = [name for name, (start, end) in CRISES.items() if start > "2004" and end < "2012-06"]
    assert [one.name for one in risk.replays[2:-3]] == covered


def test_the_worst_spells_and_the_stressed_year_against_pandas():
    exposure = Exposure.of(book_of(PRICES))
    for found, days in zip(exposure.worst(), (1, 5, 21), strict=True):
        losses = -PRICES.pct_change(days).dropna() @ HELD
        assert (found.loss, found.end) == (close(losses.max(), 1e-9), str(losses.idxmax().date()))
        assert cost(found.start, found.end) == close(found.loss, 1e-9)
    ten = -PRICES.pct_change(10).dropna() @ HELD
    es = ten.rolling(250).apply(lambda year: year[year > np.quantile(year, 0.975)].mean(), raw=True)
    stressed = exposure.stressed()
    year = ten[stressed.start : stressed.end]
    assert len(year) == 250 and (stressed.es, stressed.var) == close((es.max(), year.quantile(0.99)), 1e-9)


@pytest.mark.parametrize(("tail", "sign"), [("lower", 1), ("upper", -1)])
def test_a_single_series_is_replayed_as_prices_returns_or_profits(tail, sign):
    prices, dates = PRICES["AAA"], ("2008-09-30", "2008-10-31")
    move = prices[dates[1]] / prices[dates[0]] - 1
    for series in (load_series(prices), load_series(prices.pct_change().dropna(), kind="returns")):
        assert Exposure.of(series, 5e5, tail).replay(*dates).loss == close(-sign * 5e5 * move, 1e-9)
    profits = Exposure.of(load_series(prices.diff().dropna(), kind="pnl"), tail=tail)
    assert profits.replay(*dates).loss == close(-sign * move * prices[dates[0]], 1e-9)


def test_a_late_holding_keeps_out_the_crises_before_it():
    late = PRICES.assign(CCC=PRICES["CCC"]["2009":])
    exposure = Exposure.of(book_of(late))
    assert exposure.uncovered() == [(["CCC"], ["Lehman fails, 2008", "October 2008"])]
    for dates, cause in [
        (("2008-10-01", "2008-10-31"), "CCC runs from 2009-01-01"),
        (("2012-01-02", "2030-01-01"), "cannot be replayed"),
        (("2010-05-05", "2010-05-01"), "earlier date"),
        (("soon", "2010-05-01"), "not a date"),
    ]:
        with pytest.raises(InputError, match=cause):
            exposure.replay(*dates)


def test_weekly_or_short_data_have_no_stressed_figures():
    weekly, short = Exposure.of(book_of(PRICES[::5])), Exposure.of(book_of(PRICES[:200]))
    assert weekly.stressed() is short.stressed() is None
    assert [one.name for one in weekly.worst()] == ["Worst week", "Worst month"]
    assert "Flash crash, May 2010" not in [one.name for one in Exposure.of(book_of(PRICES[::21])).crises()]
