"""Compiling the kernels ahead of their first use. `python -m evt_core.prepare` does it in the foreground."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, cast

import llvmlite.binding
import numba
import numpy as np

from evt_core.data.series import Series
from evt_core.forecast.engine import forecast
from evt_core.runtime.compiled import cache_folder
from evt_core.runtime.folders import write_whole
from evt_core.runtime.hooks import GARCH_KERNELS, RANGE_KERNELS, TAIL_KERNELS
from evt_core.runtime.machine_code import SUFFIX, intact
from evt_core.runtime.parallel import thread_count
from evt_core.tails.peaks import fit_over_threshold
from evt_core.volatility.filters import Filter
from evt_core.volatility.single_fit import fit_filter

_FOLLOW = "--until-input-ends"
_SAMPLE = Series("warm-up", "percent_log_returns", np.random.default_rng(0).standard_normal(260))


def _tails() -> None:
    _ = fit_over_threshold(_SAMPLE.returns, 0.5).fit.covariance
    forecast(_SAMPLE, ["gev:window=250", "t:window=250"], [0.99])


def _ranges() -> None:
    forecast(_SAMPLE, ["range-normal:window=250"], [0.99])
    fit_filter(_SAMPLE.returns, Filter("range"))


def _filters() -> None:
    forecast(_SAMPLE, ["garch-normal:window=250"], [0.99])


STAGES: dict[str, Callable[[], None]] = {TAIL_KERNELS: _tails, RANGE_KERNELS: _ranges, GARCH_KERNELS: _filters}
_pending: list[str] = []


def _marker(stage: str) -> Path | None:
    """Machine code is specific to a processor, so a folder that another machine filled does not count."""
    folder = cache_folder()
    processor = getattr(numba.config, "CPU_NAME", None) or llvmlite.binding.get_host_cpu_name()
    return folder / f"{stage} for {processor}" if folder else None


def _compiled(stage: str) -> bool:
    """Its marker lists the files that there were when it was done. If one is damaged, it is done again."""
    marker = _marker(stage)
    try:
        names = marker.read_text(encoding="ascii").split() if marker else []
    except (OSError, ValueError):
        return False
    return marker is not None and bool(names) and all(intact(marker.with_name(Path(name).name)) for name in names)


def _run_here(stage: str) -> None:
    STAGES[stage]()
    if (marker := _marker(stage)) and not _compiled(stage):
        names = [path.name for path in marker.parent.glob(f"*{SUFFIX}") if intact(path)]
        with suppress(OSError):
            write_whole(marker, "\n".join(names).encode())


def _compile_elsewhere(stage: str) -> "subprocess.Popen[bytes]":
    """The process ends when its input is closed, as it is however this one ends."""
    command = [sys.executable, "-m", "evt_core.prepare", _FOLLOW, stage]
    quiet = subprocess.DEVNULL
    return subprocess.Popen(command, cwd=Path(__file__).parents[1], stdin=subprocess.PIPE, stdout=quiet, stderr=quiet)


def prepare() -> None:
    """Load every kernel, after other processes have compiled any that are missing, one on each core.

    Compiling holds the GIL. And code that a process compiled itself can round differently, in the last bit, from the
    same code loaded from disk, whereas the processes of a cluster should agree exactly.
    """
    missing = [stage for stage in STAGES if cache_folder() and not _compiled(stage)]
    compiling: dict[str, subprocess.Popen[bytes]] = {}
    try:
        for stage in STAGES:
            while missing and len(compiling) < thread_count():
                compiling[missing[0]] = _compile_elsewhere(missing[0])
                del missing[0]
            if child := compiling.pop(stage, None):
                child.wait()
                cast(IO[bytes], child.stdin).close()
            _run_here(stage)
            if stage in _pending:
                _pending.remove(stage)
    finally:
        _pending.clear()


def pending() -> list[str]:
    """What `prepare_in_background` is still compiling."""
    return list(_pending)


def prepare_in_background() -> threading.Thread:
    _pending[:] = [stage for stage in STAGES if not _compiled(stage)]
    thread = threading.Thread(target=prepare, name="prepare", daemon=True)
    thread.start()
    return thread


def _end_with_parent() -> None:
    """The pipe is moved off standard input first: on Windows, a read that waits there holds up the loading of DLLs."""
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def wait() -> None:
        os.read(pipe, 1)
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


if __name__ == "__main__":
    if _FOLLOW in sys.argv:
        _end_with_parent()
        if hasattr(os, "nice"):
            os.nice(15)  # a server that is starting beside it has a first page to show
    for name in [name for name in STAGES if name in sys.argv] or STAGES:
        _run_here(name)
