"""The plain HTTP routes: uploads, edits, deletion, sections, cancelling and the health check.

Files go here as raw bytes rather than through a callback, so that every refusal reaches the user as a message.
Films, and sections in mid-drag, come this way because Dash's renderer costs more than they do.
"""

import threading
from typing import Any

from flask import Flask, Response, request
from plotly.io.json import to_json_plotly

from callbacks.desk.requests import edit
from callbacks.jobs.runner import Runner
from callbacks.server.answers import PACES, answer
from callbacks.storage.catalogue import Catalogue
from callbacks.storage.references import reread, split_reference
from callbacks.storage.store import Upload
from evt_core.backtest.own import read_own_forecasts
from evt_core.common import InputError
from evt_core.reading.loading import read_bytes
from evt_core.reading.options import QuestionError, ReadOptions
from evt_core.version import VERSION
from layouts.settings import Settings

Json = dict[str, Any]

_READERS = threading.Semaphore(2)
"""A file takes some ten times its size while it is being read."""


def _question(error: QuestionError, reference: str) -> Json:
    """`ways` pairs each answer's label with the reference that it leads to."""
    return {
        "error": str(error),
        "reference": reference,
        "option": error.option,
        "answers": list(error.answers.items()),
        "ways": [(way.label, reread(reference, way.options)) for way in error.alternatives],
    }


def _accept(catalogue: Catalogue, upload: Upload) -> Json:
    """A file that cannot be read is not stored, unless an answer from the user would make it readable."""
    try:
        reading = read_bytes(upload.data, upload.name, ReadOptions())
    except QuestionError as error:
        return _question(error, catalogue.add(upload))
    saved = {} if reading.settings is None else {"settings": Settings(reading.settings).texts}
    reference = catalogue.add(upload, reading)
    return {"reference": draft.reference if (draft := catalogue.draft(reference)) else reference, **saved}


def _accept_own(catalogue: Catalogue, upload: Upload, level: Any) -> Json:
    try:
        read_own_forecasts(upload.data, level)
    except QuestionError as error:
        return _question(error, catalogue.add(upload))
    return {"reference": catalogue.add(upload)}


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
            received = Upload(name, request.get_data(cache=False))
            return (
                _accept_own(catalogue, received, request.args["level"])
                if "level" in request.args
                else _accept(catalogue, received)
            )

    @server.post("/api/check")
    def check() -> Json:
        reference = request.get_data(as_text=True)
        try:
            with _READERS:
                if "level" in request.args:
                    catalogue.own_forecasts(reference, request.args["level"])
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
