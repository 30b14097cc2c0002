"""Controls that are bound to a setting, and the frames that a page is put together from."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import html

from layouts.render import attributes
from layouts.series_type import SeriesType
from layouts.settings import LIST_SEPARATOR, SETTINGS, TABS, Settings

_LABEL: Any = {"labelProps": {"className": "term"}, "size": "xs"}
# A value from a URL can be of any length, so a control shows only so much of it.
_LONGEST_CHOICE = 60
_LONGEST_ITEM = 40
_MOST_ITEMS = 100


def options(choices: Mapping[str, str]) -> Any:
    """Turn labels, by value, into the data of a Mantine control."""
    return [{"value": value, "label": label} for value, label in choices.items()]


class Controls:
    """Builds each control with its setting's current value. The browser binds them by their ids."""

    def __init__(self, settings: Settings, series_type: SeriesType | None = None) -> None:
        self.series_type = series_type or SeriesType()
        self.settings = Settings({**self.series_type.defaults, **settings.texts})

    @staticmethod
    def _bound(component: Any, key: str, kind: str, value: Any, /, **props: Any) -> Any:
        """Make a control that is bound to the setting `key`. `kind` tells the browser what type its value has."""
        identity = {"type": "setting", "key": key, "kind": kind}
        return html.Div(
            component(id=identity, value=value, **props),
            className="control",
            **attributes(data_key=key, data_kind=kind),
        )

    def select(self, key: str, label: str, choices: Mapping[str, str], **props: Any) -> Any:
        """Make a drop-down list. It also offers the current value, if that is not among the `choices`."""
        value = self.settings.text(key)
        data = options({**choices, value: choices.get(value, value[:_LONGEST_CHOICE])})
        return self._bound(
            dmc.Select,
            key,
            "text",
            value,
            data=data,
            label=label,
            allowDeselect=False,
            maxDropdownHeight=420,
            **_LABEL,
            **props,
        )

    def switch(self, key: str, label: str, choices: Mapping[str, str]) -> Any:
        """Make a row of buttons, of which one is pressed."""
        control = self._bound(
            dmc.SegmentedControl, key, "text", self.settings.or_default(key),
            data=options(choices), size="xs", fullWidth=True, **attributes(aria_label=label),
        )  # fmt: skip
        return html.Div([html.Span(label, className="label term"), control], className="control")

    def number(self, key: str, label: str, step: float = 1, **props: Any) -> Any:
        value = self.settings.or_default(key)
        return self._bound(
            dmc.NumberInput, key, "number", "" if value is None else value,
            label=label, step=step, debounce=350, hideControls=True, **_LABEL, **props,
        )  # fmt: skip

    def slider(self, key: str, label: str, caption: bool = True) -> Any:
        """Make a slider over the setting's bounds, or with no `caption` a bare one from 0 to 1."""
        bounds = SETTINGS[key].bounds
        value = self.settings.or_default(key)
        assert bounds is not None
        low, high = (bounds.low, bounds.high) if caption else (0, 1)
        control = self._bound(
            dmc.Slider, key, "slider", value or 0,
            min=low, max=high, step=SETTINGS[key].step, updatemode="drag", thumbLabel=label, thumbSize=18,
            **({"labelAlwaysOn": True, "mt": 34} if caption else {"label": None}),
        )  # fmt: skip
        setattr(control, "data-step", SETTINGS[key].step)
        return html.Div([html.Span(label, className="label term"), control], className="control wide")

    def text(self, key: str, label: str, **props: Any) -> Any:
        return self._bound(
            dmc.TextInput, key, "text", self.settings.text(key), label=label, debounce=True, **_LABEL, **props
        )

    def date(self, key: str, label: str) -> Any:
        return self.text(key, label, placeholder="YYYY-MM-DD", autoComplete="off")

    def _items(self, key: str) -> list[str]:
        """Split a setting that is a list into its distinct items, unchecked."""
        items = [item for item in self.settings.text(key).split(LIST_SEPARATOR) if item]
        return list(dict.fromkeys(items))[:_MOST_ITEMS]

    def several(self, key: str, label: str, choices: Mapping[str, str]) -> Any:
        """Make a list from which several `choices` can be picked."""
        items = self._items(key)
        data = options({**choices, **{item: choices.get(item, item[:_LONGEST_ITEM]) for item in items}})
        return self._bound(dmc.MultiSelect, key, "list", items, data=data, label=label, **_LABEL)

    def tags(self, key: str, label: str, suggestions: Sequence[str], **props: Any) -> Any:
        """Make a list whose items are typed, or picked from `suggestions`."""
        return self._bound(
            dmc.TagsInput,
            key,
            "list",
            self._items(key),
            data=list(suggestions),
            label=label,
            splitChars=[LIST_SEPARATOR],
            **_LABEL,
            **props,
        )

    def tabs(self, page: str, panels: Mapping[str, Sequence[Any]]) -> Any:
        """Make a page's tabs, with the content of each from `panels`."""
        key = f"tab_{page}"
        heads = dmc.TabsList([dmc.TabsTab(label, value=name) for name, label in TABS[page].items()])
        bodies = [dmc.TabsPanel(html.Div(list(panels[name]), className="grid"), value=name) for name in TABS[page]]
        identity = {"type": "setting", "key": key, "kind": "text"}
        tabs = dmc.Tabs(
            [heads, *bodies], id=identity, value=self.settings.or_default(key), keepMountedMode="display-none"
        )
        return html.Div(tabs, className="tabs span-12", **attributes(data_key=key, data_kind="text"))


def status(section: str) -> html.Div:
    """Make the place for a section's progress or problem. A section is computed while its status is on the page."""
    return html.Div(className="status span-12", **attributes(data_status=section, aria_live="polite"))


def region(section: str, name: str = "main") -> html.Div:
    """Make an empty place that a section fills with its items."""
    return html.Div(id=f"{section}-{name}", className="region", **attributes(data_section=section))


def results(section: str) -> list[html.Div]:
    """Make a section's status and its main region."""
    return [status(section), region(section)]


def row(*controls: Any) -> html.Div:
    return html.Div(list(controls), className="row span-12")


def fold(title: str, *children: Any) -> html.Details:
    """Make a group of controls that is closed until its title is clicked."""
    return html.Details([html.Summary(title), html.Div(list(children), className="stack")], className="fold")


def button(label: str, primary: bool = False, **data: str) -> html.Button:
    """Make a button. `data` names what it does, for the scripts in assets/."""
    return html.Button(
        label,
        className="button primary" if primary else "button",
        **attributes(**{f"data_{name}": value for name, value in data.items()}),
    )


def page(
    question: str, sidebar: Sequence[Any], main: Sequence[Any], doubts_of: str = "header", remark: str = ""
) -> list[Any]:
    """Put a page together from its sidebar and its main part, under its question.

    It opens with any doubts about what its answer rests on, which the section `doubts_of` fills in.
    """
    opening = [region(doubts_of, "doubts")] if doubts_of else []
    heading: list[Any] = [html.H1(question)]
    if remark:
        heading.append(html.Span(remark, className="term"))
    if sidebar:  # a page with no settings only points to another, and has nothing to reproduce
        listing = html.Div(results("code"), className="stack")
        heading.append(html.Details([html.Summary("Show the code"), listing], className="code"))
    title = html.Div(heading, className="title span-12")
    return [
        html.Aside(list(sidebar), className="sidebar", **attributes(aria_label="Settings of this page")),
        html.Main([*opening, title, *main], id="main", className="grid", tabIndex=-1),
    ]
