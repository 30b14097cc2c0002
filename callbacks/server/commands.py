"""The commands that need the dashboard's code: `serve`, `report` and `worker`."""

import argparse
import logging
import signal
import sys
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path
from urllib.parse import urlencode

from dash import Dash

from callbacks.pages.export import export
from callbacks.pages.view import View
from callbacks.server.config import Config, is_loopback
from callbacks.server.listening import http_server, listen
from callbacks.server.services import cluster_worker, services
from callbacks.server.wiring import start_warming_up
from callbacks.storage.catalogue import Catalogue, read_or_narrow
from callbacks.storage.store import MemoryStore, Upload
from evt_core import limits
from evt_core.cli.console import dated_options, reading_options, warn_of
from evt_core.errors import InputError
from evt_core.forecast.spec import parse_model
from evt_core.prepare import prepare
from evt_core.reading.holdings.books import read_book
from evt_core.reading.options import ReadOptions
from evt_core.reading.series.loading import file_bytes, read_bytes
from evt_core.reading.series.reader import Reading
from evt_core.reading.series.saved_analysis import is_analysis, save_analysis
from evt_core.reading.var_sheets.options import OF_THE_FILE
from evt_core.reading.var_sheets.sheet import mentions_var
from evt_core.text.export import write_file
from evt_core.text.money import read_limit
from layouts.settings import LIST_SEPARATOR, SETTINGS, Settings

_PORT = limits.Range("The port", 0, 65_535, whole=True)
_SWITCH_SECONDS = 0.0005
"""A thread waits for the GIL each time that numpy has released it, and by default that is 5 ms a time."""
_LOCAL_ADDRESSES = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}
"""Where a browser on this machine finds a server that listens on every interface."""


def _is_var_sheet(upload: Upload) -> bool:
    try:
        return not is_analysis(upload.data) and mentions_var(upload.data)
    except InputError:
        return False  # reading it as a series will say why


def _given(arguments: argparse.Namespace, *keys: str) -> dict[str, str]:
    """Pick those of these options that the command line gave."""
    return {key: getattr(arguments, key) for key in keys if getattr(arguments, key)}


def _load(arguments: argparse.Namespace, catalogue: Catalogue) -> dict[str, str]:
    """Store the FILE, and give the settings that show it. The command line's override a saved analysis's own."""
    settings = _given(arguments, "tail", "start", "end")
    if not arguments.file:
        return settings

    if holdings := getattr(arguments, "holdings", None):
        book, currency = read_book(arguments.file, holdings, dated_options(arguments))
        token = catalogue.add(Upload(book.name, save_analysis(book, {})), Reading(book))
        return {"series": token, "currency": currency}

    upload = Upload(Path(arguments.file).name, file_bytes(arguments.file))
    options = reading_options(arguments)
    serving = arguments.command == "serve"
    if serving and options.keys() <= set(OF_THE_FILE) and _is_var_sheet(upload):
        period = {f"own_{key}": day for key, day in _given(arguments, "start", "end").items()}
        return {"own": catalogue.add(upload, options=options), **period}

    def read(dates: dict[str, str]) -> Reading:
        return read_bytes(upload.data, upload.name, ReadOptions.of(options | dates))

    reading, dates = read_or_narrow(read, arguments.start, arguments.end)
    reading.series.between(arguments.start, arguments.end)  # refuses bad dates before the file is stored
    reference = catalogue.add(upload, reading, options | dates)
    if serving and (draft := catalogue.draft(reference)):
        reference = draft.reference
    return {**Settings(reading.settings or {}).texts, **settings, "series": reference}


def _set_up_process() -> None:
    """Set up the log and the switching of threads, for a process that serves many people at once."""
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s: %(message)s")
    sys.setswitchinterval(_SWITCH_SECONDS)


def _host_in_url(host: str) -> str:
    if host in _LOCAL_ADDRESSES:
        return _LOCAL_ADDRESSES[host]
    return f"[{host}]" if ":" in host else host


def _opening_path(settings: dict[str, str]) -> str:
    """Give the page that shows these settings, with a query of those that are not at their defaults."""
    changed = {key: text for key, text in settings.items() if text != SETTINGS[key].default}
    page = "validate" if "own" in changed else ""
    return f"{page}?{urlencode(changed)}" if changed else page


def serve(arguments: argparse.Namespace, create_app: Callable[..., Dash]) -> None:
    """Run the dashboard until the process is stopped."""
    _set_up_process()
    config = Config.from_environment(arguments.host)
    listener = listen(config.host, _PORT.check(arguments.port))
    catalogue, runner = services(config)
    path = _opening_path(_load(arguments, catalogue))
    app = create_app(config, (catalogue, runner), warm_up=False)
    if not (is_loopback(config.host) or config.password):
        logging.getLogger("tailscope").warning(
            "Listening beyond this machine with no password. Set TAILSCOPE_PASSWORD."
        )
    port = listener.getsockname()[1]
    url = f"http://{_host_in_url(config.host)}:{port}{config.prefix}{path}"
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = http_server(app.server, listener)
    start_warming_up(catalogue)
    print(f"Tailscope is at {url}  (Ctrl+C stops it)", flush=True)
    if not arguments.no_browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    server.run()


def report(arguments: argparse.Namespace) -> None:
    """Write a report as HTML or as a workbook, with no server."""
    kind = Path(arguments.output).suffix.lower().removeprefix(".")
    if kind not in ("html", "xlsx"):
        raise InputError("The report's name must end in .html or .xlsx.")
    catalogue = Catalogue(MemoryStore())
    settings = _load(arguments, catalogue)
    if arguments.model:
        settings |= {
            "model": arguments.model[0],
            "models": LIST_SEPARATOR.join(parse_model(text).text for text in arguments.model),
        }
    if arguments.level:
        settings |= {"level": arguments.level[0], "levels": LIST_SEPARATOR.join(arguments.level)}
    settings |= _given(arguments, "position", "currency", "limit")
    view = View(Settings(settings), catalogue)
    if arguments.limit:
        read_limit(arguments.limit)  # refuses one that cannot be read
    write_file(arguments.output, export(view, kind), arguments.file)
    print(f"Wrote {arguments.output}", flush=True)
    warn_of(view.series)


def worker() -> None:
    """Run a worker of a cluster until the process is stopped."""
    config = Config.from_environment()
    if not config.redis_url:
        raise InputError("A worker needs TAILSCOPE_REDIS_URL, the same as the web processes have.")
    _set_up_process()
    celery_worker = cluster_worker(config)
    prepare()
    celery_worker.work()
