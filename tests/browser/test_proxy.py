"""Behind nginx, set up as the manual says, in a browser that reaches it by a name and by plain HTTP."""

import re
import shutil
from contextlib import contextmanager

import pytest

from tests.browser.driving import expect, lead, visit
from tests.support import ROOT, price_csv
from tests.support.client import process, server, settle
from tests.support.waiting import free_port, wait_for_port

NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
pytestmark = [pytest.mark.browser, pytest.mark.skipif(not NGINX, reason="needs nginx")]
MANUAL = re.search(r"```nginx\n(.*?)```", (ROOT / "docs" / "deployment.md").read_text(encoding="utf-8"), re.DOTALL)[1]
OWN_HOST = "proxy_set_header Host $http_host;"
HOST_LINES = {
    "the manual's": OWN_HOST,
    "nginx's default": "",
    "$host": "proxy_set_header Host $host;",
    "forwarded": "proxy_set_header X-Forwarded-Host $http_host;",
}


@pytest.fixture(scope="module")
def behind(tmp_path_factory):
    settings = {"TAILSCOPE_HOSTS": "risk.test", "TAILSCOPE_PREFIX": "/risk/"}
    with server(tmp_path_factory.mktemp("proxied"), **settings) as url:
        yield url.removesuffix("/risk/")


@pytest.fixture
def tab(chromium):
    """The browser finds every name that ends in .test on loopback."""
    page = chromium.new_page()
    page.set_default_timeout(90_000)
    yield page
    page.close()


@contextmanager
def nginx(folder, upstream, host_line):
    port = free_port()
    assert OWN_HOST in MANUAL
    site = (
        MANUAL.replace("listen 80;", f"listen 127.0.0.1:{port};")
        .replace("http://127.0.0.1:8050", upstream)
        .replace("risk.example.org", "risk.test")
    )
    other = (
        "server "
        f"{{ listen 127.0.0.1:{port}; server_name other.test; default_type text/html; return 200 '<p>Another site'; }}"
    )
    paths = " ".join(f"{name}_temp_path {name};" for name in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; "
        f"events {{}} http {{ access_log answers.log; {paths} {site.replace(OWN_HOST, host_line)} {other} }}"
    )
    with process([NGINX, "-p", str(folder), "-c", "nginx.conf", "-e", "errors.log"], folder) as child:
        wait_for_port(port, child)
        yield port


@pytest.mark.parametrize("host_line", HOST_LINES.values(), ids=HOST_LINES)
def test_the_site_works_and_another_is_refused(tab, behind, tmp_path, host_line):
    with nginx(tmp_path, behind, host_line) as port:
        site = f"http://risk.test:{port}/risk/"
        visit(tab, site)
        expect(lead(tab)).to_contain_text("S&P 500")
        tab.set_input_files("#file", {"name": "mine.csv", "mimeType": "text/csv", "buffer": price_csv(60_000)})
        tab.wait_for_url(re.compile("series=[0-9a-f]{32}"))
        settle(tab)
        expect(lead(tab)).to_contain_text("mine")
        tab.goto(f"http://other.test:{port}/")
        assert " 403 " not in (tmp_path / "answers.log").read_text()
        tab.evaluate(
            "(url) => fetch(url, { method: 'POST', mode: 'no-cors', body: 'x' }).catch(() => {})", site + "api/delete"
        )
    assert re.search(r'POST /risk/api/delete HTTP/1.1" 403 ', (tmp_path / "answers.log").read_text())
