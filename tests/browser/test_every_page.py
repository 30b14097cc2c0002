"""Every page and tab: no error, no serious accessibility finding, nothing wider than the screen."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from layouts.settings import LESSONS, TABS
from layouts.shell import ROUTES
from tests.browser.driving import expect, visit
from tests.support.client import settle

pytestmark = pytest.mark.browser
RUN_AXE = "async (part) => (await axe.run(part, { resultTypes: ['violations'] })).violations"


def check(page, part="html"):
    assert page.locator('.status[data-kind="error"]').count() == 0
    findings = page.evaluate(RUN_AXE, part)
    serious = [
        (found["id"], node["html"][:160], node["failureSummary"][-200:])
        for found in findings
        if found["impact"] in ("serious", "critical")
        for node in found["nodes"][:2]
    ]
    assert serious == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def check_with_axe(page):
    page.evaluate(Axe().axe_script)
    check(page)


@pytest.mark.parametrize(("theme", "width"), [("light", 1366), ("dark", 820)])
@pytest.mark.parametrize("route", [*ROUTES, "/nowhere"])
def test_page(page, url, route, theme, width):
    page.set_viewport_size({"width": width, "height": 768})
    visit(page, f"{url}{route[1:]}?theme={theme}&start=2013-01-01&window=500")
    check_with_axe(page)
    for link in page.locator(".bar nav a").all():
        expect(link).to_be_in_viewport(ratio=1)
    if width == 1366 and route in ROUTES:
        picture = page.locator(".plot").first.bounding_box()
        assert picture["y"] + picture["height"] <= 768
    more = [page.get_by_role("tab", name=label, exact=True) for label in TABS.get(route[1:], {}).values()]
    if route == "/learn":
        more = [page.get_by_role("button", name=title) for title in [*LESSONS.values(), "Ünal"]]
    for button in more[1:]:
        if not button.is_visible():
            page.get_by_role("button", name="Settings").click()
        button.click()
        settle(page)
        check(page, ".page" if route == "/learn" else ".tabs")  # the rest is as it was
