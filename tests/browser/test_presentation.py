"""In the lecture hall: an enlarged chart, and the presentation size."""

import re

import pytest

from tests.browser.driving import card, expect, lead, visit
from tests.browser.test_every_page import check_with_axe
from tests.support.client import settle

pytestmark = pytest.mark.browser
TICK_HEIGHT = "(node) => parseFloat(node.style.fontSize) * node.getScreenCTM().a"


@pytest.fixture
def room(page):
    page.set_viewport_size({"width": 1280, "height": 720})
    return page


def test_the_threshold_follows_the_pointer_on_an_enlarged_chart(room, url):
    visit(room, url + "threshold")
    chart = card(room, "Mean residual life")
    chart.get_by_role("button", name="Enlarge").click()
    room.wait_for_function("document.querySelector('[data-enlarged] .drag-area').getBoundingClientRect().width > 1100")
    tick = chart.locator(".xtick text", has_text=re.compile("^3$")).bounding_box()
    room.mouse.move(900, tick["y"] - 40)
    room.mouse.down()
    room.mouse.move(tick["x"] + tick["width"] / 2, tick["y"] - 40, steps=4)
    room.mouse.up()
    expect(lead(room)).to_contain_text(re.compile(r"Above (2\.99|3\.0[01])%"))
    expect(lead(room)).to_be_in_viewport()
    expect(room.get_by_role("navigation")).to_be_hidden()
    room.keyboard.press("Escape")
    expect(room.get_by_role("navigation")).to_be_visible()
    expect(chart.get_by_role("button", name="Enlarge")).to_be_focused()


def test_a_lessons_slider_stays_with_its_enlarged_chart(room, url):
    visit(room, url + "learn?lesson=shape")
    card(room, "Tails").get_by_role("button", name="Enlarge").click()
    room.get_by_role("slider").press("End")
    expect(lead(room)).to_contain_text("At ξ = 0.8")
    plot, slider = card(room, "Tails").locator(".plot").bounding_box(), room.locator(".sliders").bounding_box()
    assert plot["width"] > 1200 and plot["y"] + plot["height"] <= slider["y"] + 1 < 720
    check_with_axe(room)


def test_the_presentation_size_reads_from_the_back(room, url):
    visit(room, url + "threshold")
    room.get_by_role("button", name="Present").click()
    settle(room)
    tail = card(room, "Tail plot")
    box = tail.locator(".plot").bounding_box()
    assert "present=on" in room.url and box["width"] > 570 and box["y"] + box["height"] <= 720
    assert tail.locator(".xtick text").first.evaluate(TICK_HEIGHT) >= 17
    check_with_axe(room)
    room.get_by_role("button", name="Settings").click()
    room.get_by_text("Residuals", exact=True).click()
    expect(lead(room)).to_contain_text("standardised losses")


def test_an_enlarged_chart_keeps_the_warnings_of_its_fit(room, url):
    visit(room, url + "threshold?u=5&present=on")
    chart, warnings = card(room, "Mean residual life"), room.locator(".enlarged-warnings")
    chart.get_by_role("button", name="Enlarge").click()
    expect(warnings).to_contain_text("VaR and ES are empirical")
    expect(warnings).to_be_in_viewport(ratio=1)
    settle(room)
    strip = warnings.bounding_box()
    assert strip["y"] + strip["height"] <= chart.bounding_box()["y"] + 1
    assert room.locator(".sidebar > .wide .label").evaluate("(one) => parseFloat(getComputedStyle(one).fontSize)") >= 20
    check_with_axe(room)
    room.evaluate("tailscope.set({ u: '1.5' })")
    expect(warnings).to_be_hidden()


def test_a_legend_stays_above_its_curves_when_the_chart_changes_width(room, url):
    visit(room, url + "learn?lesson=power&present=on")
    chart = card(room, "Power")
    clear = """([card, wide]) => {
      const [legend, area] = ["g.legend", ".nsewdrag"].map((name) => card.querySelector(name).getBoundingClientRect());
      return area.width > 1000 === wide && Math.abs(legend.bottom - area.top) < 4;
    }"""
    for wide in (True, False):
        chart.get_by_role("button", name="Enlarge").click()
        room.wait_for_function(clear, arg=[chart.element_handle(), wide])


def test_show_the_code_is_closed_until_asked_and_then_follows_the_view(page, url):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    visit(page, url + "threshold?u=2")
    expect(page.locator("#code-listing")).to_have_count(0)
    page.get_by_text("Show the code").click()
    expect(page.locator("#code-listing")).to_contain_text("evt.fit_threshold(series, 2)")
    page.get_by_role("tab", name="Uncertainty").click()
    expect(page.locator("#code-listing")).to_contain_text("fit.intervals()")
    page.get_by_role("button", name="Copy").click()
    assert page.evaluate("navigator.clipboard.readText()") == page.locator("#code-listing").text_content()
