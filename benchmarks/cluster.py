"""Quick jobs on a cluster of one worker: alone, and while other people's long backtests run. It needs redis-server."""

import socket
import statistics
import sys
import tempfile
import threading
import time
from contextlib import ExitStack
from itertools import count
from pathlib import Path

from benchmarks.measuring import print_machine, print_table
from tests.support import ROOT
from tests.support.client import Client, process, server

_JOBS = 30
_SETTLING_SECONDS = 4
"""How long the long backtests run before the quick jobs are timed."""
_WINDOWS = count(300)


def _quick(url: str) -> list[float]:
    """Time the quick jobs. Each is a backtest that nobody has asked for before."""
    client = Client(url)
    seconds = []
    for _ in range(_JOBS):
        start = time.perf_counter()
        assert client.result("backtest", models=f"hs:window={next(_WINDOWS)}", levels="0.99")["state"] == "done"
        seconds.append(time.perf_counter() - start)
    return seconds


def _beside(url: str, people: int) -> list[float]:
    """Time the quick jobs while this many people each wait for a model that takes minutes."""
    over = threading.Event()

    def wait(number: int) -> None:
        client = Client(url, f"slow-{number}")
        while not over.is_set():
            assert client.ask("backtest", models=f"garch-pot:p=3,window={next_window + number}")["state"] == "running"
        client.cancel()

    next_window = 900 + 20 * people
    threads = [threading.Thread(target=wait, args=(number,)) for number in range(people)]
    for thread in threads:
        thread.start()
    if people:
        time.sleep(_SETTLING_SECONDS)
    try:
        return _quick(url)
    finally:
        over.set()
        for thread in threads:
            thread.join()


def main() -> None:
    print_machine()
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        shared = f"redis://127.0.0.1:{port}/0"
        redis = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
        stack.enter_context(process(redis, folder))
        stack.enter_context(process([sys.executable, str(ROOT / "app.py"), "worker"], TAILSCOPE_REDIS_URL=shared))
        url = stack.enter_context(server(folder, TAILSCOPE_REDIS_URL=shared))
        _quick(url)
        timings = {people: _beside(url, people) for people in (0, 2, 10)}
    alone = statistics.median(timings[0])
    rows = [
        [people, statistics.median(seconds), max(seconds), f"{statistics.median(seconds) / alone:.1f}×"]
        for people, seconds in timings.items()
    ]
    print_table(["Long backtests", "A quick job: median (s)", "Slowest (s)", "Median over that with none"], rows)


if __name__ == "__main__":
    main()
