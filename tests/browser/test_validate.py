"""Validating one's own VaR in the browser, and printing reports."""

import re

import pytest

from tests.browser.driving import card, downloaded, expect, lead, upload, visit
from tests.support import FIXTURES, sheets

pytestmark = pytest.mark.browser
LAID_OUT = """() => ({
  front: document.querySelector(".front").offsetHeight,
  wide: document.documentElement.scrollWidth,
  undrawn: document.querySelectorAll(".plot:not(:has(.main-svg))").length,
})"""


def test_a_sheet_dropped_on_the_first_page_is_validated_and_can_be_read_another_way(page, url):
    visit(page, url)
    upload(page, (FIXTURES / "own_var_actual_loss.csv").read_bytes(), "mine.csv")
    expect(lead(page)).to_contain_text("mine: at 99%, the VaR fails: 10 violations")
    column = page.get_by_role("combobox", name="Actual loss")
    column.select_option(label="Actual P&L")
    expect(lead(page)).to_contain_text("0 violations where")
    page.go_back()
    expect(lead(page)).to_contain_text("10 violations")
    expect(column).to_have_value("Actual loss=actual loss")
    page.get_by_role("button", name="It is at 95%").click()
    expect(lead(page)).to_contain_text("at 95%, the VaR")
    expect(page.locator(".doubts")).to_have_count(0)


def test_a_link_to_the_tab_of_release_1_0_leads_to_the_page(page, url):
    visit(page, url + "backtest?models=hs&tab_backtest=own&own=816e5d962885f28971d1b62d6dab14eb")
    expect(lead(page)).to_contain_text("10 violations where 3.0 were due")
    assert "/validate?" in page.url and "tab_backtest" not in page.url


def test_a_picture_names_its_subject_and_level(page, url):
    for link, title, name, words in (
        (
            "?model=hs&level=0.975&series=wti",
            "Violations: losses",
            r"wti-.*-97\.5\.png",
            "WTI.* · long · 1986.* · level 97.5%",
        ),
        ("?model=hs&level=0.975", "Traffic light over time", r".*-99\.png", "S&amp;P 500.*level 99%"),
        (
            "validate?desk=Rates&desk_level=0.975",
            "Rates: losses",
            r"worked-example-rates-.*",
            "Rates · 2023.* · level 97.5%",
        ),
    ):
        visit(page, url + link)
        page.evaluate(
            "() => { const draw = Plotly.toImage; Plotly.toImage = (figure, "
            "how) => draw((window.drawn = figure), how); }"
        )
        with page.expect_download() as waiting:
            card(page, title).get_by_role("button", name="as PNG").click()
        assert re.fullmatch(name, waiting.value.suggested_filename)
        assert re.search(words, page.evaluate("drawn.layout.title.subtitle.text"))


@pytest.mark.parametrize("link", ["?series=example-book&model=hs&models=hs&limit=1", "validate", "crowded"])
def test_a_reports_first_page_fits_letter_and_nothing_is_wider_than_a4(page, url, tmp_path, link):
    visit(page, url + ("validate?challenger=hs" if link == "crowded" else link))
    if link == "crowded":
        frames = [sheets.desk(300, seed).assign(Desk=f"{'A very long name of a desk ' * 2}{seed}") for seed in range(8)]
        data = sheets.csv(frames[0]) + b"".join(
            sheets.csv(one.drop(one.index[20:50]), header=False) for one in frames[1:]
        )
        upload(page, data, "An_unbroken_name_" * 4 + ".csv")
        expect(page.locator(".doubts")).to_be_visible()
    page.get_by_text("Hand it on").click()
    (tmp_path / "report.html").write_bytes(downloaded(page, page.get_by_role("button", name="HTML report")))
    page.set_viewport_size({"width": 680, "height": 900})
    page.goto((tmp_path / "report.html").as_uri())
    page.emulate_media(media="print")
    found = page.evaluate(LAID_OUT)
    assert found["front"] <= 920 and found["wide"] <= 680 and found["undrawn"] == 0
