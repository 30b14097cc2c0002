"""A Dash app on the React that Mantine needs, also inside a program that imported Dash before Tailscope."""

import os
import re
from importlib.resources import files
from typing import Any

from dash import Dash
from flask import Response

from callbacks.server.static import defer_grid
from layouts import REACT

_REACT_SCRIPT = re.compile(r'src="[^"]*/(react|react-dom)@[^"]*"')


class _Dash(Dash):
    """A Dash app whose page leaves the grid's script until it is needed."""

    def interpolate_index(self, *arguments: Any, **parts: Any) -> str:
        return defer_grid(super().interpolate_index(*arguments, **parts))


class _LateDash(_Dash):
    """An app for when Dash has settled on another React. Its page points to the right one, which Dash also ships."""

    def interpolate_index(self, *arguments: Any, **parts: Any) -> str:
        page = super().interpolate_index(*arguments, **parts)
        folder = self.get_relative_path("/react")
        return _REACT_SCRIPT.sub(lambda match: f'src="{folder}/{match[1]}"', page)


def dash_app(name: str, **options: Any) -> Dash:
    """Make the Dash app, and serve React beside it if Dash was imported too early to take the right one."""
    if os.environ.get("REACT_VERSION") == REACT:
        return _Dash(name, **options)
    app = _LateDash(name, **options)

    @app.server.get("/react/<any(react, 'react-dom'):script>")
    def react(script: str) -> Response:
        return Response((files("dash") / "deps" / f"{script}@{REACT}.min.js").read_bytes(), mimetype="text/javascript")

    return app
