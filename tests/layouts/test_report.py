"""Reports: what the first page holds, what the workbook's cells are, and the forecasts that go with them."""

import base64
import datetime
import html
import io
import re
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import evt_core as evt
from app import main
from callbacks.storage.catalogue import Catalogue
from callbacks.storage.store import MemoryStore
from evt_core import InputError, limits
from layouts.content import Table
from layouts.report import workbook
from layouts.report.document import Report
from layouts.report.files import written
from layouts.report.validation import validation_report
from tests.support import as_csv, close, sheets

HELD = {"position": "25m", "currency": "EUR", "model": "garch-pot", "models": "hs;garch-pot", "start": "2010-01-01"}


def exported(site, kind, **settings):
    return base64.b64decode(site.section("export", export=kind, **settings)["download"]["base64"])


def pages(report):
    """The words of the first page, and of the rest."""
    body = re.sub(r"<script.*?</script>", "", report.decode().partition("<main>")[2], flags=re.DOTALL)
    return [html.unescape(re.sub(r"<[^>]+>", " ", part)) for part in body.split("</section>", 1)]


def cells(data):
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


@pytest.fixture(scope="module")
def risk(sp500):
    return evt.measure_risk(sp500.between("2010-01-01"), "25m", model="garch-pot")


def test_the_first_page_stands_alone(site, risk):
    report = exported(site, "html", **HELD)
    first, rest = pages(report)
    money = [f"€{one:,.0f}" for one in (risk.var, risk.es, abs(risk.var - risk.previous_var))]
    shares = [f"{one / 25e4:.2f}% of the position" for one in (risk.var, risk.es)]
    assert all(
        words in first
        for words in ("A long position of €25,000,000", "2018-12-31", risk.backtest.reason, *money, *shares)
    )
    assert report.partition(b"</section>")[0].count(b"<figure>") == 1
    chapters = [rest.index(name) for name in ("The evidence", "The method", "Where the figures come from")]
    assert chapters == sorted(chapters) and not re.search(r"\b(run 0|loss fz0|position 25)", rest)
    assert re.findall(r"VaR 99%(?!, (?:next day|10 days))", first + rest) == []


def test_a_remedy_is_on_the_first_page(site, sp500):
    split = replace(sp500, values=sp500.values * np.where(np.arange(5031) < 3000, 2, 1))
    series = site.upload(as_csv(split))["reference"] + "~fix=splits"
    first = pages(exported(site, "html", series=series, model="hs", models="hs"))[0]
    assert "split" in first.partition("made on request")[2] and "Check the data" not in first


def test_a_book_says_what_it_holds(site):
    first, rest = pages(exported(site, "html", series="example-book", model="hs", models="hs"))
    assert "3 holdings, long $6,000,000 and short $1,500,000" in first and "of the gross amount" in first
    book = evt.measure_risk(Catalogue(MemoryStore()).reading("example-book").series, model="hs")
    assert all(f" {100 * one.component_var / book.var:.1f} ".replace("-", "−") in rest for one in book.holdings)


def test_the_workbook_has_numbers_with_units_and_formats(site, risk):
    data = exported(site, "xlsx", **HELD)
    book = cells(data)
    summary = {row[0]: row[1:3] for row in book["Summary"]}
    assert summary["VaR 99%, next day"] == [close(risk.var, 1e-12), "EUR"]
    assert summary["ES 99%, next day, in percent"] == [close(risk.es / 25e4, 1e-12), "% of the position"]
    assert summary["Change in VaR"][0] == close(risk.var - risk.previous_var, 1e-9)
    assert (summary["As of"][0], summary["Position"][0]) == (datetime.date(2018, 12, 31), 25e6)
    headings, *rows = book["Violations, one by one"]
    assert headings[:2] == ["Date", "Loss (EUR)"] and len(rows) == risk.backtest.violations
    texts = [cell for sheet in book.values() for row in sheet[1:] for cell in row if isinstance(cell, str)]
    assert [cell for cell in texts if re.fullmatch(r"[−-]?[€$]?[\d,.]+|\d{4}-\d\d-\d\d", cell)] == []
    assert b"0.0##%" in zipfile.ZipFile(io.BytesIO(data)).read("xl/styles.xml")


def with_rows(count):
    return Report("Report", "name", {}, [], [], [], {}, [Table("Days", pd.DataFrame({"n": np.arange(count)}))])


@pytest.mark.parametrize("in_memory", [0, 1000])
def test_rows_past_a_sheets_end_go_on_in_the_next(monkeypatch, in_memory):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 100)
    monkeypatch.setattr(workbook, "_IN_MEMORY", in_memory)
    book = cells(written(with_rows(250), "xlsx"))
    assert [row[0] for name in ("Days", "Days 2", "Days 3") for row in book[name][1:]] == list(range(250))
    assert "Rows 201 to 250 of 250" in book["Summary"][-1][3]


def test_a_workbook_past_its_limit_is_refused_by_name():
    with pytest.raises(InputError, match="the limit is 3,000,000"):
        written(with_rows(limits.WORKBOOK_ROWS + 1), "xlsx")


def test_a_desks_name_stays_text():
    names = ["=1+1", '</style><b>"x', "History"]
    frame = pd.concat([sheets.desk(300, seed).assign(Desk=name) for seed, name in enumerate(names)])
    report = validation_report(evt.validate(frame, model="hs"))
    page, data = written(report, "html"), written(report, "xlsx")
    assert page.partition(b"<script>")[0].count(b"</style>") == 1 and all(name in pages(page)[0] for name in names)
    assert [row[0] for row in cells(data)["Each desk"][1::2]] == names
    archive = zipfile.ZipFile(io.BytesIO(data))
    assert not any(b"<f>" in archive.read(name) for name in archive.namelist() if "worksheets/sheet" in name)


def test_a_validations_first_page_has_its_figures_and_its_doubt():
    frame = sheets.styled("EWMA", 500, 0)
    frame["VaR 99%"] = frame["VaR 99%"].shift(-1).ffill().round()
    found = evt.validate(frame, model=None)
    first = pages(written(validation_report(found), "html"))[0]
    assert first.index("a day early") < first.index(found.sentence()) and f"{frame['VaR 99%'].iloc[-1]:,.0f}" in first


def test_a_change_to_the_reading_is_on_the_first_page():
    found = evt.validate(sheets.styled("A third too low", 500, 0), model=None, scale=1.5, title="Third quarter")
    first = pages(written(validation_report(found), "html"))[0]
    assert "“VaR 99%” was multiplied by 1.5." in first and "Third quarter" in first


def test_the_pages_forecasts_have_tomorrow_and_a_unit(site, sp500):
    frame = pd.read_csv(
        io.BytesIO(exported(site, "csv", model="normal", models="hs", levels="0.99")), parse_dates=["date"]
    )
    ahead = frame[frame["date"].isna()]
    assert ahead["model"].tolist() == ["normal", "hs"] and set(ahead["note"]) == {"next day, after 2018-12-31"}
    assert ahead["var"].iloc[1] == close(np.quantile(sp500.losses()[-1000:], 0.99), 1e-12)
    assert set(frame["unit"]) == {"log return, %"} and frame["loss"].isna().sum() == 2


def test_the_commands_forecasts_keep_their_form_unless_asked(tmp_path, sp500):
    (tmp_path / "p.csv").write_bytes(as_csv(sp500))
    command = ["backtest", str(tmp_path / "p.csv"), "--model", "hs", "--forecasts", str(tmp_path / "f.csv")]
    assert main(command) == 0
    plain = pd.read_csv(tmp_path / "f.csv")
    assert main([*command, "--tomorrow"]) == 0 and main([*command[:4], "--tomorrow"]) == 2
    longer = pd.read_csv(tmp_path / "f.csv")
    assert list(plain) == ["date", "model", "level", "loss", "var", "es"] and longer[list(plain)][:-1].equals(plain)
