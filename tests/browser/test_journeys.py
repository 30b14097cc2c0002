import re

import pytest

from evt_core.studies.presets import STUDIES
from tests.browser.driving import card, choose, downloaded, expect, lead, type_in, upload, visit
from tests.callbacks.pages.test_trust import SOURCES, SPLIT
from tests.reading.test_reader import LOOK_ALIKES
from tests.support import price_csv
from tests.support.client import settle
from tests.support.files import written

pytestmark = pytest.mark.browser


def test_upload_reload_bad_file_and_delete(page, url):
    visit(page, url)
    expect(lead(page)).to_contain_text("S&P 500")
    name = "<img src=x onerror=alert(1)>**b**"
    upload(page, price_csv(heading="Date,<script>alert(1)</script>"), f"{name}.csv")
    expect(lead(page)).to_contain_text(f"{name}: 1,500 daily values")
    page.reload()
    expect(card(page, "Preview")).to_contain_text("<script>alert(1)</script>")
    for data, cause in [(b"<html><body>Sign in", "web page"), (b"", "empty"), (b"", "empty")]:
        upload(page, data)
        expect(page.locator(".message")).to_contain_text(cause)
        page.get_by_role("button", name="Close").click()
    expect(lead(page)).to_contain_text("1,500 daily values")
    address = page.url
    page.get_by_role("button", name="Delete this upload").click()
    page.get_by_role("button", name="Delete", exact=True).click()
    expect(lead(page)).to_contain_text("S&P 500")
    visit(page, address)
    expect(page.locator("main")).to_contain_text("no longer on the server")


def test_an_oversized_file_is_refused_in_the_page(page, url, tmp_path):
    (tmp_path / "big.csv").write_bytes(bytes(51 * 2**20))
    visit(page, url + "data")
    page.locator("#file").set_input_files(tmp_path / "big.csv")
    expect(page.locator(".message")).to_contain_text("limit of 50 MB")


def test_questions_overrides_remedies_and_pasting(page, url):
    visit(page, url + "data")
    upload(page, b"Date,Close\n01/02/2024,10\n01/03/2024,11\n01/04/2024,13\n")
    page.get_by_role("button", name="Month first").click()
    expect(lead(page)).to_contain_text("2024-01-02 to 2024-01-04")
    upload(page, LOOK_ALIKES["adjusted close"].replace(b"\n2019-03-01,", b"\n2019-03-01,5,1000,1000,1\n2019-03-01,"))
    page.get_by_role("button", name="Keep the last row of each").click()
    expect(lead(page)).to_contain_text("300 daily values")
    choose(page, "Column of values", "Open")
    expect(card(page, "What was understood")).to_contain_text("Took column “Open”")
    page.get_by_text("Paste cells").click()
    page.locator("#pasted").fill(price_csv(40).decode().replace(",", "\t"))
    page.get_by_role("button", name="Read them").click()
    expect(lead(page)).to_contain_text("Pasted cells: 40 daily values")


def test_several_series_and_their_portfolio(page, url):
    visit(page, url + "data")
    upload(page, written("Date,AAA,BBB", "{d},{p},{o}"), "two.csv")
    page.get_by_role("button", name="Load 2 series").click()
    expect(page).to_have_url(re.compile("column"))
    settle(page)
    page.get_by_role("tab", name="Several series").click()
    page.get_by_label("Series in the portfolio").first.focus()
    page.keyboard.press("ArrowDown")
    for name in ("two AAA", "two BBB"):
        page.get_by_role("option", name=name).click()
    type_in(page, "Weights", "3 1")
    expect(card(page, "Portfolio")).to_contain_text("75.0% two AAA")
    page.get_by_role("button", name="Use this portfolio").click()
    expect(lead(page)).to_contain_text("Portfolio: 300 daily values")


def test_the_threshold_in_its_other_forms(page, url):
    visit(page, url + "threshold")
    for label, text, shown in [
        ("Value", "2", "lie 224 "),
        ("Fraction", "0.05", "lie 252 "),
        ("Count", "100", "Above 2.71%"),
    ]:
        type_in(page, label, text)
        expect(lead(page)).to_contain_text(shown)
    for slider in (page.get_by_role("slider").first, card(page, "Hill plot").get_by_role("slider")):
        before = lead(page).inner_text()
        slider.press("ArrowRight")
        expect(lead(page)).not_to_have_text(before)
    page.locator(".mark", has_text="Fraction").click()
    expect(lead(page)).to_contain_text("lie 503 ")
    type_in(page, "Value", "40")
    expect(page.locator('[data-status="threshold"]')).to_contain_text(
        "Lower it. What is shown is the last good result."
    )
    expect(lead(page)).to_contain_text("lie 503 ")


def test_the_header_applies_everywhere_and_the_url_restores_it(page, url):
    visit(page, url + "blocks")
    choose(page, "Series", "NASDAQ Composite")
    choose(page, "Level", "97.5%")
    page.get_by_text("Short", exact=True).click()
    type_in(page, "From", "2010-01-01")
    page.get_by_role("link", name="Overview").click()
    expect(lead(page)).to_contain_text("a short position of $1,000,000 in NASDAQ Composite has a 2.5% chance")
    settle(page)
    answer = lead(page).inner_text()
    assert "1,263 past days" in answer
    visit(page, page.url)
    expect(lead(page)).to_have_text(answer)
    expect(page.get_by_label("From", exact=True)).to_have_value("2010-01-01")
    page.go_back()
    expect(lead(page)).to_contain_text("blocks of 20 days")


def test_a_point_on_the_diagram_shows_its_sub_period(page, url):
    visit(page, url + "blocks?periods=4")
    card(page, "L-moment diagram").locator(".trace", has=page.locator(".point")).nth(1).locator(".point").first.click(
        force=True
    )
    expect(lead(page)).to_contain_text("From 1999-01-05 to")


def test_building_and_running_a_backtest(page, url):
    visit(page, url + "backtest?models=normal:window=250")
    page.get_by_text("Build a model").click()
    choose(page, "Filter", "No filter")
    choose(page, "Tail", "Historical simulation")
    type_in(page, "Options", "window=250")
    page.get_by_role("button", name="Add Historical simulation (hs:window=250)").click()
    page.get_by_role("button", name="At 95%, Historical simulation (hs:window=250)").click()
    expect(card(page, "Tests of Historical simulation (hs:window=250) at 95%")).to_contain_text("3.332")
    assert b"hs:window=250,0.99,4780,0,81," in downloaded(
        page, card(page, "Scorecard").get_by_role("button", name="as CSV")
    )
    chart = card(page, "Violations: losses")
    assert downloaded(page, chart.get_by_role("button", name="as PNG")).startswith(b"\x89PNG")
    assert downloaded(page, chart.get_by_role("button", name="as CSV")).count(b'\n"Violation","') == 267
    page.get_by_role("tab", name="Threshold × window").click()
    card(page, "Threshold × window map").locator(".nsewdrag").click(position={"x": 30, "y": 15})
    expect(card(page, "Scorecard")).to_contain_text("garch-pot:fraction=0.02,window=1500")


def test_a_long_job_shows_progress_and_can_be_cancelled(page, url):
    page.goto(url + "backtest?models=garch-pot:p=3,q=2")
    status = page.locator('[data-status="backtest"]')
    expect(status.locator("progress")).to_be_visible()
    status.get_by_role("button", name="Cancel").click()
    expect(status).to_contain_text("Cancelled")


def test_the_report_opens_offline_and_an_analysis_reopens(page, url, tmp_path):
    visit(page, url + "?level=0.975&position=500&series=wti&start=2010-01-01")
    answer = lead(page).inner_text()
    saved = downloaded(page, page.get_by_role("button", name="Save analysis"))
    (tmp_path / "report.html").write_bytes(downloaded(page, page.get_by_role("button", name="HTML report")))
    visit(page, url + "?tail=upper")
    upload(page, saved, "saved.json")
    expect(lead(page)).to_have_text(answer)
    page.goto((tmp_path / "report.html").as_uri())
    figures = re.findall(r"\$\d+(?:\.\d+)?|\d+(?:\.\d+)?%", answer)
    assert len(figures) >= 4
    for figure in figures:
        expect(page.locator(".front")).to_contain_text(figure)
    expect(page.locator("figure .plot-container")).to_have_count(page.locator("figure").count())


def test_lessons_and_studies(page, url):
    visit(page, url + "learn")
    page.get_by_role("button", name="What the shape does").click()
    expect(lead(page)).to_contain_text("At ξ = 0.2 ")
    page.get_by_role("slider").press("ArrowRight")
    expect(lead(page)).to_contain_text("At ξ = 0.21 ")
    expect(page.locator(".formula svg:visible")).to_have_count(2)
    page.get_by_role("button", name=STUDIES["tolikas-2007"].authors).click()
    expect(lead(page)).to_contain_text("not the authors' data")
    page.get_by_role("button", name="Open in the working pages").click()
    expect(lead(page)).to_contain_text("blocks of 5 days")


def test_terms_explain_themselves_on_hover_and_focus(page, url):
    visit(page, url + "threshold")
    page.get_by_role("heading", name="Mean residual life").hover()
    expect(page.locator("#tip")).to_contain_text("straight line")
    page.get_by_label("Value", exact=True).focus()
    page.keyboard.press("Tab")
    expect(page.locator("#tip")).to_contain_text("share of all values")


def test_by_keyboard_alone(page, url):
    def tab_to(name):
        for _ in range(60):
            page.keyboard.press("Tab")
            if page.evaluate("(document.activeElement.ariaLabel ?? document.activeElement.textContent)") == name:
                return
        pytest.fail(f"{name} cannot be reached")

    visit(page, url + "data")
    tab_to("Threshold")
    page.keyboard.press("Enter")
    expect(lead(page)).to_contain_text("lie 503 ")
    settle(page)
    tab_to("Threshold")
    tab_to("Threshold")
    page.keyboard.press("PageUp")
    expect(lead(page)).not_to_contain_text("lie 503 ")
    tab_to("Stability")
    page.keyboard.press("ArrowLeft")
    expect(page.get_by_role("tabpanel")).to_contain_text("Mean wait")


def test_removing_the_last_model_does_not_bring_the_defaults_back(page, url):
    visit(page, url + "backtest?models=hs")
    page.get_by_placeholder("Pick or type").press("Backspace")
    expect(page.locator('[data-status="backtest"]')).to_contain_text("no model to test")
    type_in(page, "Models", "normal:window=250,refit=2")
    expect(lead(page)).to_contain_text("(normal:window=250,refit=2) fails")


def test_a_doubt_is_settled_where_it_is_met_and_the_pages_follow_the_kind(page, url):
    visit(page, url)
    upload(page, SPLIT)
    expect(page.locator(".doubts")).to_contain_text("likely split")
    page.get_by_role("link", name="Threshold").click()
    type_in(page, "Value", "1.5")
    expect(lead(page)).to_contain_text("Above 1.50%")
    page.get_by_role("button", name="Take the split out").click()
    expect(page.locator(".doubts")).to_have_count(0)
    expect(page).to_have_url(re.compile(r"threshold\?(?=.*fix)(?=.*u=1\.5)"))

    upload(page, SOURCES["maxima"][0], "sea.csv")
    page.get_by_role("button", name="Maxima, one for each block").click()
    expect(lead(page)).to_contain_text("65 yearly maxima")
    expect(page.get_by_text("Position", exact=True)).to_be_hidden()
    page.get_by_role("link", name="Blocks").click()
    expect(lead(page)).to_contain_text("The 65 maxima")
    expect(page.get_by_role("radio", name="Likelihood")).to_be_checked()
    choose(page, "Series", "S&P 500")
    expect(lead(page)).to_contain_text("blocks of 20 days")
    expect(page.get_by_role("radio", name="L-moments")).to_be_checked()

    upload(page, SOURCES["sizes"][0], "rain.csv")
    page.get_by_role("button", name="Losses, where larger is worse").click()
    expect(lead(page)).to_contain_text("700 undated losses")
    page.get_by_role("link", name="Overview").click()
    expect(lead(page)).to_contain_text("any one day")
    type_in(page, "Rows in a year", "52")
    expect(lead(page)).to_contain_text("any one week")


def test_an_amount_is_typed_as_it_is_said(page, url):
    visit(page, url + "?model=hs")
    field = page.get_by_label("Position size")
    type_in(page, "Position size", "€25m")
    expect(lead(page)).to_contain_text("position of €25,000,000")
    expect(field).to_have_value("25,000,000")
    choose(page, "Currency", "GBP")
    expect(lead(page)).to_contain_text("position of £25,000,000")
    type_in(page, "Position size", "lots")
    expect(page.get_by_role("complementary")).to_contain_text("'lots' is not an amount")
    page.go_back()
    expect(field).to_have_value("25,000,000")
    expect(page.get_by_role("complementary")).not_to_contain_text("not an amount")


def test_the_grids_script_comes_only_with_a_grid(page, url):
    visit(page, url)
    assert not page.evaluate("performance.getEntriesByType('resource').some((one) => one.name.includes('ag_grid'))")
    page.get_by_role("link", name="Backtest").click()
    expect(card(page, "Violations, one by one").locator(".ag-row").first).to_contain_text("20")
