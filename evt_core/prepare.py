"""Compiling the kernels ahead of their first use. `python -m evt_core.prepare` does it in the foreground."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path

import llvmlite.binding
import numba
import numpy as np

from evt_core.compiled import cache_folder
from evt_core.data.series import Series
from evt_core.forecast.engine import forecast
from evt_core.tails.peaks import fit_over_threshold
from evt_core.volatility.filters import Filter
from evt_core.volatility.single import fit_filter

_SAMPLE = Series("warm-up", "percent_log_returns", np.random.default_rng(0).standard_normal(260))


def _tails() -> None:
    _ = fit_over_threshold(_SAMPLE.returns, 0.5).fit.covariance
    forecast(_SAMPLE, ["gev:window=250", "t:window=250"], [0.99])


def _ranges() -> None:
    forecast(_SAMPLE, ["range-normal:window=250"], [0.99])
    fit_filter(_SAMPLE.returns, Filter("range"))


def _filters() -> None:
    forecast(_SAMPLE, ["garch-normal:window=250"], [0.99])


TAIL_KERNELS, RANGE_KERNELS, GARCH_KERNELS = "tail fits", "range filters", "GARCH filters"
STAGES: dict[str, Callable[[], None]] = {TAIL_KERNELS: _tails, RANGE_KERNELS: _ranges, GARCH_KERNELS: _filters}
_pending: list[str] = []


def kernels_of(spec: Filter) -> str:
    """The stage that a filter needs, if any."""
    return RANGE_KERNELS if spec.reads_ranges else GARCH_KERNELS if spec.estimated else ""


def _marker(stage: str) -> Path | None:
    """Machine code is specific to a processor, so a folder that another machine filled does not count."""
    folder = cache_folder()
    processor = getattr(numba.config, "CPU_NAME", None) or llvmlite.binding.get_host_cpu_name()
    return folder / f"{stage} for {processor}" if folder else None


def _compiled(stage: str) -> bool:
    marker = _marker(stage)
    return marker is not None and marker.exists()


def _run_here(stage: str) -> None:
    STAGES[stage]()
    if marker := _marker(stage):
        marker.touch()


def prepare() -> None:
    """Load every kernel, after another process has compiled any that are missing.

    Compiling holds the GIL. And code that a process compiled itself can round differently, in the last bit, from the
    same code loaded from disk, whereas the processes of a cluster should agree exactly.
    """
    for stage in STAGES:
        try:
            if cache_folder() and not _compiled(stage):
                command = [sys.executable, "-m", "evt_core.prepare", stage]
                subprocess.run(command, cwd=Path(__file__).parents[1], check=False, capture_output=True)
            _run_here(stage)
        finally:
            if stage in _pending:
                _pending.remove(stage)


def pending() -> list[str]:
    """What `prepare_in_background` is still compiling."""
    return list(_pending)


def prepare_in_background() -> threading.Thread:
    _pending[:] = [stage for stage in STAGES if not _compiled(stage)]
    thread = threading.Thread(target=prepare, name="prepare", daemon=True)
    thread.start()
    return thread


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(15)  # a server that is starting beside it has a first page to show
    for name in sys.argv[1:] or STAGES:
        _run_here(name)
