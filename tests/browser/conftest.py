import pytest

from tests.released.test_1_0 import restore_uploads
from tests.support import client

pytest.importorskip("playwright", reason="needs Playwright, from requirements-dev.txt")


@pytest.fixture(scope="session")
def chromium(tmp_path_factory):
    if not client.chromium_path():
        pytest.skip("needs Chromium or Chrome on PATH, or its path in CHROMIUM")
    with client.warm_browser(tmp_path_factory.mktemp("profile")) as context:
        yield context


@pytest.fixture(scope="session")
def url(chromium, tmp_path_factory):
    with client.server(restore_uploads(tmp_path_factory.mktemp("served"))) as address:
        yield address


@pytest.fixture
def page(chromium, url):
    """Fails the test on any console error, or any request that leaves the machine. See `page.problems`."""
    page = chromium.new_page()
    stored = {"origin": url.rstrip("/"), "storageTypes": "local_storage"}
    chromium.new_cdp_session(page).send("Storage.clearDataForOrigin", stored)
    page.set_default_timeout(90_000)
    page.problems = []
    page.on("console", lambda message: message.type == "error" and page.problems.append(message.text))
    page.on("pageerror", lambda error: page.problems.append(error.stack or str(error)))
    page.on(
        "request",
        lambda request: (
            request.url.startswith(("http://127.0.0.1:", "blob:", "data:", "file:"))
            or page.problems.append(request.url)
        ),
    )
    yield page
    page.close()
    assert page.problems == []
