"""What every page shares: the navigation, the header's settings and the frame of the document."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from evt_core.api.vocabulary import EXAMPLES, PARENTS
from evt_core.text.wording import percent
from layouts.controls import Controls, button, page, region, status
from layouts.render import attributes
from layouts.settings import EXAMPLE_BOOK, Settings

ROUTES = {
    "/": "Overview",
    "/book": "Book",
    "/data": "Data",
    "/threshold": "Threshold",
    "/blocks": "Blocks",
    "/volatility": "Volatility",
    "/backtest": "Backtest",
    "/validate": "Validate",
    "/learn": "Learn",
}
_OFFERED_LEVELS = (0.9, 0.95, 0.96, 0.97, 0.975, 0.98, 0.99, 0.995, 0.997, 0.9975, 0.999)
LEVELS = {f"{level:g}": percent(level) for level in _OFFERED_LEVELS}
SIMULATED = "sim-"
BUILT_IN = {
    **{name: label for name, (label, _) in EXAMPLES.items()},
    EXAMPLE_BOOK: "Example book",
    **{SIMULATED + name: f"Simulated {parent.label}" for name, parent in PARENTS.items()},
}
_FONT = 'Inter, "Segoe UI", system-ui, -apple-system, sans-serif'
_THEME: Any = {"primaryColor": "blue", "primaryShade": {"light": 8, "dark": 8}, "fontFamily": _FONT, "defaultRadius": 6}


def header_controls() -> html.Div:
    controls = Controls(Settings({}))
    return html.Div(
        [
            controls.select("series", "Series", BUILT_IN),
            controls.date("start", "From"),
            controls.date("end", "To"),
            controls.switch("tail", "Position", {"lower": "Long", "upper": "Short"}),
            controls.select("level", "Level", LEVELS),
            html.Span("Shown first. A VaR whose heading gives no level is taken to have this one.", className="of-own"),
        ],
        className="globals",
    )


def _bar(prefix: str) -> html.Div:
    """Make the bar at the top, with a link to each page and the buttons that every page has."""
    links = [html.A(label, href=prefix + path[1:], **attributes(data_route=path)) for path, label in ROUTES.items()]
    brand = html.A(
        [html.Img(src=f"{prefix}assets/icon.svg", alt=""), "Tailscope"],
        href=prefix,
        className="brand",
        **attributes(data_route="/"),
    )
    theme = html.Button(
        "◐",
        className="theme",
        title="Light or dark",
        **attributes(data_action="theme", aria_label="Switch between light and dark"),
    )
    buttons = [
        button("Settings", action="drawer"),
        button("Load a file", action="choose"),
        button("Present", action="present"),
    ]
    return html.Div([brand, html.Nav(links, **attributes(aria_label="Pages")), *buttons, theme], className="bar")


def shell(prefix: str, sections: Iterable[str]) -> dmc.MantineProvider:
    """Lay out the app: the header, an empty page, and the stores that carry each section's request and reply."""
    header = html.Header(
        [
            html.A("Skip to the results", href="#main", className="skip"),
            _bar(prefix),
            header_controls(),
            status("header"),
            html.Button("Show the result", className="button primary done", **attributes(data_action="done")),
        ]
    )
    empty_page = html.Div([status("page"), region("page")], className="page")
    stores = [dcc.Store(id={"type": kind, "section": name}) for name in sections for kind in ("request", "reply")]
    return dmc.MantineProvider([header, empty_page, dcc.Store(id="boot"), *stores], id="provider", theme=_THEME)


def not_found() -> list[Any]:
    advice = html.P("Pick one from the bar above.", className="lead span-12")
    return page("There is no such page", sidebar=[], main=[advice], doubts_of="")


def document(config: Mapping[str, Any]) -> str:
    """Write Dash's index page, with the configuration that the scripts in assets/ read."""
    embedded = json.dumps(config).replace("<", "\\u003c").replace("{%", "{\\u0025")
    return f"""<!DOCTYPE html>
<html lang="en">
<head>{{%metas%}}<title>{{%title%}}</title><link rel="icon" href="{config["prefix"]}assets/icon.svg">{{%css%}}</head>
<body>
<noscript>Tailscope needs JavaScript.</noscript>
{{%app_entry%}}
<div id="messages" role="status"></div>
<div id="tip" role="tooltip" hidden></div>
<input id="file" type="file" multiple hidden aria-label="Files to load">
<script id="tailscope-config" type="application/json">{embedded}</script>
{{%config%}}{{%scripts%}}{{%renderer%}}
</body>
</html>"""
