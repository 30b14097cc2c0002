"""Compiling the kernels once for all the workers, beside the tests that need none."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from functools import cache
from pathlib import Path

from evt_core.prepare import prepare
from evt_core.runtime.hooks import GARCH_KERNELS, RANGE_KERNELS, TAIL_KERNELS
from evt_core.runtime.machine_code import CodeFiles
from tests.support import ROOT

_BUSY_FILE = "TESTS_COMPILING"
"""The variable that gives the workers the name of a file, which exists until the compiling has ended."""
_SHARES = ([GARCH_KERNELS], [TAIL_KERNELS, RANGE_KERNELS])
"""The stages that each process compiles. The first takes longer than the other two together."""


def start_compiling():
    """Compile whatever is missing, in other processes.

    `prepare` would do that too, but its processes give way to all others, so the tests would starve them.
    """
    handle, busy = tempfile.mkstemp(prefix="tailscope-compiling-")
    os.close(handle)
    os.environ[_BUSY_FILE] = busy

    def compile_all():
        try:
            command = [sys.executable, "-m", "evt_core.prepare"]
            children = [
                subprocess.Popen([*command, *stages], cwd=ROOT, stderr=subprocess.DEVNULL) for stages in _SHARES
            ]
            for child in children:
                child.wait()  # if one fails, `load` meets the same fault and shows it
        finally:
            os.remove(busy)

    threading.Thread(target=compile_all).start()


def _wait_for_compiling():
    while _BUSY_FILE in os.environ and Path(os.environ[_BUSY_FILE]).exists():
        time.sleep(0.2)


def hold_back_early_use():
    """Make a test that is marked `no_kernels`, and uses one after all, wait for it.

    Otherwise its worker would compile a copy of its own, which can round differently in the last bit. Later tests on
    that worker would then disagree with the servers that they start.
    """
    read = CodeFiles.load

    def read_when_compiled(files, key):
        _wait_for_compiling()
        return read(files, key)

    CodeFiles.load = read_when_compiled


@cache
def load():
    """Load the kernels from disk, so that the tests, and the servers that they start, all run the same machine code."""
    _wait_for_compiling()
    prepare()
