"""A Dash app on the React that Mantine needs, also inside a program that imported Dash before Tailscope."""

import os
from importlib.resources import files
from typing import Any

from dash import Dash
from flask import Response

from layouts import REACT

_SCRIPTS = {
    "react.js": f"deps/react@{REACT}.min.js",
    "react-dom.js": f"deps/react-dom@{REACT}.min.js",
    "react-shim.js": "dash-renderer/build/react-shim.min.js",
}


def dash_app(name: str, requests_pathname_prefix: str, **options: Any) -> Dash:
    """Where Dash has settled on another React already, the right one is loaded over it, ahead of the components."""
    too_late = os.environ.get("REACT_VERSION") != REACT
    scripts: list[Any] = [f"{requests_pathname_prefix}react/{script}" for script in _SCRIPTS if too_late]
    app = Dash(name, requests_pathname_prefix=requests_pathname_prefix, external_scripts=scripts, **options)

    @app.server.get(f"/react/<any({', '.join(map(repr, _SCRIPTS))}):script>")
    def react(script: str) -> Response:
        return Response((files("dash") / _SCRIPTS[script]).read_bytes(), mimetype="text/javascript")

    return app
