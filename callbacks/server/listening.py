"""The HTTP server: its socket, and as many connections as the machine allows, of which idle ones make room for new."""

import errno
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import waitress

from evt_core import limits
from evt_core.errors import InputError

_MOST_CONNECTIONS = 400
"""select() takes no more than 512 sockets on Windows, and no file numbered over 1,023 elsewhere."""
_OWN_FILES = 64
_FILES_EACH = 2
"""A connection's socket, and the file that a large upload or reply is buffered in."""
_KEPT_FREE = 0.1


def listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=1024
        )
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} is already in use, perhaps by another Tailscope. Choose another with --port."
            ) from None
        raise InputError(f"Cannot listen on {host} port {port}: {error.strerror}.") from None


def _connection_limit() -> int:
    """macOS starts a process with room for 256 open files, and lets it ask for more."""
    if sys.platform == "win32":
        return _MOST_CONNECTIONS
    import resource

    def room() -> int:
        soft = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
        return wanted if soft == resource.RLIM_INFINITY else min(soft, wanted)

    wanted, hard = _OWN_FILES + _FILES_EACH * _MOST_CONNECTIONS, resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    if room() < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(
                resource.RLIMIT_NOFILE, (wanted if hard == resource.RLIM_INFINITY else min(wanted, hard), hard)
            )
    return max((room() - _OWN_FILES) // _FILES_EACH, 12)


def _make_room(server: Any, limit: int) -> None:
    """Close the connections that have been idle longest. waitress would stop accepting for up to two minutes."""
    open_ones = [one for one in server.active_channels.values() if not one.will_close]
    if (excess := len(open_ones) - int(limit * (1 - _KEPT_FREE)) + 2) > 0:
        idle = [one for one in open_ones if not (one.requests or one.total_outbufs_len)]
        for one in sorted(idle, key=lambda one: one.last_activity)[:excess]:
            one.will_close = True


def http_server(application: Callable[..., Any], listener: socket.socket) -> Any:
    limit = _connection_limit()
    server: Any = waitress.create_server(
        application,
        sockets=[listener],
        threads=48,
        connection_limit=limit,
        ident="",
        max_request_body_size=limits.FILE_BYTES + 2**20,
        clear_untrusted_proxy_headers=False,  # the guards read X-Forwarded-Host, and nothing else reads any
    )
    accept = server.handle_accept

    def accept_and_make_room() -> None:
        accept()
        _make_room(server, limit)

    server.handle_accept = accept_and_make_room
    return server
