import pytest

from tests.support import client

pytest.importorskip("playwright", reason="needs Playwright, from requirements-dev.txt")


@pytest.fixture(scope="session")
def chromium():
    if not client.chromium_path():
        pytest.skip("needs Chromium or Chrome on PATH, or its path in CHROMIUM")
    with client.browser() as browser:
        yield browser


@pytest.fixture(scope="session")
def url(chromium, tmp_path_factory):
    with client.server(tmp_path_factory.mktemp("served")) as address:
        yield address


@pytest.fixture
def page(chromium):
    """Fails the test on any console error, or any request that leaves the machine. See `page.problems`."""
    context = chromium.new_context(viewport={"width": 1366, "height": 768})
    page = context.new_page()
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
    context.close()
    assert page.problems == []
