"""The plain HTTP routes: uploads, edits, deletion, sections, cancelling and the health check.

Files go here as raw bytes rather than through a callback, so that every refusal reaches the user as a message.
Films, and sections in mid-drag, come this way because Dash's renderer costs more than they do.
"""

import threading
from typing import Any

from flask import Flask, Response, request
from plotly.io.json import to_json_plotly

from callbacks.jobs.runner import Runner
from callbacks.server.section_requests import LONGEST_CLIENT, PACES, answer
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
"""Only in a workbook smaller than this are the other sheets searched for VaR."""
_LONGEST_FILE_NAME = 200


def _question(error: QuestionError, reference: str) -> Json:
    """Put the reader's question as a reply. `ways` pairs each answer's label with the reference that it leads to."""
    return {
        "error": str(error),
        "reference": reference,
        "option": error.option,
        "answers": list(error.answers.items()),
        "ways": [(way.label, reread(reference, way.options)) for way in error.alternatives],
    }


def _accept_var_sheet(catalogue: Catalogue, upload: Upload, *, expected: bool) -> Json | None:
    """Store the file and give the reply, if it is a sheet of VaR.

    Where one is `expected`, any that could be one is taken, and asked about on its page.
    """
    usual_level = Settings({})["level"]  # read so, it is the sheet that its page opens with
    try:
        sheet = read_sheet(upload.data, upload.name, SheetOptions(), [usual_level])
    except QuestionError as error:
        if not (expected or mentions_var(upload.data)):
            return None
        return {**_question(error, catalogue.add(upload)), "own": True}
    except InputError:
        return None
    if sheet.recognised or (expected and sheet.plausible):
        return {"reference": catalogue.add_sheet(upload, sheet, usual_level), "own": True}
    return None


def _restored_settings(saved: dict[str, str]) -> dict[str, str]:
    """Give a saved analysis's settings, less a tab that is a page now, whose sheet the analysis does not hold."""
    moved_tab = (MOVED["key"], MOVED["value"])
    return {key: text for key, text in Settings(saved).texts.items() if (key, text) != moved_tab}


def _accept(catalogue: Catalogue, upload: Upload, *, expects_var: bool) -> Json:
    """Store an upload as a series or as a sheet of VaR, and give the reply.

    A file that cannot be read is not stored, unless an answer from the user would make it readable.
    """
    if expects_var and (reply := _accept_var_sheet(catalogue, upload, expected=True)):
        return reply

    try:
        reading = read_bytes(upload.data, upload.name, ReadOptions())
    except InputError as error:
        if not is_analysis(upload.data) and (reply := _accept_var_sheet(catalogue, upload, expected=False)):
            return reply
        if isinstance(error, QuestionError):
            return _question(error, catalogue.add(upload))
        raise

    # In a workbook, VaR may stand on another sheet than the one that was read.
    search_other_sheets = len(reading.choices.get("sheet", ())) > 1 and len(upload.data) < _SEARCHED_BYTES
    may_hold_var = reading.own_var or search_other_sheets
    if may_hold_var and (reply := _accept_var_sheet(catalogue, upload, expected=False)):
        return reply

    saved = {} if reading.settings is None else {"settings": _restored_settings(reading.settings)}
    reference = catalogue.add(upload, reading)
    if draft := catalogue.draft(reference):
        reference = draft.reference
    return {"reference": reference, **saved}


def _file_name(path: str) -> str:
    """Give the last part of a path, whichever way its slashes lean. Only pasted cells come with none."""
    name = path.replace("\\", "/").rpartition("/")[2]
    return name[:_LONGEST_FILE_NAME] or "Pasted cells"


def _section_json(reply: Json) -> str:
    """Write a section's reply as JSON. A film is JSON already, and large, so it is spliced in as it is."""
    text = to_json_plotly({key: value for key, value in reply.items() if key != "film"})
    if film := reply.get("film"):
        return f'{text[:-1]},"film":{film}}}'
    return text


def register_routes(server: Flask, catalogue: Catalogue, runner: Runner) -> None:
    """Add /health and the routes under /api. A `level` in the query says that a sheet of VaR is meant."""

    @server.errorhandler(InputError)
    def refusal(error: InputError) -> Json:
        # Status 200, since the exchange worked: the browser would log any other as a fault of the page.
        return {"error": str(error)}

    @server.get("/health")
    def health() -> Json:
        return {"status": "ok", "version": VERSION}

    @server.post("/api/upload")
    def upload() -> Json:
        name = _file_name(request.args.get("name", ""))
        with _READERS:
            file = Upload(name, request.get_data(cache=False))
            return _accept(catalogue, file, expects_var="level" in request.args)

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
        token, _ = split_reference(request.get_data(as_text=True))
        catalogue.delete(token)
        return {}

    @server.post("/api/section")
    def section() -> Response:
        reply = answer(request.get_json(), catalogue, runner)
        return Response(_section_json(reply), mimetype="application/json")

    @server.post("/api/cancel")
    def cancel() -> Json:
        client = request.args.get("client", "")[:LONGEST_CLIENT]
        named = request.args.get("section")
        for name in PACES:
            if named is None or name == named:
                runner.cancel(client, name)
        return {}
