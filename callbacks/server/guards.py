"""What every request passes through: the path prefix, the Host and origin checks, the password and the headers."""

import hmac
import logging
import re
from collections.abc import Callable, Iterable
from typing import Any

from dash import Dash
from flask import Response, request
from werkzeug.exceptions import HTTPException

from callbacks.server.config import Config, is_loopback
from evt_core import limits

_LARGEST_REQUEST = 500_000
"""Bytes, for anything but an upload."""


def _plain(text: str, status: int, **headers: str) -> Response:
    return Response(text + "\n", status, headers, mimetype="text/plain")


def _name(host: str) -> str:
    """Without its port."""
    return host.rpartition(":")[0] if ":" in host.rpartition("]")[2] else host


def _forwarded_hosts() -> list[str]:
    return request.headers.get("X-Forwarded-Host", "").lower().replace(",", " ").split()


def _refused_host(config: Config) -> str | None:
    """A page elsewhere can point its own name at 127.0.0.1 and so read a local server, unless the name is checked."""
    names = {_name(host) for host in config.allowed_hosts}
    if not (names or (is_loopback(config.host) and is_loopback(request.remote_addr or "127.0.0.1"))):
        return None
    asked = map(_name, [request.host.lower(), *_forwarded_hosts()[: bool(names)]])
    return next((name for name in asked if not (is_loopback(name) or name in names)), None)


def _from_another_site(config: Config) -> bool:
    """Browsers name the sender of a POST. A client that names none is not a page acting in a user's name.

    Over plain HTTP they give only its origin. A proxy may have put another host in place of the one that the browser
    asked for, or left out the port, so the origin may also be a name that the server was given.
    """
    if site := request.headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    if (origin := request.headers.get("Origin")) is None:
        return False
    sender, asked = origin.lower().partition("://")[2], [request.host.lower(), *_forwarded_hosts()]
    asked = [re.sub(":(80|443)$", "", host) for host in asked]  # an origin leaves these out
    if sender in asked:
        return False
    if any(_name(host) == _name(sender) and host != _name(host) for host in asked):
        return True  # the port that was asked for is known, and this is another
    return sender not in config.allowed_hosts and _name(sender) not in config.allowed_hosts


def _without_prefix(application: Callable[..., Iterable[bytes]], prefix: str) -> Callable[..., Iterable[bytes]]:
    """So that it does not matter whether the proxy strips the prefix."""

    def handle(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if f"{path}/".startswith(prefix):
            environ["PATH_INFO"] = "/" + path[len(prefix) :]
        return application(environ, start_response)

    return handle


def install_guards(app: Dash, config: Config) -> None:
    server = app.server
    server.wsgi_app = _without_prefix(server.wsgi_app, config.prefix)
    policy = (
        f"default-src 'self'; script-src 'self' {' '.join(app.csp_hashes())}; style-src 'self' 'unsafe-inline'; "
        "img-src 'self' data: blob:; font-src 'self' data:; object-src 'none'; base-uri 'none'; frame-ancestors 'none'"
    )

    def admit() -> Response | None:
        request.max_content_length = limits.FILE_BYTES if request.path == "/api/upload" else _LARGEST_REQUEST
        if request.path == "/health":
            return None
        if (name := _refused_host(config)) is not None:
            return _plain(f"This server does not answer to the name {name[:100]!r}. Add it to TAILSCOPE_HOSTS.", 400)
        given = (request.authorization.password if request.authorization else None) or ""
        if config.password and not hmac.compare_digest(given.encode(), config.password.encode()):
            return _plain(
                "A password is needed. Any user name will do.",
                401,
                **{"WWW-Authenticate": 'Basic realm="Tailscope", charset="UTF-8"'},
            )
        if request.method == "POST" and _from_another_site(config):
            return _plain(
                "Requests from other sites are refused. Behind a proxy, name this one in TAILSCOPE_HOSTS.", 403
            )
        return None

    # First, ahead of Dash's own hooks.
    server.before_request_funcs.setdefault(None, []).insert(0, admit)

    @server.after_request
    def add_headers(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["X-Frame-Options"] = "DENY"
        response.headers["Referrer-Policy"] = "same-origin"
        response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
        if request.method == "POST":
            response.headers["Cache-Control"] = "no-store"
        return response

    @server.errorhandler(Exception)
    def explain(error: Exception) -> Response:
        if isinstance(error, HTTPException):
            too_large = f"The request is over the limit of {request.max_content_length:,} bytes."
            return _plain(too_large if error.code == 413 else error.name, error.code or 400)
        # Sections catch their own faults, so what arrives here is a request that Dash could not take apart.
        logging.getLogger("tailscope").warning("Refused a request to %r: %r", request.path[:100], error)
        return _plain("The request was not understood.", 400)
