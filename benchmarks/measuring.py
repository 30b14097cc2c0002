"""Timing, printing and the series that the benchmarks run on."""

import argparse
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np

from evt_core import load_example, load_series
from evt_core.data.series import Series
from evt_core.runtime.parallel import thread_count


def seconds(action: Callable[[], object], repeats: int = 3, before: Callable[[], object] = lambda: None) -> float:
    """Give the median time of `action`, with `before` run untimed ahead of each repeat."""
    times = []
    for _ in range(repeats):
        before()
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def in_a_process(module: str, size: int) -> list[str]:
    """Give the figures that a benchmark prints for one size, run alone so that the peak memory is that size's."""
    command = [sys.executable, "-m", module, str(size)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()


def peak_megabytes() -> int:
    """Give this process's peak memory, on Linux only. The portable ru_maxrss starts from the parent's figure."""
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) // 1024


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table as Markdown, a row at a time."""
    print(f"\n| {' | '.join(headings)} |\n|{' --- |' * len(headings)}")
    for row in rows:
        cells = [f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row]
        print(f"| {' | '.join(cells)} |", flush=True)


def print_machine() -> None:
    print(f"{platform.machine()}, {thread_count()} cores, Python {platform.python_version()}")


def market_series(days: int) -> Series:
    """Make a series of real returns of any length: the three examples end to end, as often as needed."""
    returns = np.resize(np.concatenate([load_example(name).returns for name in ("sp500", "nasdaq", "wti")]), days)
    dates = np.busday_offset("1830-01-04", np.arange(days + 1), roll="forward").astype("datetime64[s]")
    # Less the mean, so that a long series does not drift to absurd prices.
    log_prices = np.append(0, np.cumsum(returns - returns.mean())) / 100
    return Series("Examples end to end", "prices", 1000 * np.exp(log_prices), dates)


def folder_argument(description: str | None) -> Path:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path, help="daily prices as NAME.csv")
    return parser.parse_args().folder


def load_folder(folder: Path, names: Iterable[str] | None = None) -> dict[str, Series]:
    paths = sorted(folder.glob("*.csv")) if names is None else [folder / f"{name}.csv" for name in names]
    return {path.stem: load_series(path) for path in paths}
