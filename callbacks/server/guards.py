"""What every request passes through: the path prefix, the Host and origin checks, the password and the headers."""

import hmac
import logging
import re
from collections.abc import Callable, Iterable
from functools import partial
from http import HTTPStatus
from typing import Any

from dash import Dash
from flask import Response, request
from werkzeug.exceptions import HTTPException

from callbacks.server.config import Config, is_loopback
from evt_core import limits

_LARGEST_REQUEST = 500_000
"""Bytes, for anything but an upload."""
_LONGEST_QUOTE = 100
"""How many characters of a request's host or path are repeated in a reply or in the log."""


def _text_response(text: str, status: int, headers: dict[str, str] | None = None) -> Response:
    return Response(text + "\n", status, headers, mimetype="text/plain")


def _without_port(host: str) -> str:
    after_ipv6_address = host.rpartition("]")[2]
    return host.rpartition(":")[0] if ":" in after_ipv6_address else host


def _forwarded_hosts() -> list[str]:
    return request.headers.get("X-Forwarded-Host", "").lower().replace(",", " ").split()


def _refused_host(config: Config) -> str | None:
    """Give the name that the request asked for, if the server does not answer to it.

    A page elsewhere can point its own name at 127.0.0.1 and so read a local server, unless the name is checked.
    """
    allowed = {_without_port(host) for host in config.allowed_hosts}
    is_local = is_loopback(config.host) and is_loopback(request.remote_addr or "127.0.0.1")
    if not (allowed or is_local):
        return None
    asked = [request.host.lower()]
    if allowed:
        asked += _forwarded_hosts()[:1]
    for name in map(_without_port, asked):
        if not (is_loopback(name) or name in allowed):
            return name
    return None


def _from_another_site(config: Config) -> bool:
    """Say whether a page of another site sent the request.

    Browsers name the sender of a POST. A client that names none is not a page acting in a user's name.

    Over plain HTTP they give only its origin. A proxy may have put another host in place of the one that the browser
    asked for, or left out the port, so the origin may also be a name that the server was given.
    """
    if site := request.headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    if (origin := request.headers.get("Origin")) is None:
        return False
    sender = origin.lower().partition("://")[2]
    sender_name = _without_port(sender)
    # An origin leaves out the usual ports.
    asked = [re.sub(":(80|443)$", "", host) for host in [request.host.lower(), *_forwarded_hosts()]]
    if sender in asked:
        return False
    if any(_without_port(host) == sender_name and host != sender_name for host in asked):
        return True  # the port that was asked for is known, and this is another
    return sender not in config.allowed_hosts and sender_name not in config.allowed_hosts


def _without_prefix(application: Callable[..., Iterable[bytes]], prefix: str) -> Callable[..., Iterable[bytes]]:
    """Wrap a WSGI application to strip the prefix from paths, so that it does not matter whether the proxy does."""

    def handle(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if f"{path}/".startswith(prefix):
            environ["PATH_INFO"] = "/" + path[len(prefix) :]
        return application(environ, start_response)

    return handle


def _has_password(password: str) -> bool:
    given = request.authorization.password if request.authorization else None
    return hmac.compare_digest((given or "").encode(), password.encode())


def _admit(config: Config) -> Response | None:
    """Limit the request's size, and give the response that refuses it, if it is to be refused."""
    request.max_content_length = limits.FILE_BYTES if request.path == "/api/upload" else _LARGEST_REQUEST
    if request.path == "/health":
        return None
    if (name := _refused_host(config)) is not None:
        text = f"This server does not answer to the name {name[:_LONGEST_QUOTE]!r}. Add it to TAILSCOPE_HOSTS."
        return _text_response(text, HTTPStatus.BAD_REQUEST)
    if config.password and not _has_password(config.password):
        challenge = {"WWW-Authenticate": 'Basic realm="Tailscope", charset="UTF-8"'}
        return _text_response("A password is needed. Any user name will do.", HTTPStatus.UNAUTHORIZED, challenge)
    if request.method == "POST" and _from_another_site(config):
        text = "Requests from other sites are refused. Behind a proxy, name this one in TAILSCOPE_HOSTS."
        return _text_response(text, HTTPStatus.FORBIDDEN)
    return None


def _explain(error: Exception) -> Response:
    """Answer an error that nothing else caught, in a line of plain text."""
    if not isinstance(error, HTTPException):
        # Sections catch their own faults, so what arrives here is a request that Dash could not take apart.
        logging.getLogger("tailscope").warning("Refused a request to %r: %r", request.path[:_LONGEST_QUOTE], error)
        return _text_response("The request was not understood.", HTTPStatus.BAD_REQUEST)
    text = error.name
    if error.code == HTTPStatus.REQUEST_ENTITY_TOO_LARGE:
        text = f"The request is over the limit of {request.max_content_length:,} bytes."
    return _text_response(text, error.code or HTTPStatus.BAD_REQUEST)


def install_guards(app: Dash, config: Config) -> None:
    """Put the checks before every request, and the security headers on every response."""
    server = app.server
    server.wsgi_app = _without_prefix(server.wsgi_app, config.prefix)
    policy = (
        f"default-src 'self'; script-src 'self' {' '.join(app.csp_hashes())}; style-src 'self' 'unsafe-inline'; "
        "img-src 'self' data: blob:; font-src 'self' data:; object-src 'none'; base-uri 'none'; frame-ancestors 'none'"
    )

    # First, ahead of Dash's own hooks.
    server.before_request_funcs.setdefault(None, []).insert(0, partial(_admit, config))
    server.register_error_handler(Exception, _explain)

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
