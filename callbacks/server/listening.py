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
_FEWEST_CONNECTIONS = 12
_OWN_FILES = 64
"""Open files that are set aside for the process itself."""
_FILES_EACH = 2
"""A connection's socket, and the file that a large upload or reply is buffered in."""
_KEPT_FREE = 0.1
"""The share of the limit on connections that is kept free for new ones."""
_OWN_SOCKETS = 2
"""waitress counts its listening socket and its trigger against that limit."""
_BACKLOG = 1024
_THREADS = 48
_BODY_MARGIN = 2**20
"""Bytes by which waitress's limit on a request is above that on a file, which the guards enforce."""


def listen(host: str, port: int) -> socket.socket:
    """Open the server's socket, or say in plain words why that cannot be done."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=_BACKLOG)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} is already in use, perhaps by another Tailscope. Choose another with --port."
            ) from None
        raise InputError(f"Cannot listen on {host} port {port}: {error.strerror}.") from None


def _connection_limit() -> int:
    """Give the number of connections that there are open files for, after asking for more files if need be.

    macOS starts a process with room for 256 open files, and lets it ask for more.
    """
    if sys.platform == "win32":
        return _MOST_CONNECTIONS
    import resource

    wanted = _OWN_FILES + _FILES_EACH * _MOST_CONNECTIONS

    def granted(limit: int) -> int:
        return wanted if limit == resource.RLIM_INFINITY else min(limit, wanted)

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if granted(soft) < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (granted(hard), hard))
        soft, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    return max((granted(soft) - _OWN_FILES) // _FILES_EACH, _FEWEST_CONNECTIONS)


def _make_room(server: Any, limit: int) -> None:
    """Close the connections that have been idle longest. waitress would stop accepting for up to two minutes."""
    staying = [channel for channel in server.active_channels.values() if not channel.will_close]
    excess = len(staying) + _OWN_SOCKETS - int(limit * (1 - _KEPT_FREE))
    if excess <= 0:
        return
    idle = [channel for channel in staying if not (channel.requests or channel.total_outbufs_len)]
    idle.sort(key=lambda channel: channel.last_activity)
    for channel in idle[:excess]:
        channel.will_close = True


def http_server(application: Callable[..., Any], listener: socket.socket) -> Any:
    """Make a waitress server on this socket, which makes room each time that it accepts a connection."""
    limit = _connection_limit()
    server: Any = waitress.create_server(
        application,
        sockets=[listener],
        threads=_THREADS,
        connection_limit=limit,
        ident="",
        max_request_body_size=limits.FILE_BYTES + _BODY_MARGIN,
        clear_untrusted_proxy_headers=False,  # the guards read X-Forwarded-Host, and nothing else reads any
    )
    accept = server.handle_accept

    def accept_and_make_room() -> None:
        accept()
        _make_room(server, limit)

    server.handle_accept = accept_and_make_room
    return server
