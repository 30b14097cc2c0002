"""Scripts and stylesheets: sent as what they are, compressed, and the grid's only when a page has one."""

import gzip
import re
import zlib
from http import HTTPStatus
from pathlib import PurePosixPath

from flask import Flask, Response, request

from evt_core.runtime.cache import BoundedCache

_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
"""Python takes these from Windows's registry, where .js may be plain text, which a browser then refuses to run."""
_LEAST_BYTES = 1000
"""A smaller file is sent uncompressed."""
_GZIP_LEVEL = 3
"""It takes half the time of the usual 6, for a tenth more bytes, and the first page waits for it."""
_COMPRESSED: BoundedCache[bytes] = BoundedCache(20 * 2**20, len)
_GRID_SCRIPT = re.compile(r'<script src="([^"]*/dash_ag_grid/[^"]*)"')


def defer_grid(page: str) -> str:
    """Give the page's grid script a type that a browser does not know, and so does not fetch.

    assets/22-slots.js fetches it when it is needed.
    """
    return _GRID_SCRIPT.sub(r'<script id="grid-script" type="text/deferred" data-src="\1"', page)


def _compress(response: Response) -> None:
    response.vary.add("Accept-Encoding")
    if not request.accept_encodings["gzip"] or "Content-Encoding" in response.headers:
        return
    response.direct_passthrough = False
    data = response.get_data()
    if len(data) >= _LEAST_BYTES:
        key = (request.path, len(data), zlib.crc32(data))
        response.set_data(_COMPRESSED.get(key, lambda: gzip.compress(data, _GZIP_LEVEL)))
        response.headers["Content-Encoding"] = "gzip"


def install_static(server: Flask) -> None:
    """Give each script, stylesheet and icon its right type as it is sent, and compress it."""

    @server.after_request
    def finish(response: Response) -> Response:
        if request.method not in ("GET", "HEAD") or response.status_code != HTTPStatus.OK:
            return response
        # Dash answers any other path with the page, whatever its ending.
        is_file = request.endpoint not in ("/", "/<path:path>")
        suffix = PurePosixPath(request.path).suffix
        if is_file and suffix in _TYPES:
            response.mimetype = _TYPES[suffix]
        if response.mimetype in _TYPES.values():
            _compress(response)
        return response
