"""Which column is the series, which dates and rows are its own, and what stands beside it."""

import json

import numpy as np
import pandas as pd
import pytest

from evt_core import InputError, limits, load_series
from evt_core.data.calendar import date_texts
from evt_core.reading.series.reader import read
from evt_core.reading.series.saved_analysis import save_analysis
from tests.support import FIXTURES, close, random_prices
from tests.support.files import DAYS, PRICES, SIMPLE, assert_is_the_series, offered, question, table, workbook, written

FAULTS = json.loads((FIXTURES / "faults" / "expected.json").read_text(encoding="utf-8"))
OTHER = random_prices(seed=5, level=50)[1]
_RNG = np.random.default_rng(1)
OPEN = (np.append(PRICES[0], PRICES[:-1]) * (1 + _RNG.normal(0, 0.002, 300))).round(2)
HIGH = (np.maximum(OPEN, PRICES) * (1 + _RNG.exponential(0.004, 300))).round(2)
LOW = (np.minimum(OPEN, PRICES) * (1 - _RNG.exponential(0.004, 300))).round(2)
VOLUME = _RNG.lognormal(12, 0.5, 300).round()
SPLIT = np.where(np.arange(300) < 200, 2.0, 1.0)


@pytest.mark.parametrize("name", FAULTS)
def test_files_that_were_misread(name):
    expected = dict(FAULTS[name])
    series = load_series(FIXTURES / "faults" / name, **expected.pop("options", {}))
    ends = [*date_texts(series.dates[[0, -1]]), *series.values[[0, -1]]]
    assert [series.column, series.kind, len(series.values), *ends] == list(expected.values())
    assert offered(series) in ([], [{"column": "FXEUR"}], [{"fix": "padding"}]) and not any(
        word in " ".join(series.notes + series.warnings) for word in ("likely split", "close_time")
    )


@pytest.mark.parametrize(
    "columns",
    [
        {"Adjusted beta": OTHER, "PX_LAST": PRICES},
        {"Adj price target": OTHER, "Close": PRICES},
        {"Price/Earnings": OTHER, "XYZ": PRICES},
        {"Qozi": np.repeat([3.1, 3.4, 2.9], 100), "XYZ": PRICES},
        {"Qozi": np.arange(7, 3007, 10), "XYZ": PRICES},
        {"Adj Close": np.where(np.arange(300) < 220, np.nan, PRICES * 0.99), "Close": PRICES},
        {"Avaus": OPEN, "Ylin": HIGH, "Alin": LOW, "Päätös": PRICES, "Vaihto": VOLUME},
        {"Alin": LOW, "Päätös": PRICES, "Ylin": HIGH, "Avaus": OPEN},
        {"Open": OPEN, "High": HIGH, "Low": LOW, "Fixing": PRICES},
        {"Edellinen": np.append(PRICES[0], PRICES[:-1]), "Viimeisin": PRICES},
    ],
    ids=" ".join,
)
def test_values_outweigh_headings(columns):
    series = load_series(table(columns))
    assert_is_the_series(series)
    assert not series.doubts


@pytest.mark.parametrize(
    ("columns", "taken", "rival"),
    [
        ({"Qozi": OTHER, "Xuja": PRICES}, "Qozi", "Xuja"),
        ({"SP500": PRICES, "Real price": OTHER}, "SP500", "Real price"),
        ({"SP500": PRICES, "Price": OTHER}, "Price", "SP500"),
        ({"Value": VOLUME, "XYZ": PRICES}, "XYZ", "Value"),
        ({"rain": VOLUME, "pressure": PRICES}, "pressure", "rain"),
    ],
)
def test_a_rival_nearly_as_good_is_a_doubt_until_either_is_named(columns, taken, rival):
    series = load_series(table(columns))
    assert (series.column, offered(series), series.doubts[0].keep) == (taken, [{"column": rival}], {"column": taken})
    assert not load_series(table(columns), column=taken).doubts


def test_a_file_of_many_tickers_leaves_no_doubt_and_names_its_series():
    names = [*(f"Q{a}{b}" for a in "ABCDEFGH" for b in "ABCDEFGH"), "NAV", "LOW", "RET"]
    reading = read(table({name: random_prices(seed=i)[1] for i, name in enumerate(names)}), "wide.csv")
    assert (reading.series.name, reading.series.doubts, len(reading.siblings)) == ("wide QAA", (), len(names))


def test_a_curve_of_yields_is_not_a_high_a_low_and_a_close():
    short = (2 + np.cumsum(np.random.default_rng(0).normal(0, 0.04, 300))).round(2)
    series = load_series(table({"Qa": short + 0.1, "Qb": short + 0.15, "Qc": short + 0.2}), kind="yields")
    assert series.column == "Qa"


def test_codes_alone_are_asked_about():
    asked = question(table({"Qozi": np.arange(300) * 5 + 1, "Xuja": np.arange(300) + 1}))
    assert (asked.option, list(asked.answers)) == ("column", ["Qozi", "Xuja"])


def test_returns_are_preferred_to_prices_that_lack_their_adjustment_or_sign():
    returns = np.append(0, SIMPLE).round(6)
    for prices in (PRICES * np.where(SPLIT > 1, 1.25, 1), PRICES * np.where(np.arange(300) % 50, 1, -1)):
        series = load_series(table({"PRC": prices.round(2), "RET": returns}))
        assert (series.column, series.kind) == ("RET", "returns") and "Passed over" in " ".join(series.cautions)
    assert_is_the_series(load_series(table({"PRC": PRICES, "RET": returns})))
    for kind, column in (("", "RET"), ("returns", "RET"), ("prices", "PRC")):
        assert load_series(table({"RET": returns, "PRC": PRICES * SPLIT}, None), kind=kind).column == column


def test_an_open_does_not_pass_for_a_missing_close():
    (doubt,) = load_series(table({"Open": OPEN, "High": HIGH, "Low": LOW, "Close": np.nan * PRICES})).doubts
    assert doubt.keep == {"column": "Open"}


@pytest.mark.parametrize("right", [False, True])
@pytest.mark.parametrize("size", [120, 300, 400])
def test_series_side_by_side_keep_their_own_dates(size, right):
    days, prices = random_prices(size, 3, "2017-05-02")
    blocks = [pd.DataFrame({"Date": days, "Fund": prices}), pd.DataFrame({"Dates": DAYS, "Ours": PRICES})]
    data = pd.concat([block.iloc[:, :: -1 if right else 1] for block in blocks], axis=1).to_csv(index=False).encode()
    series = load_series(data, column="Ours")
    assert_is_the_series(series)
    assert not series.doubts and not any(note.startswith("Dropped") for note in series.notes)
    assert load_series(data, column="Fund").values.tolist() == prices.tolist()


def test_a_second_date_of_the_same_row_is_not_taken_in_silence():
    later = np.busday_offset(DAYS, 2)
    assert_is_the_series(load_series(table({"Settlement date": later, "Close": PRICES})))
    assert offered(load_series(table({"Open": OPEN, "Paid": later, "Close": PRICES}))) == [{"date_column": "Date"}]


MONTHS = pd.date_range("1871-01-01", periods=300, freq="MS")
QUARTERS = pd.date_range("1940-01-01", periods=300, freq="QS")
DATES = {
    "year.month": ("Date", MONTHS, lambda d: f"{d.year + d.month / 100:g}"),
    "year.month, unheaded": ("", MONTHS, lambda d: f"{d.year}.{d.month:02}"),
    "year.quarter": ("Date", QUARTERS, lambda d: f"{d.year}.{d.quarter}"),
    "the middle of a month": ("time", MONTHS, lambda d: f"{d.year + (d.month - 0.5) / 12:.2f}"),
    "the start of a month": ("time", MONTHS, lambda d: f"{d.year + (d.month - 1) / 12:.3f}"),
    "year and period": ("Year,Period", MONTHS, lambda d: f"{d.year},M{d.month:02}"),
    "year and quarter": ("year,quarter", QUARTERS, lambda d: f"{d.year},{d.quarter}"),
    "parts by their values": ("Vuosi,Kk,Pv", DAYS, lambda d: f"{d.year},{d.month},{d.day}"),
    "Taiwan, across its year 100": (
        "日期",
        random_prices(300, 0, "2010-06-01")[0],
        lambda d: f"{d.year - 1911}/{d:%m/%d}",
    ),
    "Taiwan, packed": ("日期", DAYS, lambda d: f"{d.year - 1911}{d:%m%d}"),
    "packed with the year last, unheaded": ("", DAYS, lambda d: f"{d:%d%m%Y}"),
    "water years": (
        "Year",
        pd.date_range("1720", periods=300, freq="YS"),
        lambda d: f"{d.year}/{(d.year + 1) % 100:02}",
    ),
    "R's days": ("date", DAYS, lambda d: (d - pd.Timestamp("1970-01-01")).days),
    "Stata's days": ("date", DAYS, lambda d: (d - pd.Timestamp("1960-01-01")).days),
    "Stata's months": ("mdate", MONTHS, lambda d: f"{d.year}m{d.month}"),
    "MATLAB's days": ("time", DAYS, lambda d: d.toordinal() + 366),
    "Thailand": ("Date", DAYS, lambda d: f"{d:%d/%m}/{d.year + 543}"),
    "Japanese eras": (
        "日付",
        DAYS,
        lambda d: f"{'H31' if d < pd.Timestamp('2019-05-01') else f'R{d.year - 2018}'}.{d.month}.{d.day}",
    ),
    "a short year that could be the day": ("Date", random_prices(300, 0, "2001-01-02")[0], lambda d: f"{d:%d-%b-%y}"),
    "midnight in Tokyo, written in UTC": ("Date", DAYS, lambda d: f"{d - pd.Timedelta(hours=9):%Y-%m-%dT%H:%M:%SZ}"),
}


@pytest.mark.parametrize("name", DATES)
def test_other_calendars(name):
    heading, days, form = DATES[name]
    rows = "".join(f"{form(day)},{price}\n" for day, price in zip(pd.DatetimeIndex(days), PRICES, strict=True))
    series = load_series(f"{heading},Close\n{rows}".encode())
    assert (series.dates == np.asarray(days)).all() and series.values.tolist() == PRICES.tolist() and not series.doubts


def grid(index, columns, days):
    frame = pd.DataFrame({"year": days.year, "month": days.strftime("%b"), "day": days.day, "value": PRICES})
    frame["month"] = pd.Categorical(frame["month"], pd.date_range("2020", periods=12, freq="MS").strftime("%b"))
    return frame.pivot(index=index, columns=columns, values="value")


def test_calendars_become_one_series():
    daily = pd.DatetimeIndex(DAYS)
    by_day = grid(["year", "day"], "month", daily)
    titled = "\n".join(f"Index {year}\n{by_day.loc[year].to_csv()}" for year in (2019, 2020))
    for text, days in (
        (grid("year", "month", MONTHS).assign(YTD=1.5).to_csv(), MONTHS),
        (grid("month", "year", MONTHS).to_csv(), MONTHS),
        (by_day.to_csv(), daily),
        (titled, daily),
    ):
        series = load_series(text.encode())
        assert series.values.tolist() == PRICES.tolist() and (series.dates == days.to_numpy()).all()
    with pytest.raises(InputError, match=r"a calendar.*which year"):
        load_series(by_day.loc[2019].to_csv().encode())


def test_a_blank_in_fixed_columns_does_not_shift_the_rest():
    volumes = ["" if i % 9 == 0 else f"{volume:.0f}" for i, volume in enumerate(VOLUME)]
    rows = "".join(
        f"{day}  {volume:>9}  {price:9.2f}\n" for day, volume, price in zip(DAYS, volumes, PRICES, strict=True)
    )
    assert_is_the_series(load_series(f"Date           Volume      Close\n{rows}".encode()))


def test_long_files_by_any_key():
    fields = written("date,variable,value", "{d},Open,{o}\n{d},Close,{p}")
    both = written("date,name,field,value", "{d},A,Open,{o}\n{d},A,Close,{p}\n{d},B,Open,{o}\n{d},B,Close,{o}")
    for data in (fields, both):
        assert_is_the_series(load_series(data))
    coded = written("Stkcd,Trddt,Lyhenne,Clsprc", "1,{d},AAA,{o}\n2,{d},BBB,{p}")
    for ticker in ("2", "000002", "bbb"):
        assert_is_the_series(load_series(coded, ticker=ticker))


def test_a_ticker_that_changes_is_one_series_with_a_doubt():
    data = table({"Ticker": np.where(SPLIT > 1, "FB", "META"), "Close": PRICES})
    series = load_series(data)
    assert_is_the_series(series)
    assert offered(series) == [{"ticker": "FB"}, {"ticker": "META"}]
    assert len(load_series(data, ticker="META").values) == 100 and not load_series(data, ticker="all").doubts


def test_tables_under_one_another_are_not_shuffled_together():
    data = table({"Close": PRICES}) + b"\nEqually weighted\n" + table({"Close": OTHER})
    assert_is_the_series(series := load_series(data))
    assert load_series(data, **offered(series)[0]).values.tolist() == OTHER.tolist()
    twice = table({"Close": PRICES[:200]}) + table({"Close": PRICES[100:]}, DAYS[100:]).partition(b"\n")[2]
    assert_is_the_series(load_series(twice, fix="duplicates"))


def test_a_sheet_of_dividends_is_passed_over_and_a_rival_sheet_is_named():
    def sheets(heading, values):
        def fill(book):
            for name, title, column in (("First", heading, values), ("Second", "Close", PRICES)):
                sheet = book.add_worksheet(name)
                sheet.write_column(0, 0, ["Date", *DAYS.tolist()])
                sheet.write_column(0, 1, [title, *column])

        return load_series(workbook(fill))

    assert_is_the_series(sheets("Dividend", VOLUME))
    assert offered(sheets("Benchmark", OTHER)) == [{"sheet": "Second"}]


@pytest.mark.parametrize(
    "columns",
    [
        {"High": HIGH, "Low": LOW, "Close": PRICES},
        {"High": HIGH * SPLIT, "Low": LOW * SPLIT, "Close": PRICES * SPLIT, "Adj Close": PRICES},
        {"high": 3 * HIGH, "low": 3 * LOW, "close": 3 * PRICES, "adjHigh": HIGH, "adjLow": LOW, "adjClose": PRICES},
        {"Close A": PRICES, "Close B": OTHER, "High B": OTHER + 1, "High A": HIGH, "Low B": OTHER - 1, "Low A": LOW},
        {"52 week high": 1.3 * HIGH, "52 week low": 0.7 * LOW, "High": HIGH, "Low": LOW, "Close": PRICES},
        {"Ylin": HIGH, "Alin": LOW, "Päätös": PRICES},
    ],
    ids=" ".join,
)
def test_the_high_and_low_are_kept_on_the_scale_of_the_close(columns):
    series = load_series(table(columns))
    assert_is_the_series(series)
    assert series.high == close(HIGH, 1e-9) and series.low == close(LOW, 1e-9)
    assert series.fingerprint == load_series(table({"Close": PRICES})).fingerprint


def test_the_high_and_low_follow_remedies_and_ranges_and_are_never_made_up():
    high, low = HIGH * SPLIT, LOW * SPLIT
    high[20], low[30] = np.nan, 0
    series = load_series(table({"High": high, "Low": low, "Close": PRICES * SPLIT}), fix="splits", start=DAYS[10])
    known = ~np.isin(np.arange(10, 300), [20, 30])
    assert series.high[known] == close(HIGH[10:][known], 1e-9) and np.isnan([series.high, series.low])[:, ~known].all()
    assert load_series(table({"High": OTHER + 1, "Low": OTHER - 1, "Close": PRICES})).high is None


@pytest.mark.parametrize("beside", [["Open"], ["High", "Low"]])
def test_a_jump_that_was_traded_is_no_split(beside):
    def jumped(opening):
        prices = PRICES * SPLIT
        columns = {"Open": opening, "High": np.maximum(opening, prices), "Low": np.minimum(opening, prices)}
        return load_series(table({**{name: columns[name] for name in beside}, "Close": prices}), fix="splits")

    assert jumped(OPEN * SPLIT).values == close(PRICES, 1e-9)
    crash = jumped(OPEN * np.append(2, SPLIT[:-1]))
    assert crash.values == close(PRICES * SPLIT) and not crash.warnings


def test_two_thousand_columns_are_the_most():
    def wide(columns):
        return "".join(
            f"{day}{f',{price}' * (columns - 1)},\n" for day, price in zip(DAYS[:5], PRICES, strict=False)
        ).encode()

    assert len(load_series(wide(limits.COLUMNS)).values) == 5
    for source in (wide(2001), wide(2001).replace(b",\n", b"\n"), pd.DataFrame(np.tile(PRICES[:5, None], 2001))):
        with pytest.raises(InputError, match=r"columns, and the limit is 2,000\."):
            load_series(source)


@pytest.mark.slow
def test_a_million_rows_are_the_most():
    rows = b"".join(b"%.1f\n" % value for value in 100 * SIMPLE[:250]) * 4000
    assert len(load_series(b"A title\n\nP&L\n" + rows + b"\nThe end\n").values) == limits.ROWS
    for source in (b"P&L\n" + rows + b"1\n", rows + b"1\n", pd.Series(np.arange(limits.ROWS + 1.0))):
        with pytest.raises(InputError, match="1,000,001 rows, and the limit is 1,000,000"):
            load_series(source)


@pytest.mark.parametrize(
    "names", [["Rates", "Credit", "FX", "Firm"], ["Realised P&L", "Unrealised P&L", "Fees P&L", "All P&L"]]
)
def test_of_several_profits_their_total_is_read_and_a_part_is_doubted(names):
    parts = np.random.default_rng(2).normal(0, 5e4, (3, 300)).round()
    columns = dict(zip(names, [*parts, parts.sum(axis=0)], strict=True))
    assert (series := load_series(table(columns))).column == names[-1] and not series.doubts
    del columns[names[-1]]
    assert load_series(table(columns)).doubts[0].keep == {"column": names[0]}
    long = pd.DataFrame({"Date": np.tile(DAYS, 3), "Book": np.repeat(["A", "B", "Total"], 300), "PnL": parts.ravel()})
    assert load_series(long).values.tolist() == parts[2].tolist()
    assert "not their sum" in load_series(long[:600]).warnings[0]


def test_a_funds_units_are_read_and_not_its_assets():
    assets = (PRICES * 1e4 * np.exp(np.cumsum(np.random.default_rng(4).normal(0, 0.006, 300)))).round(2)
    assert_is_the_series(load_series(table({"VL_TOTAL": assets, "VL_QUOTA": PRICES})))


def test_of_a_claims_fields_the_amount_is_read():
    generator = np.random.default_rng(5)
    fields = {
        "ClaimID": generator.integers(1e6, 9e6, 300),
        "Loss year": pd.DatetimeIndex(DAYS).year,
        "Age": generator.integers(18, 80, 300),
    }
    series = load_series(table({**fields, "Claim amount": generator.lognormal(8, 1.5, 300).round(2)}))
    assert (series.column, series.kind, series.doubts) == ("Claim amount", "losses", ())


_BONUS = np.where(np.arange(300) < 200, 1.3, 1.0)


@pytest.mark.parametrize(
    "beside",
    [
        {"pre_close": np.append(PRICES[0], PRICES[:-1]) * _BONUS},
        {"pct_chg": np.append(0, 100 * SIMPLE).round(4)},
        {"adj_factor": 2.6 / _BONUS},
        {"Oikaistu": 0.5 * PRICES},
    ],
    ids=" ".join,
)
def test_a_bonus_issue_that_another_column_gives_away_is_a_split(beside):
    data = table({"close": PRICES * _BONUS, **beside})
    series = load_series(data)
    assert f"likely split or rebasing ({DAYS[200]})" in series.warnings[0]
    for source in (data, save_analysis(series, {})):
        mended = load_series(source, fix="splits")
        assert mended.values == close(PRICES, 1e-5) and not mended.warnings


def test_a_fall_that_the_other_columns_share_is_no_split():
    crashed = PRICES * _BONUS
    beside = {"pre_close": np.append(crashed[0], crashed[:-1]), "lnprice": np.log(crashed), "EPS": _BONUS}
    assert not load_series(table({"close": crashed, **beside})).warnings


def test_fields_that_all_say_price_are_told_apart_by_their_values():
    series = load_series(table({"Kurs a": OPEN, "Kurs b": HIGH, "Kurs c": LOW, "Kurs d": PRICES}))
    assert_is_the_series(series)
    assert series.high.tolist() == HIGH.tolist() and not series.doubts


def test_one_contract_of_a_chain_is_not_taken_for_the_whole():
    contracts = [
        pd.DataFrame({"Date": DAYS, "Contract": f"C{i}", "Settle": PRICES})[40 * i : 40 * i + 80] for i in range(6)
    ]
    assert "only 80 of the file's 280 dates" in load_series(pd.concat(contracts, ignore_index=True)).warnings[0]


@pytest.mark.parametrize("head", ["History\n\n,Close", ""])
def test_a_row_number_is_not_the_thousands_of_a_price(head):
    rows = "".join(f"{number},{price:.3f}\n" for number, price in enumerate(PRICES / 2, 1))
    assert load_series(f"{head}\n{rows}".encode()).values == close(PRICES / 2)
