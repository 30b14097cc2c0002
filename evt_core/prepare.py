"""Compiling the kernels ahead of their first use. `python -m evt_core.prepare` does it in the foreground."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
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
"""The argument that makes a compiling process end with the one that started it."""
_CHILD_NICENESS = 15
"""Such a process gives way, since a server that is starting beside it has a first page to show."""
_SAMPLE = Series("warm-up", "percent_log_returns", np.random.default_rng(0).standard_normal(260))


def _tails() -> None:
    """Use each kernel of the tail fits, which loads or compiles it."""
    _ = fit_over_threshold(_SAMPLE.returns, 0.5).fit.covariance
    forecast(_SAMPLE, ["gev:window=250", "t:window=250"], [0.99])


def _ranges() -> None:
    """Use each kernel of the range filters."""
    forecast(_SAMPLE, ["range-normal:window=250"], [0.99])
    fit_filter(_SAMPLE.returns, Filter("range"))


def _filters() -> None:
    """Use each kernel of the GARCH filters."""
    forecast(_SAMPLE, ["garch-normal:window=250"], [0.99])


STAGES: dict[str, Callable[[], None]] = {TAIL_KERNELS: _tails, RANGE_KERNELS: _ranges, GARCH_KERNELS: _filters}
_pending: list[str] = []


def _marker(stage: str) -> Path | None:
    """The file that marks a stage as compiled, or None if kernels cannot be kept.

    It is named after the processor, since machine code from a folder that another machine filled does not count.
    """
    folder = cache_folder()
    processor = getattr(numba.config, "CPU_NAME", None) or llvmlite.binding.get_host_cpu_name()
    return folder / f"{stage} for {processor}" if folder else None


def _is_intact(path: Path) -> bool:
    return intact(path) is not None


def _compiled(stage: str, is_intact: Callable[[Path], bool] = _is_intact) -> bool:
    """Whether a stage's kernels are on disk.

    Its marker lists the files that there were when it was compiled. If one is damaged, it is compiled again.
    """
    marker = _marker(stage)
    if marker is None:
        return False
    try:
        names = marker.read_text(encoding="ascii").split()
    except (OSError, ValueError):
        return False
    paths = (marker.with_name(Path(name).name) for name in names)
    return bool(names) and all(is_intact(path) for path in paths)


def _missing_stages() -> list[str]:
    """The stages that are not compiled. Their markers list many of the same files, and each is read only once."""
    is_intact = cache(_is_intact)
    return [stage for stage in STAGES if not _compiled(stage, is_intact)]


def _mark_compiled(stage: str) -> None:
    """Write the marker of a stage that has just been run, unless another process has written a sound one."""
    marker = _marker(stage)
    is_intact = cache(_is_intact)
    if marker and not _compiled(stage, is_intact):
        names = [path.name for path in marker.parent.glob(f"*{SUFFIX}") if is_intact(path)]
        with suppress(OSError):
            write_whole(marker, "\n".join(names).encode())


def _compile_elsewhere(stage: str) -> "subprocess.Popen[bytes]":
    """Start a process that compiles a stage. It ends when its input is closed, as it is however this one ends."""
    command = [sys.executable, "-m", "evt_core.prepare", _FOLLOW, stage]
    quiet = subprocess.DEVNULL
    return subprocess.Popen(command, cwd=Path(__file__).parents[1], stdin=subprocess.PIPE, stdout=quiet, stderr=quiet)


def _load_stages(missing: list[str]) -> None:
    """Load every kernel, after other processes have compiled the `missing` stages, one on each core.

    Compiling holds the GIL. And code that a process compiled itself can round differently, in the last bit, from the
    same code loaded from disk, whereas the processes of a cluster should agree exactly.
    """
    waiting = list(missing) if cache_folder() else []  # with no folder, another process could hand nothing back
    compiling: dict[str, subprocess.Popen[bytes]] = {}
    try:
        for stage in STAGES:
            while waiting and len(compiling) < thread_count():
                next_stage = waiting.pop(0)
                compiling[next_stage] = _compile_elsewhere(next_stage)
            if child := compiling.pop(stage, None):
                child.wait()
                cast(IO[bytes], child.stdin).close()
            STAGES[stage]()
            if stage in missing:
                _mark_compiled(stage)
            if stage in _pending:
                _pending.remove(stage)
    finally:
        _pending.clear()


def prepare() -> None:
    """Load every kernel, compiling first any that is missing or damaged."""
    _load_stages(_missing_stages())


def pending() -> list[str]:
    """What `prepare_in_background` is still compiling."""
    return list(_pending)


def prepare_in_background() -> threading.Thread:
    """Start preparing the kernels on a thread of their own. `pending` is right as soon as this returns."""
    missing = _missing_stages()
    _pending[:] = missing
    thread = threading.Thread(target=_load_stages, args=(missing,), name="prepare", daemon=True)
    thread.start()
    return thread


def _end_with_parent() -> None:
    """End this process as soon as the pipe on its standard input is closed.

    The pipe is moved off standard input first: on Windows, a read that waits there holds up the loading of DLLs.
    """
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def wait() -> None:
        os.read(pipe, 1)
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


def _main(arguments: list[str]) -> None:
    """Compile the stages that the arguments name, or all of them if they name none."""
    if _FOLLOW in arguments:
        _end_with_parent()
        if hasattr(os, "nice"):
            os.nice(_CHILD_NICENESS)
    named_stages = [stage for stage in STAGES if stage in arguments]
    for stage in named_stages or STAGES:
        STAGES[stage]()
        _mark_compiled(stage)


if __name__ == "__main__":
    _main(sys.argv[1:])
