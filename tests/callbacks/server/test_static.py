"""Scripts and stylesheets, as a browser gets them."""

import gzip
import mimetypes
import re

import pytest

from tests.support.site import Site

GZIP = {"Accept-Encoding": "gzip, br"}


def files_of(client):
    return re.findall(r'(?:src|href)="([^"]+)"', client.get("/").text)


def test_types_do_not_come_from_the_machine(tmp_path, monkeypatch):
    """As on a Windows whose registry calls them plain text."""
    mimetypes.init()
    for ending in (".js", ".css", ".svg"):
        monkeypatch.setitem(mimetypes.types_map, ending, "text/plain")
    assert mimetypes.guess_type("a.js")[0] == "text/plain"
    client = Site(tmp_path).client
    types = {
        (path.partition("?")[0].rpartition(".")[2], client.get(path).mimetype)
        for path in files_of(client)
        if "." in path
    }
    assert types == {("js", "text/javascript"), ("css", "text/css"), ("svg", "image/svg+xml")}
    assert client.get("/no/such/page.js").mimetype == "text/html"


def test_they_are_compressed_for_a_client_that_asks(site):
    plain = packed = 0
    for path in files_of(site.client):
        whole, sent = site.client.get(path), site.client.get(path, headers=GZIP)
        assert "Content-Encoding" not in whole.headers and "Accept-Encoding" in sent.vary
        assert (gzip.decompress(sent.data) if sent.content_encoding else sent.data) == whole.data
        assert sent.content_length == len(sent.data)
        plain, packed = plain + len(whole.data), packed + len(sent.data)
    assert packed < plain / 3


@pytest.mark.parametrize(
    "headers, status", [({"Accept-Encoding": "gzip;q=0"}, 200), ({"Range": "bytes=0-1999", **GZIP}, 206)]
)
def test_a_refusal_or_a_range_gets_the_plain_bytes(site, headers, status):
    response = site.client.get("/assets/frame.css", headers=headers)
    assert (response.status_code, response.content_encoding) == (status, None)


def test_a_compressed_file_is_not_sent_again_if_unchanged(site):
    first = site.client.get("/assets/frame.css", headers=GZIP)
    assert (
        site.client.get("/assets/frame.css", headers={**GZIP, "If-None-Match": first.headers["ETag"]}).status_code
        == 304
    )
