"""Dragging: from film, before the film has come, and on a lesson's slider."""

import re

import pytest

from evt_core import fit_threshold, load_example
from layouts.settings import SETTINGS
from tests.browser.driving import card, expect, lead, visit
from tests.support.client import films_ready, settle, without_films

pytestmark = pytest.mark.browser

# Each plot as it stands, and then as Plotly draws the same data on the same axes.
OURS_AND_PLOTLYS = """async () => {
  const numbers = (text) => (text.match(/-?[\\d.]+(e-?\\d+)?/g) ?? []).map(Number);
  const read = (plot, selector, ...names) => [...plot.querySelectorAll(`.scatterlayer ${selector}`)]
    .map((node) => names.flatMap((name) => numbers(node.getAttribute(name))));
  const picture = (plot) => ({
    markers: read(plot, ".point", "transform").filter(([x]) => x > -1e4)
      .sort((a, b) => a[0] - b[0] || a[1] - b[1]).flat(),
    labels: read(plot, ".textpoint text", "x", "y").flat(),
    starts: read(plot, ".js-line", "d").flatMap((path) => path.slice(0, 2)),
  });
  const pairs = [];
  for (const plot of [...document.querySelectorAll(".js-plotly-plot")].slice(0, 4)) {
    const copy = document.createElement("div");
    document.body.append(copy);
    const size = { width: plot._fullLayout.width, height: plot._fullLayout.height, autosize: false };
    await Plotly.newPlot(copy, structuredClone(plot.data), { ...structuredClone(plot.layout), ...size });
    pairs.push([picture(plot), picture(copy)]);
    copy.remove();
  }
  return pairs;
}"""


def grab(page, area, share):
    """Press on it at this share of its width. Gives a function that moves to another."""
    box = area.bounding_box()

    def move(to):
        page.mouse.move(box["x"] + to * box["width"], box["y"] + box["height"] - 5, steps=4)

    move(share)
    page.mouse.down()
    return move


def withhold_answers(page):
    """Until the function that it gives is called, nothing but a film can change the page."""
    held = []
    page.route("**/api/section", lambda route: held.append(route))

    def release():
        for route in held:
            route.continue_()
        page.unroute("**/api/section")

    return release


def assert_shows(page, tail):
    expect(lead(page)).to_contain_text(f"lie {tail.exceedances} losses")
    expect(lead(page)).to_contain_text(f"VaR {tail.var(0.99):.2f}% and ES {tail.es(0.99):.2f}%")
    expect(card(page, "Violations of the rolling")).to_contain_text(f"fraction={round(tail.rate, 3):g} ")
    expect(page.get_by_label("Count", exact=True)).to_have_value(str(tail.exceedances))


def in_url(page):
    page.wait_for_timeout(300)
    return float(re.search(r"u=([\d.]+)", page.url)[1])


def test_a_drag_plays_the_film_and_its_release_gives_the_exact_figures(page, url, sp500):
    visit(page, url + "threshold")
    films_ready(page)
    before, release = lead(page).inner_text(), withhold_answers(page)
    move = grab(page, page.locator(".drag-area").first, 0.3)
    for share in (0.2, 0.45):
        move(share)
        assert_shows(page, fit_threshold(sp500, round(0.02 * round(in_url(page) / 0.02), 2)))
        for ours, plotlys in page.evaluate(OURS_AND_PLOTLYS):
            assert ours["starts"] and all(ours[part] == pytest.approx(plotlys[part], abs=0.02) for part in ours)
    move(0.401)
    page.mouse.up()
    tail = fit_threshold(sp500, in_url(page))
    # The exact figures are held up behind the withheld answers, and a download waits for them.
    with page.expect_download() as download:
        card(page, "QQ plot").get_by_role("button", name="as CSV").click()
        release()
    assert f'"Perfect fit",{tail.threshold},' in download.value.path().read_text(encoding="utf-8")
    settle(page)
    assert_shows(page, tail)
    # What was drawn during the drag must outlast anything that makes Dash look at its graphs again.
    card(page, "Mean residual life").locator(".legendtoggle").nth(1).click()
    page.set_viewport_size({"width": 1300, "height": 768})
    page.get_by_role("button", name="light and dark").click()
    page.wait_for_timeout(1200)
    fitted = card(page, "Mean residual life").locator(".js-plotly-plot")
    assert fitted.evaluate("plot => plot._fullData.at(-1).x[0]") == tail.threshold
    page.go_back()
    page.go_back()
    expect(lead(page)).to_have_text(before)

    release = withhold_answers(page)
    grab(page, page.get_by_role("slider").first, 0.5)(2)
    expect(lead(page)).not_to_have_text(before)
    release()
    page.mouse.up()
    settle(page)
    assert_shows(page, fit_threshold(sp500, in_url(page)))


def test_a_long_drag_keeps_its_points_in_view_and_each_drag_is_a_step_back(page, url):
    visit(page, url + "threshold")
    films_ready(page)
    area = page.locator(".drag-area").first
    grab(page, area, 0.999)
    page.mouse.up()
    settle(page)
    at_the_end, label, plot = (
        lead(page).inner_text(),
        area.locator("b").bounding_box(),
        page.locator(".plot").first.bounding_box(),
    )
    assert label["x"] + label["width"] <= plot["x"] + plot["width"]
    release = withhold_answers(page)
    grab(page, area, 0.9)(0.1)
    threshold = in_url(page)
    expect(lead(page)).to_contain_text(f"Above {float(area.locator('b').inner_text()):.2f}%")
    lowest = card(page, "Tail plot").locator(".js-plotly-plot").evaluate("plot => 10 ** plot.layout.xaxis.range[0]")
    assert lowest < 2 * threshold
    release()
    page.mouse.up()
    page.go_back()
    expect(lead(page)).to_have_text(at_the_end)


def test_a_drag_works_before_the_film_has_come(page, url, sp500):
    without_films(page, url + "threshold")
    visit(page, url + "threshold")
    move = grab(page, page.locator(".drag-area").first, 0.3)
    move(0.45)
    assert_shows(page, fit_threshold(sp500, in_url(page)))
    move(0.2)
    page.mouse.up()
    settle(page)
    assert_shows(page, fit_threshold(sp500, in_url(page)))

    # The slider's range changes while it is held, and must not be lost.
    release, slider = withhold_answers(page), page.get_by_role("slider").first
    grab(page, slider, 0.5)(2)
    page.evaluate("tailscope.set({ series: 'wti', u: '3' })")
    release()
    expect(lead(page)).to_contain_text(f"lie {fit_threshold(load_example('wti'), 3).exceedances} losses")
    page.mouse.up()
    expect(slider).to_have_attribute("aria-valuemax", re.compile(r"^1\d\."))


def test_a_lessons_slider_plays_its_film(page, url):
    visit(page, url + "learn?lesson=shape")
    films_ready(page)
    release, slider = withhold_answers(page), page.get_by_role("slider")
    grab(page, slider, 0.5)(-8)
    expect(page).to_have_url(re.compile("xi="))
    page.wait_for_timeout(300)
    shape = page.url.partition("xi=")[2]
    assert float(shape) in SETTINGS["xi"].positions()
    expect(lead(page)).to_contain_text(f"At ξ = {shape} ")
    expect(slider).to_have_text(shape)
    release()
    page.mouse.up()
    settle(page)
    expect(slider).to_have_attribute("aria-valuenow", shape)
    expect(lead(page)).to_contain_text(f"At ξ = {shape} ")
