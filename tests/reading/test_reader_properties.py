"""A random series, written in a random dialect, reads back as itself."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evt_core import load_series
from evt_core.data.calendar import date_texts
from tests.support import close, price_csv, random_prices
from tests.support.fuzzing import mutant, outcome

LANGUAGES = [
    ("Date", "Close", "Volume", "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec", "cp1252"),
    ("Datum", "Schlusskurs", "Umsatz", "Jan. Feb. März Apr. Mai Juni Juli Aug. Sept. Okt. Nov. Dez.", "cp1252"),
    ("Date", "Clôture", "Volume", "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.", "cp1252"),
    ("Fecha", "Último", "Volumen", "ene feb mar abr may jun jul ago sep oct nov dic", "cp1252"),
    ("Data", "Fechamento", "Volume", "jan fev mar abr mai jun jul ago set out nov dez", "cp1252"),
    ("Data", "Chiusura", "Volumi", "gen feb mar apr mag giu lug ago set ott nov dic", "cp1252"),
    (
        "Tarih",
        "Kapanış",
        "Hacim",
        "Ocak Şubat Mart Nisan Mayıs Haziran Temmuz Ağustos Eylül Ekim Kasım Aralık",
        "cp1254",
    ),
    ("Дата", "Закрытие", "Объем", "янв фев мар апр мая июн июл авг сен окт ноя дек", "cp1251"),
    ("日期", "收盘", "成交量", "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec", "gbk"),
    ("日付", "終値", "出来高", "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec", "cp932"),
]
DATE_FORMS = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%y",
    "%m/%d/%y",
    "%Y%m%d",
    "%d MONTH %Y",
    "MONTH %d, %Y",
    "%d-MONTH-%y",
    "%Y-%m-%dT17:30:00-05:00",
    "serial",
    "unix",
]


def date_cell(day, form, months):
    if form in ("serial", "unix"):
        return day.astype(int) + 25569 if form == "serial" else day.astype(int) * 86400 + 50400
    return day.item().strftime(form).replace("MONTH", months.split()[day.item().month - 1])


@pytest.mark.slow
@settings(max_examples=400)
@given(
    seed=st.integers(0, 999),
    start=st.sampled_from(["1985-03-04", "1999-11-15", "2011-06-01"]),
    level=st.sampled_from([5, 990, 40_000]),
    language=st.sampled_from(LANGUAGES),
    case=st.sampled_from([str, str.upper, str.lower]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", None]),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", " "), (".", "'")]),
    currency=st.sampled_from(["{}", "${}", "{} USD"]),
    form=st.sampled_from(DATE_FORMS),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    flags=st.tuples(*[st.booleans()] * 6),
)
def test_any_dialect_reads_back(
    seed, start, level, language, case, encoding, separator, marks, currency, form, ending, flags
):
    days, prices = random_prices(80, seed, start, level)
    *headings, months, code_page = language
    newest_first, titled, footed, quoted, with_volume, with_holiday = flags
    numbers = [currency.format(f"{price:,.2f}".translate({ord("."): marks[0], ord(","): marks[1]})) for price in prices]
    rows = [
        [date_cell(day, form, months), *[1000 + 37 * i % 11] * with_volume, number]
        for i, (day, number) in enumerate(zip(days, numbers, strict=True))
    ]
    rows += [[date_cell(days[-1] + np.timedelta64(1, "D"), form, months), *[0] * with_volume, "N/A"]] * with_holiday
    header = [case(heading) for heading in (headings[0], *[headings[2]] * with_volume, headings[1])]
    text = io.StringIO()
    writer = csv.writer(
        text, delimiter=separator, lineterminator=ending, quoting=csv.QUOTE_ALL if quoted else csv.QUOTE_MINIMAL
    )
    writer.writerows(
        [["Historical data"], []] * titled
        + [header]
        + rows[:: -1 if newest_first else 1]
        + [[], ["All rights reserved"]] * footed
    )
    series = load_series(text.getvalue().encode(encoding or code_page))
    assert series.column == header[-1] and series.kind == "prices"
    assert series.values == close(prices, 1e-12) and date_texts(series.dates) == date_texts(days)


@pytest.mark.slow
def test_damage_gives_a_series_or_an_input_error():
    """benchmarks/reading.py goes on for as long as it is asked to."""
    assert {outcome(*mutant(seed)) for seed in range(500)} == {"read", "asked", "refused"}


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (b"2020,1\n,5\n,6\n,7\n", {}),
        (b"Date,Close\n\n\n2020-01-02,1\n2020-01-03,2\n2020-01-06,4\n", {"header_row": "2"}),
        pytest.param(b"Date," + b"(m" * 50_000 + b"\n" + price_csv(40)[11:], {}, id="an endless heading"),
        (b"x\n" + b"1e-320\n7\n1e-320\n" * 40, {}),
    ],
)
def test_odd_little_files(data, options):
    assert outcome(data, options) in ("read", "asked", "refused")
