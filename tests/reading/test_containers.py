"""pandas objects, Parquet, JSON and tables in markup."""

import json
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from evt_core import InputError, load_series
from evt_core.reading.formats.workbooks import Workbook
from tests.support import FIXTURES, close
from tests.support.files import DAYS, PRICES, SIMPLE, assert_is_the_series, ods

STAMPS = pd.DatetimeIndex(DAYS)
FRAME = pd.DataFrame({"Open": PRICES + 1, "Close": PRICES, "Volume": 7 + np.arange(300) % 5}, STAMPS.rename("Date"))
SECONDS = DAYS.astype("M8[s]").astype(int).tolist()
ROWS = list(zip(map(str, DAYS), SECONDS, PRICES.tolist(), strict=True))

INDEXES = {
    "zone": STAMPS.tz_localize("America/New_York"),
    "periods": STAMPS.to_period("D"),
    "dates": pd.Index(DAYS.tolist()),
    "text": STAMPS.strftime("%d/%m/%Y"),
    "packed": STAMPS.strftime("%Y%m%d").astype(int),
    "categories": pd.CategoricalIndex(STAMPS),
    "ticker and date": pd.MultiIndex.from_product([["ABC"], STAMPS]),
}


@pytest.mark.parametrize("name", INDEXES)
def test_any_index_of_dates(name):
    series = pd.Series(PRICES, INDEXES[name])
    for source in (series, series[::-1], series.to_frame("Close")):
        assert_is_the_series(found := load_series(source))
        assert not found.doubts


@pytest.mark.parametrize(("rule", "name"), [("W", "weekly"), ("M", "monthly"), ("Q", "quarterly"), ("Y", "yearly")])
def test_an_index_of_periods(rule, name):
    series = load_series(pd.Series(PRICES[:70], pd.period_range("1950", periods=70, freq=rule)))
    assert series.frequency.name == name and series.values.tolist() == PRICES[:70].tolist()


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(20_000, 20_300),
        pd.RangeIndex(1700, 2000),
        pd.Index(np.cumsum(np.arange(300) % 3 + 1)),
        pd.RangeIndex(300, name="t"),
        pd.Index(np.linspace(1, 2, 300), name="time step"),
        pd.to_timedelta(np.arange(300), "D"),
    ],
)
def test_an_index_that_only_counts_is_neither_dates_nor_the_series(index):
    series = load_series(pd.Series(PRICES, index))
    assert series.dates is None and series.values.tolist() == PRICES.tolist()


def test_frames_of_several_series_and_other_types():
    both = pd.concat({"AAA": FRAME * 2, "BBB": FRAME}, axis=1)
    for frame in (both, both.swaplevel(axis=1)):
        assert_is_the_series(load_series(frame, column="Close BBB"))
    assert_is_the_series(load_series(both.stack(0), ticker="BBB"))
    assert_is_the_series(load_series(FRAME.T))
    months = pd.MultiIndex.from_product([range(1990, 2015), range(1, 13)])
    assert load_series(pd.Series(PRICES, months)).periods_per_year == 12
    for values in (
        PRICES.astype("f4"),
        pd.array(PRICES, "Float64"),
        [Decimal(str(p)) for p in PRICES],
        PRICES.astype(str),
    ):
        assert_is_the_series(load_series(pd.Series(values, STAMPS)))
    for empty in (pd.Series(dtype=float), pd.DataFrame(), pd.DataFrame(index=STAMPS), pd.Series(np.nan, STAMPS)):
        with pytest.raises(InputError):
            load_series(empty)


def test_parquet(monkeypatch):
    pytest.importorskip("pyarrow", reason="needs the parquet extra")
    for frame in (FRAME, FRAME.reset_index().assign(Ticker="ABC"), FRAME.tz_localize("Asia/Tokyo")):
        assert_is_the_series(load_series(frame.to_parquet()))
    with pytest.raises(InputError, match="Parquet file is damaged"):
        load_series(FRAME.to_parquet()[:-20])
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match="pip install pyarrow"):
        load_series(FIXTURES / "faults" / "prices.parquet")


@pytest.mark.filterwarnings("ignore:.*epoch")
@pytest.mark.parametrize("form", ["iso", "epoch"])
@pytest.mark.parametrize("orient", ["columns", "index", "split", "table", "records", "values", "lines"])
def test_json_as_pandas_writes_it(orient, form):
    how = {"orient": orient.replace("lines", "records"), "lines": orient == "lines"}
    how["date_format"] = "iso" if orient == "table" else form
    sources = [FRAME[["Close"]].reset_index()]
    if orient != "values":
        sources.append(FRAME.reset_index())
    if orient in ("columns", "index", "split", "table"):
        sources += [FRAME, FRAME["Close"], FRAME.tz_localize("Asia/Tokyo")]
    for source in sources:
        assert_is_the_series(series := load_series(source.to_json(**how).encode()))
        assert not series.doubts


API_SHAPES = {
    "keyed by date": {
        "Meta": {"1. Symbol": "X"},
        "Daily": {d: {"1. open": str(p + 1), "4. close": str(p)} for d, _, p in ROWS[::-1]},
    },
    "nested lists": {
        "chart": {
            "result": [
                {
                    "meta": {"ranges": ["1d", "5d", "1mo", "3mo"]},
                    "timestamp": [t + 52_200 for t in SECONDS],
                    "events": {"dividends": {str(t): {"amount": 0.5, "date": t} for t in SECONDS[::60]}},
                    "indicators": {
                        "quote": [{"close": (PRICES * 2).tolist()}],
                        "adjclose": [{"adjclose": PRICES.tolist()}],
                    },
                }
            ]
        }
    },
    "letters": {
        "results": [{"v": 9, "vw": p + 0.1, "o": p, "c": p, "h": p + 1, "l": p - 1, "t": 1000 * t} for _, t, p in ROWS]
    },
    "lists of letters": {
        "c": PRICES.tolist(),
        "h": (PRICES + 1).tolist(),
        "l": (PRICES - 1).tolist(),
        "s": "ok",
        "t": SECONDS,
    },
    "pairs": {"market_caps": [[1000 * t, 9e6 * p] for _, t, p in ROWS], "prices": [[1000 * t, p] for _, t, p in ROWS]},
    "bare rows": [
        [1000 * t, str(p + 0.5), str(p + 1), str(p - 1), str(p), "17.5", 1000 * t + 86_399_999] for _, t, p in ROWS
    ],
    "names beside rows": {
        "dataset": {"column_names": ["Date", "Open", "Last"], "data": [[d, 1.5 * p, p] for d, _, p in ROWS]}
    },
    "observations": {
        "observations": [{"realtime_start": "2024-05-01", "date": d, "value": str(p)} for d, _, p in ROWS]
    },
    "a short list in each record": [{"d": d, "v": [p, None, None]} for d, _, p in ROWS],
    "rates": {"base": "EUR", "rates": {d: {"JPY": p} for d, _, p in ROWS}},
    "after a page header": [{"page": 1}, [{"country": {"id": "X"}, "date": d, "value": p} for d, _, p in ROWS]],
    "by ticker": {
        name: [{"date": d, "close": p * k} for d, _, p in ROWS[: 300 // k]] for name, k in (("A", 1), ("B", 2))
    },
}


@pytest.mark.parametrize("name", API_SHAPES)
def test_json_as_services_write_it(name):
    assert_is_the_series(series := load_series(json.dumps(API_SHAPES[name]).encode()))
    assert not series.doubts


def test_json_lists_that_cannot_be_lined_up_are_refused():
    with pytest.raises(InputError, match="differ in length"):
        load_series(json.dumps({"t": SECONDS, "close": PRICES[1:].tolist()}).encode())
    with pytest.raises(InputError, match="nested too deeply"):
        load_series(b"[" * 100_000)


def test_tables_in_html_and_in_excels_xml():
    assert_is_the_series(load_series(page := f"<html><table><tr><td>Menu</table>{FRAME.to_html()}</html>".encode()))
    cells = "".join(
        f'<Row><Cell><Data>{d}T00:00:00.000</Data></Cell><Cell ss:Index="3"><Data>{p}</Data></Cell></Row>'
        for d, _, p in ROWS
    )
    assert_is_the_series(load_series(f'<?xml version="1.0"?><Workbook><Table>{cells}</Table></Workbook>'.encode()))
    with pytest.raises(InputError, match="truncated"):
        load_series(page[:-3000])


def test_both_readers_of_old_workbooks_agree():
    book = Workbook((FIXTURES / "prices.xls").read_bytes())
    assert book._xls_rows(book.sheets[0]) == book.rows(book.sheets[0])


def test_percentages_in_ods_are_fractions():
    row = (
        '<table:table-row><table:table-cell office:value-type="date" office:date-value="{}"/><table:table-cell '
        'office:value-type="percentage" office:value="{}"/></table:table-row>'
    )
    series = load_series(ods("".join(row.format(*pair) for pair in zip(DAYS[1:], 12 * SIMPLE, strict=True))))
    assert series.returns == close(100 * np.log1p(12 * SIMPLE)) and not series.doubts


def test_the_limit_on_a_pages_tables_holds_exactly():
    menu = "<table><tr><td>Menu</table>"
    assert_is_the_series(load_series(f"<html>{FRAME.to_html()}{menu * 999}</html>".encode()))
    with pytest.raises(InputError, match="over 1,000 tables"):
        load_series(f"<html>{FRAME.to_html()}{menu * 1000}</html>".encode())
