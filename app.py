"""Tailscope's entry point. `python app.py` opens the dashboard, and `app:server` is its WSGI application.

Dash is imported only where it is needed, so that the commands that only compute start quickly.
"""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from evt_core.runtime.imports import importing

if TYPE_CHECKING:
    from dash import Dash

    from callbacks.jobs.runner import Runner
    from callbacks.server.config import Config
    from callbacks.storage.catalogue import Catalogue
    from evt_core.cli.parser import Commands
    from evt_core.validation.result import Validation


def create_app(
    config: "Config | None" = None, backend: "tuple[Catalogue, Runner] | None" = None, warm_up: bool = True
) -> "Dash":
    """Build the dashboard. The configuration comes from the environment, and the backend from it, unless given."""
    from callbacks.server.config import Config
    from callbacks.server.guards import install_guards
    from callbacks.server.react import dash_app
    from callbacks.server.routes import register_routes
    from callbacks.server.services import services
    from callbacks.server.static import install_static
    from callbacks.server.wiring import browser_config, register_callbacks, warm_up_at_first_request
    from layouts.shell import document, shell

    config = config or Config.from_environment()
    catalogue, runner = backend or services(config)
    browser = browser_config(config.prefix)
    app = dash_app(
        "tailscope",
        assets_folder=str(Path(__file__).parent / "assets"),
        title="Tailscope",
        update_title="",
        index_string=document(browser),
        routes_pathname_prefix="/",
        requests_pathname_prefix=config.prefix,
        suppress_callback_exceptions=True,
        add_log_handler=False,
    )
    app.layout = shell(config.prefix, browser["sections"])
    register_callbacks(app, catalogue, runner)
    register_routes(app.server, catalogue, runner)
    install_guards(app, config)
    install_static(app.server)
    if warm_up:
        warm_up_at_first_request(app, catalogue)
    return app


def __getattr__(name: str) -> Any:
    """Build `server` when a WSGI host first asks for it, so that importing this module builds nothing."""
    if name != "server":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()["server"] = create_app().server
    return globals()["server"]


def _dashboard_command(arguments: argparse.Namespace) -> None:
    with importing():
        from callbacks.server import commands

    if arguments.command == "serve":
        commands.serve(arguments, create_app)
    elif arguments.command == "report":
        commands.report(arguments)
    else:
        commands.worker()


def _validation_report(validation: "Validation", kind: str, level: float) -> bytes:
    from layouts.report.files import written
    from layouts.report.validation import validation_report

    return written(validation_report(validation, level), kind)


def _add_dashboard_commands(commands: "Commands") -> None:
    """Add the commands that need more than the library: serve, report, validate and worker."""
    from evt_core.cli import parser as cli

    serve = commands.add_parser("serve", help="open the dashboard (the default)")
    cli.add_file_arguments(serve, optional=True)
    serve.add_argument("--host", default="127.0.0.1", metavar="H", help="default: 127.0.0.1, this machine only")
    serve.add_argument("--port", default="8050", metavar="P", help="default: 8050")
    serve.add_argument("--no-browser", action="store_true", help="do not open a browser")

    report = commands.add_parser("report", help="write an HTML report or a workbook")
    cli.add_file_arguments(report)
    report.add_argument("-o", "--output", required=True, metavar="OUT", help="OUT.html or OUT.xlsx")
    report.add_argument(
        "--model", action="append", metavar="SPEC", help="may be repeated; the first gives the next day's figures"
    )
    report.add_argument("--level", action="append", metavar="Q", help="may be repeated; the first is the main one")
    held = report.add_mutually_exclusive_group()
    held.add_argument("--position", metavar="AMOUNT", help="such as 2500000 or 2.5m; default: 1000000")
    held.add_argument("--holdings", metavar="FILE", help="names, as in the price file, and amounts in money")
    report.add_argument("--limit", metavar="AMOUNT", help="a limit on VaR, to show the headroom under")
    report.add_argument("--currency", metavar="CODE", help="such as EUR, or none; default: USD for a position")

    validate = commands.add_parser("validate", help="test your own VaR against the P&L that followed")
    cli.add_validate(validate, _validation_report)

    worker = commands.add_parser("worker", help="run jobs for web processes that share TAILSCOPE_REDIS_URL")
    for name, command in (("serve", serve), ("report", report), ("worker", worker)):
        command.set_defaults(action=_dashboard_command, command=name)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and give its exit status. One that names no command opens the dashboard."""
    with importing():
        from evt_core.cli import parser as cli

    parser, commands = cli.build_parser()
    _add_dashboard_commands(commands)
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or words[0] not in (*commands.choices, "-h", "--help", "--version"):
        words.insert(0, "serve")
    return cli.run(parser, words)


if __name__ == "__main__":
    sys.exit(main())
