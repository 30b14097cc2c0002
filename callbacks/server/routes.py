"""The plain HTTP routes: uploads, edits, deletion, sections, cancelling and the health check.

Files go here as raw bytes rather than through a callback, so that every refusal reaches the user as a message.
Films, and sections in mid-drag, come this way because Dash's renderer costs more than they do.
"""

import threading
from typing import Any

from flask import Flask, Response, request
from plotly.io.json import to_json_plotly

from callbacks.jobs.runner import Runner
from callbacks.server.section_requests import PACES, answer
from callbacks.storage.catalogue import Catalogue
from callbacks.storage.references import reread, split_reference
from callbacks.storage.store import Upload
from callbacks.workspace.requests import edit
from evt_core import limits
from evt_core.errors import InputError
from evt_core.reading.options import QuestionError, ReadOptions
from evt_core.reading.series.loading import read_bytes
from evt_core.reading.series.saved_analysis import is_analysis
from evt_core.reading.var_sheets.options import SheetOptions
from evt_core.reading.var_sheets.sheet import mentions_var, read_sheet
from evt_core.version import VERSION
from layouts.settings import MOVED, Settings

Json = dict[str, Any]

_READERS = threading.Semaphore(2)
"""A file takes some ten times its size while it is being read."""
_SEARCHED_BYTES = 10 * 2**20


def _question(error: QuestionError, reference: str) -> Json:
    """`ways` pairs each answer's label with the reference that it leads to."""
    return {
        "error": str(error),
        "reference": reference,
        "option": error.option,
        "answers": list(error.answers.items()),
        "ways": [(way.label, reread(reference, way.options)) for way in error.alternatives],
    }


def _own(catalogue: Catalogue, upload: Upload, expected: bool) -> Json | None:
    """For a sheet of VaR. Where one is `expected`, any that could be one is taken, and asked about on its page."""
    try:
        sheet = read_sheet(upload.data, upload.name, SheetOptions())
    except QuestionError as error:
        if not (expected or mentions_var(upload.data)):
            return None
        return {**_question(error, catalogue.add(upload)), "own": True}
    except InputError:
        return None
    return (
        {"reference": catalogue.add(upload), "own": True}
        if sheet.recognised or (expected and sheet.plausible)
        else None
    )


def _restored(saved: dict[str, str]) -> dict[str, str]:
    """Less a tab that is a page now, whose sheet a saved analysis does not hold."""
    return {key: text for key, text in Settings(saved).texts.items() if (key, text) != (MOVED["key"], MOVED["value"])}


def _accept(catalogue: Catalogue, upload: Upload, own: bool) -> Json:
    """A file that cannot be read is not stored, unless an answer from the user would make it readable."""
    if own and (found := _own(catalogue, upload, True)):
        return found
    try:
        reading = read_bytes(upload.data, upload.name, ReadOptions())
    except InputError as error:
        if not is_analysis(upload.data) and (found := _own(catalogue, upload, False)):
            return found
        if isinstance(error, QuestionError):
            return _question(error, catalogue.add(upload))
        raise
    # In a workbook, VaR may stand on another sheet than the one that was read.
    elsewhere = len(reading.choices.get("sheet", ())) > 1 and len(upload.data) < _SEARCHED_BYTES
    if (reading.own_var or elsewhere) and (found := _own(catalogue, upload, False)):
        return found
    saved = {} if reading.settings is None else {"settings": _restored(reading.settings)}
    reference = catalogue.add(upload, reading)
    return {"reference": draft.reference if (draft := catalogue.draft(reference)) else reference, **saved}


def register_routes(server: Flask, catalogue: Catalogue, runner: Runner) -> None:
    @server.errorhandler(InputError)
    def refusal(error: InputError) -> Json:
        # Status 200, since the exchange worked: the browser would log any other as a fault of the page.
        return {"error": str(error)}

    @server.get("/health")
    def health() -> Json:
        return {"status": "ok", "version": VERSION}

    @server.post("/api/upload")
    def upload() -> Json:
        name = request.args.get("name", "").replace("\\", "/").rpartition("/")[2][:200] or "Pasted cells"
        with _READERS:
            return _accept(catalogue, Upload(name, request.get_data(cache=False)), "level" in request.args)

    @server.post("/api/check")
    def check() -> Json:
        reference = request.get_data(as_text=True)
        try:
            with _READERS:
                if "level" in request.args:
                    catalogue.sheet(reference, limits.LEVEL.check(request.args["level"]))
                else:
                    catalogue.reading(reference)
        except QuestionError as error:
            return _question(error, reference)
        return {"reference": reference}

    @server.post("/api/edit")
    def change() -> Json:
        return edit(request.get_json(force=True), catalogue)

    @server.post("/api/delete")
    def delete() -> Json:
        catalogue.delete(split_reference(request.get_data(as_text=True))[0])
        return {}

    @server.post("/api/section")
    def section() -> Response:
        reply = answer(request.get_json(), catalogue, runner)
        # A film is JSON already, and large.
        film = reply.get("film")
        text = to_json_plotly({key: value for key, value in reply.items() if key != "film"})
        return Response(f'{text[:-1]},"film":{film}}}' if film else text, mimetype="application/json")

    @server.post("/api/cancel")
    def cancel() -> Json:
        wanted = request.args.get("section")
        for name in [name for name in PACES if wanted in (None, name)]:
            runner.cancel(request.args.get("client", "")[:64], name)
        return {}
