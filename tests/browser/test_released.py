"""What release 1.0 left in a browser, beside its uploads on the server."""

import pytest

from tests.browser.driving import choose, expect, lead, visit
from tests.released.test_1_0 import PRICES

pytestmark = pytest.mark.browser


def test_the_remembered_series_and_theme_are_found(page, url):
    stored = {"tailscope-1-library": f"{PRICES}~column=Open", "tailscope-1-theme": "dark"}
    page.add_init_script(f"Object.entries({stored}).forEach((entry) => localStorage.setItem(...entry))")
    visit(page, url + "data")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    choose(page, "Series", "prices")
    expect(lead(page)).to_contain_text("a fall of 4.91%")
