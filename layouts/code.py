"""The listing under “Show the code”."""

from dash import html

from layouts.content import Custom
from layouts.controls import button
from layouts.render import attributes


def listing(script: str, reads_files: bool) -> Custom:
    """Show a script in a card, with a button that copies it."""
    hint = "This view in Python. It follows the page as you change it."
    if reads_files:
        hint += " Run it in the folder that holds your files."
    head = html.Div([html.P(hint, className="hint"), button("Copy", action="copy")], className="card-head")
    code = html.Pre(
        script, id="code-listing", tabIndex=0, role="group", **attributes(aria_label="Python for this view")
    )
    return Custom(html.Section([head, code], className="card"))
