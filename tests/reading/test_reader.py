import gzip
import json
from datetime import date

import numpy as np
import pandas as pd
import pytest

from evt_core import InputError, limits, load_series
from evt_core.data.calendar import date_text, date_texts
from evt_core.reading.options import QuestionError, ReadOptions
from evt_core.reading.series.reader import read
from tests.support import FIXTURES, SHARED, close, price_csv
from tests.support.files import DAYS, PRICES, assert_is_the_series, ods, workbook, written, zipped

EXPORTS = SHARED / "data" / "exports"


@pytest.mark.slow
@pytest.mark.shared
def test_twenty_real_downloads():
    for name, expected in json.loads((EXPORTS / "expected.json").read_text(encoding="utf-8")).items():
        series = load_series(EXPORTS / name)
        found = [
            series.column,
            series.kind,
            len(series.values),
            *date_texts(series.dates[[0, -1]]),
            *series.values[[0, -1]],
        ]
        assert found == [
            expected[key]
            for key in ("value_column", "kind", "rows", "first_date", "last_date", "first_value", "last_value")
        ], name
        assert not series.doubts, name


LOOK_ALIKES = {
    "adjusted close": written("Date,Open,Close,Adj Close,Volume", "{d},{o},{o},{p},{i}"),
    "three header rows": written("Price,Close,High\nTicker,ABC,ABC\nDate,,", "{d},{p},{o}"),
    "zone offsets": written("Date,Close", "{d} 00:00:00+09:00,{p}"),
    "quoted, month first": written(
        '\ufeff"Date","Price","Open","Vol.","Change %"',
        '"{d:%m/%d/%Y}","{p:,}","{o:,.2f}","3.1M","-0.2%"',
        newest_first=True,
    ),
    "German": written(
        '"Datum","Zuletzt","Eröffn."', '"{d:%d.%m.%Y}","{e}","1,5"', newest_first=True, encoding="cp1252"
    ),
    "Turkish": written("Tarih;Açılış;Kapanış", "{d:%d.%m.%Y};1,5;{e}", encoding="cp1254"),
    "Russian": written("Дата;Откр.;Цена закрытия;Объём", "{d:%d.%m.%y};1,5;{e};{i}", encoding="cp1251"),
    "Chinese": written(
        "日期,股票代码,前收盘,收盘价,成交量", "{d.year}/{d.month}/{d.day},'000001,{o},{p},{i}", encoding="gbk"
    ),
    "Japanese": written("日付,始値,終値,出来高", "{d.year}年{d.month}月{d.day}日,{o},{p},{i}", encoding="cp932"),
    "UTF-16 tabs": written("DATE\tPX_LAST", "{d:%d-%b-%y}\t{p}", encoding="utf-16"),
    "angle headings": written("<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<CLOSE>,<VOL>", "^X,D,{d:%Y%m%d},000000,{o},{p},0"),
    "dollars": written("Date, Close/Last, Volume", "{d:%m/%d/%y}, ${p}, {i}", newest_first=True),
    "metadata": written(
        '"";X.Y;X.Y_FLAGS\n"";A long title;\nDezimalstellen;4;\nStand;01.02.2024 10:00:00;', "{d};{e};"
    ),
    "title and footer": written(
        "History, daily\nFrom 2019\n\nDate;Last;Close;Turnover", "{d:%d/%m/%Y};{o};{p};{i};", "\nSource: made up, 2024"
    ),
    "summary above": written("2024-01-05,12.5\n\nDate,Close", "{d},{p}"),
    "Unix seconds": written("time,open,close", "{t},{o},{p}"),
    "Unix milliseconds": written("", "{t}000,{p}"),
    "no header": written("", "{d},{p}"),
    "bare OHLC": written("", "{d},{o:.2f},9{p},0.{i},{p},{i}"),
    "R row names": written('"Open" "Close"', '"{d}" {o} {p}'),
    "row counter": written(",Date,ABC", "{i},{d},{p}"),
    "previous close first": written("Symbol,Date,Prev Close,Last Price,Close Price", "ABC,{d:%d-%b-%Y},{o},{o},{p}"),
    "long words": written("Date,Close", '"{d:%A, %B %d, %Y}",{p}'),
    "aligned": written("Date           Close", "{d:%d %b %Y}    {p:,}"),
    "date in parts": written("Year,Month,Day,Value", "{d.year},{d.month},{d.day},{p}"),
    "each line quoted": written('"Date,Close"', '"{d},""{p:,}"""'),
    "blank lines between": written("Date,Close\n", "{d},{p}\n"),
    "a series named like a field": written("Date,High Yield,Equity", "{d},{p},{o}"),
    "a series named like a date": written("Date,10 Year", "{d},{p}"),
    "quoted tabs, packed dates": written('"Date"\t"Close"', '"{d:%Y%m%d}"\t"{e}"'),
    "numbered headings": written("timestamp,1. open,4. close,5. adjusted close,6. volume", "{d},{o},{o},{p},{i}"),
    "Unix time beside dates": written("unix,date,symbol,open,close", "{t},{d} 00:00:00,X/USD,{o},{p}"),
    "statistical office": written("KEY,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS", "X.D,{d},{p},A,4"),
    "separator line": written("sep=|\nDate|Close", "{d}|{p} €"),
}


@pytest.mark.parametrize("name", LOOK_ALIKES)
def test_look_alikes_need_no_options(name):
    assert_is_the_series(load_series(LOOK_ALIKES[name]))


@pytest.mark.parametrize(
    "wrap",
    [gzip.compress, lambda data: zipped(**{"a/prices.csv": data, "readme.txt": "hi", "__MACOSX/._prices.csv": "x"})],
)
def test_archives_are_unpacked(wrap):
    assert_is_the_series(load_series(wrap(LOOK_ALIKES["German"])))


@pytest.mark.parametrize("as_date", [lambda day: day.item(), lambda day: int(day.astype(int)) + 25569, str])
def test_a_workbook_is_read_past_its_cover_sheet(as_date):
    def fill(book):
        book.add_worksheet("Notes").write_column(0, 0, ["About", "Made up", 3])
        sheet = book.add_worksheet("Prices")
        sheet.write_row(2, 1, ["Date", "Close"])
        sheet.write_column(3, 1, [as_date(day) for day in DAYS])
        sheet.write_column(3, 2, PRICES)

    assert_is_the_series(load_series(workbook(fill)))
    with pytest.raises(InputError, match="The sheets are Notes, Prices"):
        load_series(workbook(fill), sheet="Other")


def test_ods_and_xls():
    cells = (
        '<table:table-row><table:table-cell office:value-type="date" office:date-value="{}"/><table:table-cell '
        'office:value-type="float" office:value="{}"/></table:table-row>'
    )
    assert_is_the_series(load_series(ods("".join(cells.format(*row) for row in zip(DAYS, PRICES, strict=True)))))
    assert_is_the_series(load_series(FIXTURES / "prices.xls"))


def test_pandas_objects():
    prices = pd.Series(PRICES, pd.DatetimeIndex(DAYS, tz="Asia/Tokyo"))
    for source in (prices, prices.to_frame("Close").assign(Volume=7), pd.DataFrame({"Date": DAYS, "X": PRICES})):
        assert_is_the_series(load_series(source))
    assert load_series(prices.pct_change()).returns == close(load_series(pd.Series(PRICES)).returns, 1e-9, 1e-12)


@pytest.mark.parametrize(
    ("heading", "form", "kind"),
    [
        ("Return", lambda r: f"{np.expm1(r):.12f}", "returns"),
        ("x", lambda r: f"{100 * np.expm1(r):.10f}%".replace("-", "−"), "percent_returns"),
        ("Close", lambda r: f"{100 * np.expm1(r):.10f}", "percent_returns"),
        ("log_return", lambda r: f"{r:.12e}", "log_returns"),
        ("Log-Rendite (%)", lambda r: f"{100 * r:.10f}", "percent_log_returns"),
        ("P&L", lambda r: f"({-100 * r:.10f})" if r < 0 else f"{100 * r:.10f}", "pnl"),
    ],
)
def test_each_kind_comes_to_the_same_returns(heading, form, kind):
    moves = np.diff(np.log(PRICES))
    series = load_series(
        f"Date,{heading}\n".encode()
        + "".join(f"{day},{form(r)}\n" for day, r in zip(DAYS, moves, strict=False)).encode()
    )
    assert series.kind == kind and series.returns == close(100 * moves, 1e-7, 1e-9)


def test_wide_long_and_sideways_files():
    wide = read(written("Date,AAA,BBB", "{d},{o},{p}"), "f.csv")
    assert wide.siblings == [{"column": "AAA"}, {"column": "BBB"}] and "holds 2 series" in " ".join(wide.series.notes)
    assert_is_the_series(load_series(written("Date,AAA,BBB", "{d},{o},{p}"), column="bbb"))
    long = written("date,ticker,close", "{d},AAA,{p}\n{d},7203,{o}")
    assert_is_the_series(load_series(long))
    assert load_series(long, column="7203").values == close(1.01 * PRICES) and read(long, "f").choices["ticker"] == [
        "AAA",
        "7203",
    ]
    grouped = written("Ticker,AAA,,BBB,\nPrice,Open,Close,Open,Close", "{d},{o},{o},{o},{p}")
    assert_is_the_series(load_series(grouped, column="Close BBB"))
    assert_is_the_series(load_series(f"Name,{','.join(map(str, DAYS))}\nABC,{','.join(map(str, PRICES))}\n".encode()))


def test_all_that_is_dropped_is_counted():
    lines = price_csv(60).decode().splitlines()
    lines[5:5] = ["2009-01-01,null", "2009-01-02,#N/A N/A", "2009-01-05,oops", ",5", ""]
    series = load_series("\n".join([*lines, "Total,7", ""]).encode())
    assert len(series.values) == 60
    assert [note for note in series.notes if note.startswith("Dropped")] == [
        "Dropped 2 rows with no value (rows 6, 7).",
        "Dropped 1 row whose value is not a number (row 8).",
        "Dropped 1 row with no valid date (row 9).",
        "Dropped 1 row below the table (row 67).",
        "Dropped 1 row with nothing in it (row 10).",
    ]


@pytest.mark.parametrize(
    ("rule", "form", "name"),
    [
        ("W", "%d/%m/%Y", "weekly"),
        ("MS", "%d/%m/%Y", "monthly"),
        ("MS", "%m/%d/%Y", "monthly"),
        ("MS", "%b %Y", "monthly"),
        ("MS", "%Y%m", "monthly"),
        ("h", "%Y-%m-%d,%H:%M", "intraday"),
    ],
)
def test_frequency_is_noticed(rule, form, name):
    stamps = pd.date_range("1998-01-01", periods=len(PRICES), freq=rule)
    series = load_series(
        "".join(f"{stamp:{form}},{price}\n" for stamp, price in zip(stamps, PRICES, strict=True)).encode()
    )
    assert series.frequency.name == name and (series.dates == stamps.to_numpy()).all()


def test_midnight_in_unix_time_keeps_its_local_day():
    assert_is_the_series(
        load_series(
            "".join(
                f"{int(day.astype('datetime64[s]').astype(int)) - 9 * 3600},{p}\n"
                for day, p in zip(DAYS, PRICES, strict=True)
            ).encode()
        )
    )


@pytest.mark.parametrize("row", ["{p}", "{e}"])
def test_a_single_column_has_no_dates(row):
    series = load_series(written("Kurs", row))
    assert series.dates is None and series.values == close(PRICES, 1e-12)


@pytest.mark.parametrize(
    ("data", "option", "answer", "check"),
    [
        (
            b"Date,Close\n01/02/2024,10\n01/03/2024,11\n01/04/2024,13\n",
            "date_order",
            "mdy",
            lambda s: date_text(s.dates[0]) == "2024-01-02",
        ),
        (
            b"Date;Close\n2024-01-02;1.234\n2024-01-03;1.250\n2024-01-04;1.244\n",
            "decimal",
            "comma",
            lambda s: s.values[0] == 1234,
        ),
        (
            b"Date,Close\n2020-04-16,19.9\n2020-04-17,18.3\n2020-04-20,0\n2020-04-21,10\n",
            "kind",
            "differences",
            lambda s: (s.kind, s.returns[-1]) == ("pnl", 10),
        ),
        (written("Date,Volume", "{d},{p}"), "column", "Volume", lambda s: len(s.values) == 300),
    ],
)
def test_where_a_file_is_ambiguous_the_reader_asks(data, option, answer, check):
    with pytest.raises(QuestionError) as asked:
        load_series(data)
    assert asked.value.option == option and answer in asked.value.answers
    assert check(load_series(data, **{option: answer}))


def far_corner(book):
    sheet = book.add_worksheet()
    sheet.write(0, 0, 1)
    sheet.write(1_000_000, 1500, 1)


def swollen():
    data = bytearray(zipped(**{"xl/workbook.xml": "x"}))
    at = data.rindex(b"PK\x01\x02") + 24
    data[at : at + 4] = (3 * 2**30).to_bytes(4, "little")
    return bytes(data)


REFUSED = {
    "empty": lambda: b" \n",
    "binary": lambda: np.random.default_rng(0).bytes(5000),
    "PDF": lambda: b"%PDF-1.7 ...",
    "web page": lambda: b"\n<!DOCTYPE html><html><body>Sign in</body></html>",
    "JSON, but holds no table.*Invalid API call": lambda: b'{"Error Message": "Invalid API call"}',
    "JSON, but damaged": lambda: b'{"close": [1, 2, 3',
    "damaged or truncated": lambda: gzip.compress(price_csv())[:-200],
    "workbook is damaged": lambda: (FIXTURES / "prices.xls").read_bytes()[:3000],
    "last row .* stops short": lambda: written("Date,Close,Volume", "{d},{p},{i}")[:-8],
    "truncated: its last row": lambda: price_csv()[:-6],
    "inside a quoted value": lambda: LOOK_ALIKES["quoted, month first"][:-4],
    "over the limit of 50 MB": lambda: b"1" * (limits.FILE_BYTES + 1),
    "unpacked file is over": lambda: gzip.compress(bytes(limits.FILE_BYTES + 1), 1),
    "unpacks to 3,072 MB": swollen,
    "cells, and the limit": lambda: workbook(far_corner),
    "1,000,000,000 rows": lambda: ods(
        '<table:table-row table:number-rows-repeated="1000000000"><table:table-cell office:value-type="float" '
        'office:value="1"/></table:table-row>'
    ),
    "limit is 1,000,000": lambda: b"1\n" * 1_100_000,
    "limit is 2,000": lambda: (b"2020-01-02" + b",1" * 2500 + b"\n") * 5,
    "holds 2 files": lambda: zipped(**{"a.csv": "1", "b.csv": "2"}),
    "is constant": lambda: written("Date,Close", "{d},5"),
    "no column of numbers": lambda: b"Dear reader,\nthis is a letter.\n",
    "Row 4 has the price -3": lambda: price_csv(80).replace(b"2010-01-06,", b"2010-01-06,-3\n2009-01-01,"),
    "mix two orders": lambda: b"Date,Close\n25/01/2024,10\n01/26/2024,11\n29/01/2024,12\n",
    "more cells than the 2 headings": lambda: written("Date,Close", "{d},{p:.0f},25"),
    "no known format": lambda: written("Date,Close", "day {i},{p}"),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(cause):
    with pytest.raises(InputError, match=cause):
        load_series(REFUSED[cause]())


def test_options_are_checked():
    for options in (
        {"kind": "weather"},
        {"per_year": "often"},
        {"colour": "red"},
        {"encoding": "rot13"},
        {"header_row": -1},
        {"fix": "all"},
        {"ticker": "A"},
        {"start": "soon"},
    ):
        with pytest.raises(InputError):
            load_series(price_csv(50), **options)
    assert ReadOptions.of({"separator": ";", "decimal": ","}) == ReadOptions(separator="semicolon", decimal="comma")
    assert len(load_series(price_csv(50), start=date(2010, 1, 5), end="2010-01-08").values) == 4
