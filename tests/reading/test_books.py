"""Holdings files, and price files as all their series."""

import io

import pandas as pd
import pytest
import xlsxwriter

from evt_core import InputError, load_book, load_series
from evt_core.reading.holdings.position_list import NoHoldingsError, read_holdings
from evt_core.reading.series.saved_analysis import save_analysis
from tests.support import close, price_csv
from tests.support.books import AMOUNTS, book_of, holdings_csv, long_csv, price_table

PRICES = price_table(days=320)
TWO = {"AAA": 1_250_000, "BBB": -300_000}


def known(name):
    return name in ("AAA", "BBB", "7203")


def workbook(*sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return file.getvalue()


HOLDINGS = {
    "no headings": "AAA,1250000\nBBB,-300000",
    "amount first": "Amount,Name\n1250000,AAA\n-300000,BBB\n",
    "typed": "name\tamount\nAAA\t1.25m\nBBB\t-300k\n",
    "accounts": 'Ticker,Market Value\nAAA,"$1,250,000.00"\nBBB,"($300,000.00)"\nTotal,"$950,000.00"\n',
    "european": "Titel;Betrag\nAAA;1.250.000,00\nBBB;−300.000,00\n",
    "whole euros": "Titel;Betrag\nAAA;625.000\nBBB;-300.000\nAAA;625.000\n",
    "footnote": "Name,Amount\nAAA,1250000\nBBB,-300000\nSource: the custodian\n",
    "spaces": "AAA   1250000\nBBB   -300000\n",
    "side": "Symbol,Side,Notional\nAAA,Long,1250000\nBBB,Short,300000\nCash,Long,5\n",
    "back office": "Fund 7\nAs of,2026-01-05\n\nName,Ticker,Quantity,Price,Market value,Weight %,Bought\n"
    "Alpha Inc,AAA,10000,125,1250000,131.6,2020-01-02\nBeta plc,BBB,-6000,50,-300000,-31.6,2021-03-04\n"
    ",Total,,,950000,100,\n\nUnaudited\n",
    "json": '{"AAA": 1250000, "BBB": -300000}',
    "records": '[{"name": "AAA", "amount": 1250000}, {"name": "BBB", "amount": -3e5}]',
    "utf-16": "Name\tAmount\r\nAAA\t1250000\r\nBBB\t-300000\r\n".encode("utf-16"),
    "workbook": workbook([["Notes"]], [["Book"], [], ["Holding", "EUR"], ["AAA", 1250000], ["BBB", -300000]]),
}


@pytest.mark.parametrize("taken", ["plain", "any"])
@pytest.mark.parametrize("form", HOLDINGS)
def test_holdings_as_people_write_them(form, taken):
    data = HOLDINGS[form]
    assert read_holdings(data if isinstance(data, bytes) else data.encode(), known, taken).amounts == TWO


def test_codes_in_digits_one_row_and_the_currency():
    found = read_holdings(b"Code,Amount (JPY)\n7203,5000000\n", known)
    assert (found.amounts, found.currency) == ({"7203": 5e6}, "JPY")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Ticker,Shares\nAAA,100\nBBB,200", "only Shares"),
        ("Ticker,Weight\nAAA,0.6\nBBB,0.4", "only Weight"),
        ("AAA,60%\nBBB,40%", "percentages"),
        ("Ticker,Monday,Tuesday\nAAA,100,110\nBBB,200,210", "Which column"),
        ("Ticker,Amount\nAAA,100\nBBB,lots\nCCC,5", "row 3 .* BBB has no amount"),
        ("Ticker,Amount\nAAA,100\nBBB,\nCCC,5", "row 3 .* BBB has no amount"),
        ("Ticker,Amount\nAAA,1,250,000\nBBB,-300,000", "more cells than headings"),
        ("Ticker,Amount,Currency\nAAA,100,USD\nBBB,200,EUR", "EUR, USD"),
        ("Ticker\tAmount\nAAA\t250.000\nBBB\t300.000", "decimal mark"),
        ("Ticker,Amount\n" + "".join(f"T{i},5\n" for i in range(201)), "at most 200"),
        ("", "empty|needs a column"),
    ],
)
def test_holdings_that_would_be_misread_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_holdings(text.encode(), known)


@pytest.mark.parametrize(
    "data",
    [
        price_csv(50),
        long_csv(PRICES[:20]),
        long_csv(PRICES[["AAA"]][:30]),
        b"Date,Name,Amount\n2020-01-02,Fire,5\n2020-02-03,Storm,9\n",
        save_analysis(load_series(price_csv(50)), {}),
    ],
    ids=["prices", "long", "one ticker", "claims", "saved analysis"],
)
def test_a_series_is_not_taken_for_holdings(data):
    with pytest.raises(NoHoldingsError):
        read_holdings(data, known, "undated")


def fields(prices):
    return pd.concat({"Close": prices, "High": prices * 1.01, "Low": prices * 0.99, "Volume": prices * 0 + 1e6}, axis=1)


FILES = {
    "wide": lambda: PRICES.to_csv().encode(),
    "newest first, european": lambda: PRICES[::-1].to_csv(sep=";", decimal=",", date_format="%d.%m.%Y").encode(),
    "long": lambda: long_csv(PRICES),
    "long by ticker": lambda: (
        fields(PRICES).stack().rename_axis(["Date", "Symbol"]).sort_index(level=1).to_csv().encode()
    ),
    "fields over tickers": lambda: fields(PRICES).rename_axis(columns=["Price", "Ticker"]).to_csv().encode(),
    "suffixed": lambda: PRICES.add_suffix(".Adjusted").to_csv().encode(),
    "lower case": lambda: PRICES.rename(columns=str.lower).to_csv().encode(),
    "frame": lambda: PRICES,
}


@pytest.mark.parametrize("form", FILES)
def test_price_files_of_several_series(form):
    book = load_book(FILES[form](), holdings_csv())
    assert book.values == close(book_of(PRICES).values, 1e-9) and book.warnings == ()


def test_tickers_that_look_like_fields_are_tickers():
    names = dict(zip(AMOUNTS, ["C", "V", "LOW", "BRK-B"], strict=True))
    amounts = dict(zip(["C", "V", "LOW", "brk.b"], AMOUNTS.values(), strict=True))
    book = load_book(PRICES.rename(columns=names).to_csv().encode(), pd.Series(amounts))
    assert book.values == close(book_of(PRICES).values, 1e-9) and book.warnings == ()


@pytest.mark.parametrize(
    ("headings", "ticker"), [("Close High Low", "LOW"), ("CLOSE HIGH LOW", "LOW"), ("PRC VOL", "VOL"), ("NAV", "NAV")]
)
def test_a_field_of_one_series_is_not_taken_for_a_ticker(headings, ticker):
    one = pd.DataFrame(
        {name: PRICES["AAA"] * factor for name, factor in zip(headings.split(), (1, 1.01, 0.99), strict=False)}
    )
    with pytest.raises(InputError, match=f"no prices: {ticker}"):
        load_book(one.to_csv().encode(), {ticker: 1e6})


def test_a_remedy_applies_to_a_dict_of_series_too():
    split = PRICES["AAA"].where(PRICES.index > "2004-06-01", 3 * PRICES["AAA"])
    prices = {"AAA": load_series(split)}
    assert "likely split" in load_book(prices, {"AAA": 1e6}).warnings[0]
    assert load_book(prices, {"AAA": 1e6}, fix="splits").warnings == ()


def test_a_folder_with_a_file_for_each_holding(tmp_path):
    for name in PRICES:
        PRICES[name].rename("Close").to_csv(tmp_path / f"{name.lower()}.csv")
    assert load_book(tmp_path, AMOUNTS).values == close(book_of(PRICES).values, 1e-9)


def test_a_list_of_claims_is_holdings_only_where_holdings_are_expected():
    claims = b"Name,Amount\nFire,5000\nStorm,9000\nFlood,700\n"
    assert len(read_holdings(claims, known, "undated").amounts) == 3
    with pytest.raises(NoHoldingsError):
        read_holdings(claims, known, "plain")


def test_a_file_of_returns_makes_the_same_book():
    assert load_book(PRICES.pct_change().dropna(), AMOUNTS).values == close(book_of(PRICES).values[1:], 1e-8)


def test_a_fault_in_a_series_that_is_not_held_does_no_harm():
    broken, held = PRICES.copy(), {"BBB": 1e6, "CCC": -1e6}
    broken.iloc[200:, 0] = 0
    for data in (broken.to_csv().encode(), long_csv(broken)):
        assert load_book(data, held).values == close(book_of(PRICES, held).values, 1e-9)


def test_a_fault_names_the_holding_and_its_row_in_the_file():
    broken = PRICES.copy()
    broken.iloc[100, 1] = 0
    for data, row in ((broken.to_csv().encode(), 102), (long_csv(broken), 403)):
        with pytest.raises(InputError, match=f"^BBB: .*Row {row} has the price 0"):
            load_book(data, AMOUNTS)
    with pytest.raises(InputError, match=r"no prices: AAAA \(is it AAA\?\), XYZ\."):
        load_book(PRICES, {"AAAA": 1e6, "XYZ": 1e6, "BBB": 1e6})
