"""Finding a port for a server that a test starts, and waiting for that server or for anything else."""

import socket
import subprocess
import time
from collections.abc import Callable
from typing import TypeVar

Found = TypeVar("Found")

_PATIENCE_SECONDS = 120
_POLL_SECONDS = 0.05


def until(condition: Callable[[], Found]) -> Found:
    """Call `condition` until it gives something true, and give that. Fail after two minutes."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not (found := condition()):
        assert time.monotonic() < deadline, f"still false after {_PATIENCE_SECONDS} seconds"
        time.sleep(_POLL_SECONDS)
    return found


def free_port() -> int:
    """Give a port on loopback that nothing listens on."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for_port(port: int, child: "subprocess.Popen[str]") -> None:
    """Wait until `child` takes connections on this port of loopback. Fail at once if it ends instead."""

    def is_listening() -> bool:
        assert child.poll() is None, f"{child.args!r} ended before it listened on port {port}"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    until(is_listening)
