"""The downloads of a page: reports, forecasts, saved analyses, and the sheets to start a validation from."""

import re
from collections.abc import Callable

import evt_core as evt
from callbacks.pages import backtest, validate
from callbacks.pages.reports import report
from callbacks.pages.section import Section
from callbacks.pages.view import View
from evt_core.api.files import check_size, example_file, save_analysis, template_file
from evt_core.text.export import to_csv
from layouts.content import Download, Item
from layouts.report.files import written
from layouts.report.validation import validation_report
from layouts.settings import LIST_SEPARATOR, SETTINGS, TRANSIENT

_PRIVATE = ("series", "own", "desk", "own_title", "parts", "across", "theme", "present", *TRANSIENT)
"""Not written to a file: a reference to an upload would give its reader access to that upload."""
_SHEETS: dict[str, Callable[[], bytes]] = {"template": template_file, "example": example_file}
_LONGEST_STEM = 60
"""The most characters of a name that go into the name of a file."""


def _shareable(view: View) -> dict[str, str]:
    """Give the settings to save. Defaults are among them, so that a later release's cannot change a saved result."""
    texts = {key: view.text(key) for key in SETTINGS if key not in _PRIVATE}
    return {key: text for key, text in texts.items() if text}


def _forecasts(view: View) -> bytes:
    """Write every day's forecasts. A page that gives one model's figures adds that model to the Backtest page's."""
    if view["page"] != "/backtest":
        view = view.with_setting("models", LIST_SEPARATOR.join(dict.fromkeys([view["model"], *view["models"]])))
    tested = backtest.run(view)
    return to_csv(tested.forecasts(tomorrow=True).assign(unit=backtest.unit_of(view, tested))).encode()


def export(view: View, kind: str) -> bytes:
    """Write the file of this `kind` about the view's series: json, csv, html or xlsx."""
    if kind == "json":
        saved = save_analysis(view.reading.series, _shareable(view))
        check_size(len(saved), "The saved analysis")
        return saved
    with evt.use_hooks(view.hooks):
        return _forecasts(view) if kind == "csv" else written(report(view), kind)


def _file(name: str, kind: str, data: bytes) -> list[Item]:
    """Offer `data` for download, under a name that is safe for a file."""
    stem = re.sub(r"\W+", "-", name).strip("-")[:_LONGEST_STEM]
    return [Download(f"tailscope-{stem}.{kind}", data)]


def _download(view: View) -> list[Item]:
    """Make the download that was asked for: a sheet to start from, or a file about the series or the validation."""
    kind = view["export"]
    if kind in _SHEETS:
        return _file(f"var-{kind}", "csv", _SHEETS[kind]())
    if view["page"] != "/validate" or kind == "json":
        return _file(view.series.name, kind, export(view, kind))
    checked = validate.validation(view)
    if kind == "csv":
        data = to_csv(checked.forecasts()).encode()
    else:
        data = written(validation_report(checked, view["level"]), kind)
    return _file(f"validation {checked.sheet.name}", kind, data)


SECTIONS = {"export": Section(_download, tuple(SETTINGS), job=True)}
