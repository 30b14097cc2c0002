"""What the values are, in what unit, and whether the whole reading is credible."""

import arch.data.sp500
import arch.data.vix
import arch.data.wti
import numpy as np
import pandas as pd
import pytest

from evt_core import fit_blocks, fit_threshold, load_series, run_backtest
from tests.support import FIXTURES, close, random_prices
from tests.support.files import DAYS, PRICES, SIMPLE, assert_is_the_series, offered, question, table, workbook, written

LONG_DAYS = random_prices(1500, 0, "2015-01-01")[0]
NORMAL = np.random.default_rng(0).standard_normal(1500)
PROFIT = (1000 * NORMAL).round(2)
YIELDS = (3 + 0.04 * np.cumsum(NORMAL[:300])).round(2)


def test_large_fractions_are_not_taken_for_percent():
    weekly = arch.data.vix.load().dropna().iloc[:, 0].resample("W").last()
    series = load_series(weekly.pct_change().rename("Return"))
    assert series.returns == close(100 * np.diff(np.log(weekly)), 1e-9, 1e-12)
    yearly = table({"Return": 0.06 + 0.18 * NORMAL[:90]}, pd.date_range("1930", periods=90, freq="YE"))
    assert load_series(yearly).kind == "returns"


@pytest.mark.parametrize(
    ("heading", "factor"), [("Percent return", 1), ("Return (pct)", 1), ("Return %", 1), ("Return (bps)", 100)]
)
def test_a_stated_unit_holds_for_a_quiet_fund(heading, factor):
    percent = 0.005 + 0.05 * NORMAL
    series = load_series(table({heading: percent * factor}, LONG_DAYS))
    assert series.returns == close(100 * np.log1p(percent / 100), 1e-9) and not series.doubts


@pytest.mark.parametrize("volatility", np.geomspace(0.008, 2, 14).round(3))
@pytest.mark.parametrize(("unit", "whole"), [("returns", 1), ("percent_returns", 100)])
def test_no_market_is_read_surely_in_the_wrong_unit(volatility, unit, whole):
    data = table({"Return": whole * np.expm1(volatility / 16 * NORMAL)}, LONG_DAYS)
    try:
        series = load_series(data)
    except ValueError:
        assert unit in question(data).answers
    else:
        assert series.kind == unit or {"kind": unit} in offered(series)


def test_prices_beside_them_settle_the_unit_of_returns():
    quiet = 100 * np.exp(np.cumsum(0.0002 * NORMAL[:300]))
    for kind, values in {
        "percent_returns": 100 * (quiet[1:] / quiet[:-1] - 1),
        "bp_returns": 1e4 * (quiet[1:] / quiet[:-1] - 1),
        "log_returns": np.diff(np.log(quiet)),
    }.items():
        assert load_series(table({"NAV": quiet[1:], "Return": values}), column="Return").kind == kind


def test_a_heading_and_values_that_disagree_on_the_unit_are_a_doubt():
    assert offered(load_series(table({"Return (%)": SIMPLE}))) == [{"kind": "returns"}]
    assert (series := load_series(table({"pct_change": SIMPLE}))).kind == "returns" and not series.doubts
    assert "bp_returns" in question(table({"Return": 1e4 * SIMPLE})).answers


@pytest.mark.parametrize(("code", "factor"), [("0.00%", 1), ("0.0%;[Red]-0.0%", 1), ('0.00"%"', 100), ("0.00\\%", 100)])
def test_a_cell_format_gives_the_unit(code, factor):
    def fill(book):
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["Date", *DAYS[1:].tolist()])
        sheet.write_column(0, 1, ["Return (%)", *(SIMPLE * factor / 20)], book.add_format({"num_format": code}))

    series = load_series(workbook(fill))
    assert series.returns == close(100 * np.log1p(SIMPLE / 20), 1e-9) and not series.doubts


def test_a_column_of_losses_is_fitted_on_its_own_side_whichever_tail_is_named():
    losses = (1000 * (np.exp(0.8 * NORMAL) - 1.6)).round(2)
    series = load_series(table({"Loss (USD)": losses}, LONG_DAYS))
    as_profit = load_series(table({"P&L": losses}, LONG_DAYS))
    assert series.kind == "losses" and not series.warnings
    assert fit_threshold(series, 1000).var(0.99) == close(np.quantile(losses, 0.99), 0.1)
    wanted = run_backtest(as_profit, "hs:window=250", tail="upper").summary()
    for tail in ("lower", "upper"):
        assert series.losses(tail).tolist() == losses.tolist()
        assert run_backtest(series, "hs:window=250", tail=tail).summary().equals(wanted)


def test_losses_with_the_other_sign():
    negative = load_series(table({"Loss": -np.exp(NORMAL)}, LONG_DAYS))
    assert negative.kind == "losses" and negative.losses() == close(np.exp(NORMAL))
    assert offered(load_series(table({"Loss": 1.6 - np.exp(NORMAL)}, LONG_DAYS))) == [{"kind": "pnl"}]
    assert load_series(table({"Gain/Loss": PROFIT}, LONG_DAYS)).kind == "pnl"


def test_claims_that_share_dates_are_events_and_none_is_removed():
    days = np.sort(np.datetime64("2001-01-01") + np.random.default_rng(0).integers(0, 3653, 1500))
    data = table({"Claim size": np.exp(1.5 * NORMAL)}, days)
    series = load_series(data, fix="duplicates,spikes,padding,gaps")
    assert (series.kind, len(series.values), series.frequency.period, series.flaws) == ("losses", 1500, "event", [])
    assert series.periods_per_year == close(150, 0.005)


@pytest.mark.parametrize("size", [15, 25, 65])
def test_yearly_maxima_are_never_surely_prices(size):
    for seed in range(20):
        levels = np.random.default_rng(seed).gumbel(3.9, 0.2, size).round(2)
        data = pd.DataFrame({"Year": 1950 + np.arange(size), "SeaLevel": levels}).to_csv(index=False).encode()
        try:
            assert load_series(data).doubts
        except ValueError:
            assert next(iter(question(data).answers)) == "maxima"
    series = load_series(data.replace(b"SeaLevel", b"Annual maximum"), kind="" if size > 50 else "maxima")
    assert series.kind == "maxima" and fit_blocks(series).fit.sample.tolist() == sorted(levels)


def test_overlapping_returns_are_returns_with_a_doubt():
    returns = arch.data.sp500.load()["Adj Close"].pct_change(10)
    series = load_series(returns.rename("Return"))
    assert series.kind == "returns" and "overlapped" in series.warnings[0]
    assert next(iter(question(returns).answers)) == "returns"


@pytest.mark.parametrize("start", [0, 1e6])
def test_a_running_total_gives_its_steps(start):
    total = start + np.cumsum(PROFIT)
    assert load_series(table({"Cumulative P&L": total}, LONG_DAYS)).losses() == close(-PROFIT[1:], 1e-6)
    assert load_series(table({"Cumulative loss": total}, LONG_DAYS)).losses() == close(PROFIT[1:], 1e-6)
    assert next(iter(question(table({"P&L": total}, LONG_DAYS)).answers)) == "running_total"
    assert load_series(table({"Cum. P&L": total, "P&L": PROFIT}, LONG_DAYS)).column == "P&L"


@pytest.mark.parametrize(("heading", "period"), [("YTD P&L", "Y"), ("P&L MTD", "M"), ("Cumulative P&L", "M")])
def test_a_total_that_starts_again_has_no_false_loss(heading, period):
    total = pd.Series(PROFIT).groupby(LONG_DAYS.astype(f"M8[{period}]")).cumsum().to_numpy()
    assert load_series(table({heading: total}, LONG_DAYS)).returns == close(PROFIT[1:], 1e-6)


def test_cumulative_returns_and_growth_factors_are_asked_about():
    for heading, values, kind in (
        ("Cumulative return", PRICES / PRICES[0] - 1, "cumulative_returns"),
        ("Cumulative return (%)", 100 * (PRICES / PRICES[0] - 1), "cumulative_percent_returns"),
        ("Return", 1 + SIMPLE, "growth_factors"),
    ):
        assert next(iter(question(table({heading: values})).answers)) == kind
        assert load_series(table({heading: values}), kind=kind).returns == close(100 * np.log1p(SIMPLE), 1e-8)
    assert_is_the_series(load_series(table({"Total return index": PRICES})))


@pytest.mark.parametrize(
    ("heading", "values", "kind"),
    [
        ("2 Yr", YIELDS, "yields"),
        ("DGS10", YIELDS, "yields"),
        ("Euribor", YIELDS - 3, "yields"),
        ("Close", [f"{value}%" for value in YIELDS], "yields"),
        ("CDS spread", 100 * YIELDS, "bp_yields"),
        ("Yield", YIELDS / 100, "fraction_yields"),
    ],
)
def test_yields_are_offered_as_changes_in_basis_points(heading, values, kind):
    asked = question(data := table({heading: values}))
    assert next(iter(asked.answers)) == kind and "a rise hurts" in str(asked)
    series = load_series(data, kind=kind)
    assert series.unit == "bp" and series.losses() == close(100 * np.diff(YIELDS), abs=1e-7)
    assert series.losses("upper") == close(-series.losses()) and not series.warnings


def test_what_only_may_be_a_yield_is_a_doubt_and_a_price_is_left_alone():
    for data in (table({"MORTGAGE30US": YIELDS}), b"10-year bond yield\n" + table({"Price": YIELDS})):
        assert offered(load_series(data)) == [{"kind": "yields"}]
    for columns in ({"Close": YIELDS}, {"High Yield": PRICES}, {"Rate": PRICES / 900}, {"3M": PRICES}):
        assert not load_series(table(columns)).doubts


def test_an_impossible_price_matters_only_inside_the_range():
    prices = arch.data.wti.load().dropna().iloc[:, 0].copy()
    prices["2015-04-20"] = -37.63
    for part in ({"end": "2014-12-31"}, {"start": "2016-01-01"}):
        assert load_series(prices, **part).values.tolist() == prices[part.get("start") : part.get("end")].tolist()
    ways = [dict(way.options) for way in question(prices, start="2015-01-01").alternatives]
    assert ways == [{"kind": "differences"}, {"fix": "impossible"}, {"end": "2015-04-17"}, {"start": "2015-04-21"}]
    assert len(load_series(prices, fix="impossible").values) == len(prices) - 1


def test_a_year_holds_the_rows_over_their_span_or_what_is_set():
    for rule, expected in (("B", 365.25 * 5 / 7), ("D", 365.25), ("W", 365.25 / 7), ("ME", 12), ("QS", 4)):
        series = load_series(pd.Series(PRICES, pd.date_range("1940", periods=300, freq=rule)))
        assert series.periods_per_year == close(expected, 0.005)
    undated = table({"Close": PRICES}, None)
    assert [load_series(undated, per_year=rows).frequency.period for rows in ("", 52, 12, 7)] == [
        "day",
        "week",
        "month",
        "period",
    ]
    assert load_series(undated, per_year=197.5).periods_per_year == 197.5


def spoilt(change):
    lines = written("Date,Close", "{d},{p}").decode().split()
    return "\n".join([*(change(row, line) if row else line for row, line in enumerate(lines)), ""]).encode()


DOUBTS = {
    "which no market does": table({"Close": 1000 * np.exp(np.cumsum(0.25 * NORMAL[:300]))}),
    "far less than a market": table({"Close": 1000 + np.cumsum(NORMAL[:300]) / 1000}),
    "as a code does": table({"Qozi": np.repeat([600_001, 610_002, 620_003], 100)}),
    "as in an average": table({"Close": pd.Series(PRICES).rolling(20, min_periods=1).mean().to_numpy()}),
    "does not name a price": table({"Beta": PRICES / 900}),
    "may not be dates at all": written("Row,Close", "2{i:04},{p}"),
    "skips working days": table({"Close": PRICES}, DAYS + np.timedelta64(3, "D")),
    "much further apart": table({"Close": PRICES}, np.append(DAYS[0] - 30 * np.arange(40, 0, -1), DAYS)),
    "much rougher in the order": table({"Close": PRICES}, np.random.default_rng(0).permutation(DAYS)),
    "in no known format": written("Stamp,Close", "{d:%Y}w{d:%W}d{d:%w},{p}"),
    "30 rows with a date or a value": spoilt(lambda row, line: line + "?" * (row % 10 == 0)),
    "5 rows with a date or a value": spoilt(lambda row, line: line.replace("-", "_") if row > 295 else line),
    "rows of numbers above": spoilt(lambda row, line: line.replace("-", "_") if row < 40 else line),
    "more cells than headings": spoilt(lambda row, line: line.replace(".", ",") if row % 10 == 5 else line),
    "The values end on 2019-10-08": spoilt(lambda row, line: line[:11] if row > 200 else line),
}


@pytest.mark.parametrize("doubt", DOUBTS)
def test_a_reading_that_is_not_credible_says_why(doubt):
    series = load_series(DOUBTS[doubt])
    (found,) = [one for one in series.doubts if doubt in one.text]
    if found.keep:
        assert all(doubt not in one.text for one in load_series(DOUBTS[doubt], **found.keep).doubts)


def test_an_impossible_market_is_asked_about():
    asked = question(table({"Close": np.exp(2 * NORMAL[:300])}))
    assert "no market" in str(asked) and "prices" in asked.answers
    assert "differences" in str(question(FIXTURES / "faults" / "yields_as_prices.csv"))


@pytest.mark.parametrize("heading", ["Return", "x", "0", "BP"])
@pytest.mark.parametrize(("kind", "whole"), [("returns", 0.01), ("percent_returns", 1)])
def test_neither_a_row_number_nor_a_company_sets_the_unit(heading, kind, whole):
    series = load_series(pd.Series(whole * NORMAL, name=heading).to_csv().encode())
    assert (series.column, series.kind, series.doubts) == (heading, kind, ())
    assert_is_the_series(load_series(table({"BP.L": PRICES})))


def test_profit_in_millions_is_not_taken_for_percent_in_silence():
    for heading in ("Trading revenue ($m)", "Ergebnis in Mio. EUR"):
        assert load_series(table({heading: NORMAL}, LONG_DAYS)).kind == "pnl"
    assert offered(load_series(table({"Trading revenue": NORMAL}, LONG_DAYS))) == [{"kind": "pnl"}]
    assert offered(load_series(table({"Amount": np.abs(PROFIT)}, LONG_DAYS), kind="pnl")) == [{"kind": "losses"}]


def test_a_river_is_not_a_price():
    days = np.datetime64("1990-01-01") + np.arange(6000)
    river = 300 * np.exp(pd.Series(np.random.default_rng(1).standard_normal(6000)).ewm(alpha=0.1).mean().to_numpy() / 2)
    assert {"kind": "losses"} in offered(load_series(table({"Q": river}, days)))
    assert next(iter(question(table({"Wasserstand [cm]": river}, days)).answers)) == "losses"
    assert not load_series(table({"Power (EUR/MWh)": PRICES})).doubts


def test_logarithms_of_prices_are_not_prices():
    assert load_series(table({"ln_close": np.log(PRICES)})).values == close(PRICES, 1e-12)
    assert load_series(table({"ln_close": np.log(PRICES[1:]), "ret": SIMPLE})).column == "ret"


def test_a_rows_labels_may_say_that_it_is_a_yield():
    assert offered(load_series(table({"Tenor": ["10Y"] * 300, "OBS_VALUE": YIELDS + 0.001}))) == [{"kind": "yields"}]
