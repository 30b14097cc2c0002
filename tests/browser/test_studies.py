import pytest

from evt_core.studies.presets import STUDIES
from tests.browser.driving import expect, lead, visit

pytestmark = pytest.mark.browser

CUT_OFF = """() => [...document.querySelectorAll("main :is(.figures, .card)")]
  .filter((one) => one.scrollWidth > one.clientWidth + 1 || one.scrollHeight > one.clientHeight + 1)
  .map((one) => one.textContent.slice(0, 60))"""


def test_a_study_opens_with_its_paper_and_cuts_nothing_off(page, url):
    page.set_viewport_size({"width": 1366, "height": 768})
    visit(page, url + "learn?lesson=unal&start=2012-01-01")
    expect(page.get_by_text(STUDIES["unal"].paper.citation)).to_be_in_viewport(ratio=1)
    expect(page.locator(".key")).to_be_in_viewport(ratio=1)
    expect(lead(page)).to_be_in_viewport(ratio=1)
    expect(lead(page)).to_contain_text("Does it hold on S&P 500")
    for fold in page.locator(".study-fold > summary").all():
        fold.click()
    assert page.evaluate(CUT_OFF) == []
    styles = [
        page.locator(f"{table} td:last-child").first.evaluate("(cell) => getComputedStyle(cell).fontStyle")
        for table in (".key", ".paper:has(.ours)")
    ]
    assert styles == ["italic", "normal"]


def test_nothing_on_learn_is_cut_off_on_a_projector(page, url):
    page.set_viewport_size({"width": 1280, "height": 720})
    visit(page, url + "learn?lesson=normal&worst=30")
    assert page.locator("main .table").evaluate("(one) => one.scrollHeight <= one.clientHeight + 1")
    page.get_by_role("button", name="Tolikas, Koulakiotis").click()
    expect(page.locator('[data-key="dates"]')).to_be_in_viewport(ratio=1)
    assert page.locator(".sidebar").evaluate("(one) => one.scrollHeight <= one.clientHeight + 1")
