"""The Validate page: where a sheet goes, what is shown of it, and what its downloads are about."""

import base64
import io
import json
import re

import pandas as pd
import pytest

from evt_core.reading.series.saved_analysis import save_analysis
from evt_core.validation.example import example_file
from layouts.settings import TABS
from tests.reading.test_var_sheets import LAYOUTS, ONE
from tests.support import FIXTURES, price_csv, sheets
from tests.support.sheets import csv


def download(site, kind, **settings):
    return base64.b64decode(site.section("export", export=kind, page="/validate", **settings)["download"]["base64"])


def offered(site, own):
    """The references that the buttons of its doubts lead to."""
    doubts = json.dumps(site.section("validate", own=own)["regions"]["validate-doubts"])
    return re.findall(rf"{own[:32]}[^\\\"]*", doubts)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_sheet_of_var_is_recognised_by_the_main_button(site, layout):
    assert site.upload(LAYOUTS[layout]())["own"] is True


def test_prices_stay_a_series_even_on_this_page(site):
    assert "own" not in site.upload(price_csv(), level="0.99")


def test_a_sheet_whose_dates_are_in_question_is_still_recognised(site):
    reply = site.upload(
        ("Date,P&L,VaR\n" + "".join(f"0{day}/0{day + 1}/2024,{day - 4},9\n" for day in range(1, 8))).encode()
    )
    assert reply["own"] and "2024" in site.open("/validate", own=reply["ways"][0][1], tab_validate="reading")


@pytest.mark.parametrize("tab", TABS["validate"])
def test_every_tab_answers_on_the_example_and_on_the_least_sheet(site, tab):
    assert "1 of 3 VaRs holds" in site.open("/validate", tab_validate=tab)
    for data in (b"P&L,VaR\n1,5\n-7,5\n2,6\n", csv(ONE[:20]), csv(ONE.iloc[:, [0, 4]][::5])):
        said = site.open("/validate", own=site.upload(data)["reference"], tab_validate=tab)
        assert re.search("untested|doubtful", said) and not re.search(r"\bnan\b|None\b", said)


def test_an_actual_loss_gives_ten_violations_on_the_page_and_in_every_download(site):
    own = site.upload((FIXTURES / "own_var_actual_loss.csv").read_bytes(), "mine.csv")["reference"]
    assert "10 violations where 2.5 were due" in site.open("/validate", own=own)
    report = download(site, "html", own=own).decode().partition("<script>")[0]
    assert (
        "10 violations where 2.5 were due" in report
        and "S&amp;P" not in report
        and "good" not in report.partition("<main>")[2]
    )
    assert pd.read_csv(io.BytesIO(download(site, "csv", own=own)))["violation"].sum() == 10


def test_a_doubt_takes_the_green_away_until_a_click_settles_it(site):
    frame = sheets.styled("True", 500, 1)
    own = site.upload(csv(frame.assign(**{"VaR 99%": frame["VaR 99%"].shift(-1)})))["reference"]
    assert "score good" not in site.text("validate", own=own)
    moved, kept = offered(site, own)
    assert "score good" in site.text("validate", own=moved) and offered(site, moved) == offered(site, kept) == []


def test_a_question_shows_no_result_but_the_columns_and_its_answers(site):
    own = site.upload(csv(ONE.iloc[:, [0, 3]] / [1, 1000]))["reference"]
    said = site.open("/validate", own=own)
    assert "different units" in said and "Columns of" in said and "violation" not in said
    assert "different units" in site.section("export", export="html", page="/validate", own=own)["message"]
    assert "violation" in site.open("/validate", own=offered(site, own)[0])


def test_a_cell_picks_the_desk_and_level_in_detail(site):
    assert "At 97.5%, Rates holds" in site.open("/validate", desk="Rates", desk_level="0.975")
    assert "At 99%, Equities fails" in site.open("/validate", desk="Gone")


def test_a_link_to_the_old_tab_opens_the_page(site):
    assert "Is my own VaR any good?" in site.text("page", page="/backtest", tab_backtest="own")


def test_an_analysis_saved_on_the_old_tab_opens_on_its_series(site, sp500):
    assert site.upload(save_analysis(sp500, {"tab_backtest": "own", "level": "0.95"}))["settings"] == {"level": "0.95"}


def test_the_template_and_the_example_load_as_they_come(site):
    assert download(site, "example") == example_file()
    assert "untested" in site.open("/validate", own=site.upload(download(site, "template"))["reference"])


def test_a_deleted_sheet_is_gone_from_the_cache_too(site):
    own = site.upload(csv(sheets.desk(300, 9)))["reference"]
    assert site.section("validate", own=own)["state"] == "done"
    site.client.post("/api/delete", data=own)
    assert site.section("validate", own=own)["state"] == "error"


def test_the_backtest_page_has_the_running_evidence(site):
    said = site.open("/backtest", models="normal;hs", focus="normal", tab_backtest="evidence", charts=True)
    assert "Running evidence against ES at 99%" in said and "passed the alert of 10 on 2007" in said


def test_a_weekly_sheet_is_counted_in_weeks(site):
    own = site.upload(csv(sheets.desk(1500)[::5]), "weekly.csv")["reference"]
    said = site.open("/validate", own=own)
    assert "the rest on the last 250 weeks" in said and re.search(r"judged on the last \d+ weeks", said)
    assert re.search(r"\d weeks? on which", said)


def test_a_short_weekly_sheet_lacks_weeks_and_not_days(site):
    own = site.upload(csv(sheets.desk(400)[::5]), "short-weekly.csv")["reference"]
    year, attribution, challenger = (
        site.open("/validate", own=own, tab_validate=tab) for tab in ("year", "attribution", "challenger")
    )
    assert "The last 250 weeks of" in year and "Weeks" in year and "FRTB allows" not in year
    assert "80 of its 250 weeks" in attribution
    assert "weeks of P&L, and there are only 80 weeks" in challenger


def test_a_sheet_is_read_once_between_its_upload_and_its_page(site, monkeypatch):
    reference = site.upload(example_file(), "desks.csv")["reference"]
    monkeypatch.setattr("callbacks.storage.catalogue.read_sheet", None)
    assert "Equities" in site.text("validate", page="/validate", own=reference)
