"""A server that goes away, a request that is lost or refused, and a host program with its own Dash."""

import sys

import pytest

from tests.browser.driving import expect, lead, type_in, upload, visit
from tests.support import ROOT, as_csv, client
from tests.support.client import settle
from tests.support.waiting import free_port

pytestmark = pytest.mark.browser


def forgive(page, *causes):
    page.problems[:] = [problem for problem in page.problems if not any(cause in problem for cause in causes)]


def test_a_lost_connection_is_shown_and_recovers_under_a_prefix(page, tmp_path, sp500):
    port = free_port()
    # As in a program that has imported Dash before Tailscope could ask it for a newer React.
    hosted = [sys.executable, "-c", "import dash, app; app.main()"]
    with client.server(tmp_path, port, hosted, TAILSCOPE_PREFIX="/risk/var", PYTHONPATH=str(ROOT)) as address:
        assert address.endswith("/risk/var/")
        visit(page, address + "data")
        upload(page, as_csv(sp500), "mine.csv")
        expect(lead(page)).to_contain_text("mine:")
        page.get_by_role("link", name="Threshold").click()
        settle(page)
    type_in(page, "Value", "2")
    expect(page.locator(".message")).to_contain_text("connection to the server is lost")
    expect(page.locator("#threshold-main")).to_have_attribute("data-state", "waiting")
    expect(page.locator("progress")).to_have_count(0)
    with client.server(tmp_path, port, TAILSCOPE_PREFIX="/risk/var"):
        expect(lead(page)).to_contain_text("lie 224 ")
        expect(page.locator(".message")).to_have_count(0)
        page.goto("about:blank")
    forgive(page, "ERR_CONNECTION", "did not respond")


def test_a_request_that_is_lost_is_sent_again_and_one_that_is_refused_says_why(page, url):
    visit(page, url + "learn?lesson=shape")
    client.films_ready(page)
    page.route("**/*", lambda route: route.abort(), times=1)
    page.get_by_role("slider").press("ArrowRight")
    expect(lead(page)).to_contain_text("At ξ = 0.21 ")
    page.route(
        "**/*", lambda route: route.fulfill(status=403 if route.request.method == "POST" else 200, body="Not now.")
    )
    page.get_by_role("slider").press("ArrowRight")
    expect(page.locator('[data-status="lesson-shape"]')).to_contain_text("The server refused: Not now.")
    forgive(page, "ERR_FAILED", "did not respond", "403", "Callback error")
