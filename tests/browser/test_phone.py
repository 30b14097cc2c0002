"""On a phone: every page is in reach, the answer is on the first screen, and a finger can scroll and drag."""

import pytest

from layouts.shell import ROUTES
from tests.browser.driving import card, expect, lead, visit
from tests.browser.test_every_page import check_with_axe
from tests.support.client import settle

pytestmark = pytest.mark.browser
WIDTH, HEIGHT = 360, 640


@pytest.fixture
def phone(page):
    page.set_viewport_size({"width": WIDTH, "height": HEIGHT})
    page.devtools = page.context.new_cdp_session(page)
    page.devtools.send("Emulation.setTouchEmulationEnabled", {"enabled": True})
    return page


def swipe(phone, x, y, across, down):
    points = [{"x": x + across * step / 10, "y": y + down * step / 10} for step in range(11)]
    for kind, touching in [("Start", points[:1]), *(("Move", [one]) for one in points[1:]), ("End", [])]:
        phone.devtools.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": touching})
        phone.wait_for_timeout(20)
    settle(phone)


@pytest.mark.parametrize("route", ROUTES)
def test_the_first_screen_has_every_page_and_the_answer(phone, url, route):
    visit(phone, f"{url}{route[1:]}?start=2013-01-01&window=500")
    for one in [*phone.locator(".bar nav a").all(), lead(phone)]:
        expect(one).to_be_in_viewport(ratio=1)
    settings = phone.locator(".sidebar :is(input, button):visible")
    expect(settings).to_have_count(0)
    phone.get_by_role("button", name="Settings").click()
    settle(phone)
    expect(settings.first).to_be_visible()
    check_with_axe(phone)


def test_a_studys_wide_tables_can_be_moved_from_the_keyboard(phone, url):
    visit(phone, url + "learn?lesson=tolikas-2007&start=2010-01-01")
    check_with_axe(phone)


def test_every_column_of_the_scorecard_is_in_sight(phone, url):
    visit(phone, url + "backtest?models=hs;pot&levels=0.9;0.95;0.975;0.98;0.985;0.995")
    boxes = [one.bounding_box() for one in phone.locator("#scorecard .score").all()]
    assert len(boxes) == 14 and all(one["x"] >= 0 and one["x"] + one["width"] <= WIDTH for one in boxes)


def test_a_fits_warnings_do_not_wait_with_the_settings(phone, url):
    visit(phone, url + "threshold?u=4.5")
    expect(phone.get_by_text("The fit rests on only 23 values")).to_be_in_viewport()


def test_a_finger_scrolls_over_a_chart_and_zooms_along_it(phone, url):
    visit(phone, url + "data")
    plot = card(phone, "Prices").locator(".js-plotly-plot")
    box, span = plot.bounding_box(), "(node) => node._fullLayout.xaxis.range.join()"
    whole, y = plot.evaluate(span), box["y"] + 100
    swipe(phone, 200, y, 0, -60)
    scrolled = phone.evaluate("scrollY")
    assert scrolled > 20 and plot.evaluate(span) == whole
    swipe(phone, 150, y - scrolled, 120, 0)
    assert plot.evaluate(span) != whole


def test_a_finger_drags_the_threshold(phone, url):
    visit(phone, url + "threshold?u=1")
    box = card(phone, "Mean residual life").locator(".drag-area").bounding_box()
    swipe(phone, box["x"] + 0.2 * box["width"], box["y"] + box["height"] - 15, 0.3 * box["width"], 0)
    expect(lead(phone)).to_contain_text("Above 2.")


def test_no_loss_in_the_chart_of_crises_is_cut_short(phone, url):
    visit(phone, url + "book?model=hs")
    chart = card(phone, "Crises replayed")
    label, frame = (
        chart.locator(".annotation-text", has_text="$2,002,794").bounding_box(),
        chart.locator(".plot").bounding_box(),
    )
    assert label["x"] + label["width"] <= frame["x"] + frame["width"]


def test_a_setting_is_changed_and_its_result_shown(phone, url):
    visit(phone, url)
    phone.get_by_role("button", name="Settings").click()
    phone.get_by_label("Position size").fill("2.5m")
    phone.get_by_role("button", name="Show the result").click()
    expect(lead(phone)).to_contain_text("$2,500,000")
    expect(lead(phone)).to_be_in_viewport(ratio=1)
