"""Scripts and stylesheets: sent as what they are, compressed, and the grid's only when a page has one."""

import gzip
import re
import zlib
from pathlib import PurePosixPath

from flask import Flask, Response, request

from evt_core.runtime.cache import BoundedCache

_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
"""Python takes these from Windows's registry, where .js may be plain text, which a browser then refuses to run."""
_LEAST_BYTES = 1000
_COMPRESSED: BoundedCache[bytes] = BoundedCache(20 * 2**20, len)
_GRID_SCRIPT = re.compile(r'<script src="([^"]*/dash_ag_grid/[^"]*)"')


def defer_grid(page: str) -> str:
    """A browser does not fetch a script of a type that it does not know. assets/22-slots.js does, when it is needed."""
    return _GRID_SCRIPT.sub(r'<script id="grid-script" type="text/deferred" data-src="\1"', page)


def _compress(response: Response) -> None:
    response.vary.add("Accept-Encoding")
    if not request.accept_encodings["gzip"] or "Content-Encoding" in response.headers:
        return
    response.direct_passthrough = False
    if len(data := response.get_data()) >= _LEAST_BYTES:
        # Level 3 takes half the time of the usual 6, for a tenth more bytes, and the first page waits for it.
        response.set_data(_COMPRESSED.get((request.path, len(data), zlib.crc32(data)), lambda: gzip.compress(data, 3)))
        response.headers["Content-Encoding"] = "gzip"


def install_static(server: Flask) -> None:
    @server.after_request
    def finish(response: Response) -> Response:
        if request.method in ("GET", "HEAD") and response.status_code == 200:
            # Dash answers any other path with the page, whatever its ending.
            is_file = request.endpoint not in ("/", "/<path:path>")
            if is_file and (own := _TYPES.get(PurePosixPath(request.path).suffix)):
                response.mimetype = own
            if response.mimetype in _TYPES.values():
                _compress(response)
        return response
