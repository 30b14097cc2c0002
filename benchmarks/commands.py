"""How long a command takes from launch to exit, beside a Python that only imports NumPy and pandas."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from benchmarks.measuring import print_machine, print_table
from evt_core import load_example
from evt_core.prepare import prepare
from tests.support import ROOT, as_csv

_RUNS = 9
_PEER = "import numpy, pandas"


def _seconds(arguments: Sequence[str], folder: str) -> float:
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}  # as for a user, Python keeps its bytecode
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, check=True)
    return time.perf_counter() - start


def main() -> None:
    print_machine()
    prepare()
    programs = {_PEER: ["-c", _PEER]}
    for command in ("--help", "inspect sp500.csv", "risk sp500.csv"):
        programs[f"tailscope {command}"] = [str(ROOT / "app.py"), *command.split()]
    times: dict[str, list[float]] = {name: [] for name in programs}
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "sp500.csv").write_bytes(as_csv(load_example("sp500")))
        # They take turns, so that a slow spell of the machine falls on all. The first round only warms the caches.
        for _ in range(_RUNS + 1):
            for name, arguments in programs.items():
                times[name].append(_seconds(arguments, folder))
    medians = {name: statistics.median(own[1:]) for name, own in times.items()}
    rows = [[f"`{name}`", f"{median:.2f}", f"{median / medians[_PEER]:.1f}×"] for name, median in medians.items()]
    print_table(["Command", "Seconds", "Against the imports"], rows)


if __name__ == "__main__":
    main()
