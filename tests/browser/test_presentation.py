"""In the lecture hall: an enlarged chart, and the presentation size."""

import re

import pytest

from tests.browser.driving import card, expect, lead, visit
from tests.browser.test_every_page import check_with_axe
from tests.support.client import settle

pytestmark = pytest.mark.browser
TICK_HEIGHT = "(node) => parseFloat(node.style.fontSize) * node.getScreenCTM().a"


@pytest.fixture
def hall(page):
    page.set_viewport_size({"width": 1280, "height": 720})
    return page


def test_the_threshold_follows_the_pointer_on_an_enlarged_chart(hall, url):
    visit(hall, url + "threshold")
    chart = card(hall, "Mean residual life")
    chart.get_by_role("button", name="Enlarge").click()
    hall.wait_for_function("document.querySelector('[data-enlarged] .drag-area').getBoundingClientRect().width > 1100")
    tick = chart.locator(".xtick text", has_text=re.compile("^3$")).bounding_box()
    hall.mouse.move(900, tick["y"] - 40)
    hall.mouse.down()
    hall.mouse.move(tick["x"] + tick["width"] / 2, tick["y"] - 40, steps=4)
    hall.mouse.up()
    expect(lead(hall)).to_contain_text(re.compile(r"Above (2\.99|3\.0[01])%"))
    expect(lead(hall)).to_be_in_viewport()
    expect(hall.get_by_role("navigation")).to_be_hidden()
    hall.keyboard.press("Escape")
    expect(hall.get_by_role("navigation")).to_be_visible()
    expect(chart.get_by_role("button", name="Enlarge")).to_be_focused()


def test_a_lessons_slider_stays_with_its_enlarged_chart(hall, url):
    visit(hall, url + "learn?lesson=shape")
    card(hall, "Tails").get_by_role("button", name="Enlarge").click()
    hall.get_by_role("slider").press("End")
    expect(lead(hall)).to_contain_text("At ξ = 0.8")
    plot, slider = card(hall, "Tails").locator(".plot").bounding_box(), hall.locator(".sliders").bounding_box()
    assert plot["width"] > 1200 and plot["y"] + plot["height"] <= slider["y"] + 1 < 720
    check_with_axe(hall)


def test_the_presentation_size_reads_from_the_back(hall, url):
    visit(hall, url + "threshold")
    hall.get_by_role("button", name="Present").click()
    settle(hall)
    tail = card(hall, "Tail plot")
    box = tail.locator(".plot").bounding_box()
    assert "present=on" in hall.url and box["width"] > 570 and box["y"] + box["height"] <= 720
    assert tail.locator(".xtick text").first.evaluate(TICK_HEIGHT) >= 17
    check_with_axe(hall)
    hall.get_by_role("button", name="Settings").click()
    hall.get_by_text("Residuals", exact=True).click()
    expect(lead(hall)).to_contain_text("standardised losses")


def test_an_enlarged_chart_keeps_the_warnings_of_its_fit(hall, url):
    visit(hall, url + "threshold?u=5&present=on")
    chart, warnings = card(hall, "Mean residual life"), hall.locator(".enlarged-warnings")
    chart.get_by_role("button", name="Enlarge").click()
    expect(warnings).to_contain_text("VaR and ES are empirical")
    expect(warnings).to_be_in_viewport(ratio=1)
    settle(hall)
    strip = warnings.bounding_box()
    assert strip["y"] + strip["height"] <= chart.bounding_box()["y"] + 1
    assert hall.locator(".sidebar > .wide .label").evaluate("(one) => parseFloat(getComputedStyle(one).fontSize)") >= 20
    check_with_axe(hall)
    hall.evaluate("tailscope.set({ u: '1.5' })")
    expect(warnings).to_be_hidden()


def test_a_legend_stays_above_its_curves_when_the_chart_changes_width(hall, url):
    visit(hall, url + "learn?lesson=power&present=on")
    chart = card(hall, "Power")
    clear = """([card, wide]) => {
      const [legend, area] = ["g.legend", ".nsewdrag"].map((name) => card.querySelector(name).getBoundingClientRect());
      return area.width > 1000 === wide && Math.abs(legend.bottom - area.top) < 4;
    }"""
    for wide in (True, False):
        chart.get_by_role("button", name="Enlarge").click()
        hall.wait_for_function(clear, arg=[chart.element_handle(), wide])


def test_show_the_code_is_closed_until_asked_and_then_follows_the_view(page, url):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    visit(page, url + "threshold?u=2")
    expect(page.locator("#code-listing")).to_have_count(0)
    page.get_by_text("Show the code").click()
    expect(page.locator("#code-listing")).to_contain_text("evt.fit_threshold(series, 2)")
    page.get_by_role("tab", name="Uncertainty").click()
    expect(page.locator("#code-listing")).to_contain_text("fit.intervals(0.99)")
    page.get_by_role("button", name="Copy").click()
    assert page.evaluate("navigator.clipboard.readText()") == page.locator("#code-listing").text_content()
