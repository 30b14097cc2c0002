"""How kernels are compiled, and where their machine code is kept between runs."""

import hashlib
import logging
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from platformdirs import user_cache_path

from evt_core.runtime.folders import is_writable
from evt_core.runtime.machine_code import CodeFiles

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering lets sums use vector instructions. The flags that assume away NaN and infinity stay off.
_FAST_MATH = {"reassoc", "contract", "nsz"}


@cache
def cache_folder() -> Path | None:
    """A writable folder for this installation's kernels, or None if there is none.

    numba notices a change only in a kernel's own file, not in the kernels that it calls, so the folder is named
    after the text of them all.
    """
    root = Path(__file__).parents[1]
    digest = hashlib.sha256(f"{root} {sys.version} {numba.__version__}".encode())
    for source in [Path(__file__), *sorted(root.rglob("*kernel*.py"))]:
        digest.update(source.read_bytes())
    folder = Path(os.environ.get("TAILSCOPE_CACHE") or user_cache_path("tailscope")) / digest.hexdigest()[:16]
    return folder if is_writable(folder) else None


class _Notice(event.Listener):
    """Tells, once, of the wait. numba sends the event only for code that it did not find on disk."""

    told = False

    def on_start(self, event: event.Event) -> None:
        if not self.told and event.data["dispatcher"].py_func.__module__.startswith("evt_core."):
            self.told = True
            kept = (
                "They are kept for later runs."
                if cache_folder()
                else "Set TAILSCOPE_CACHE to a writable folder to keep them."
            )
            logging.getLogger("evt_core").warning(
                "Tailscope is compiling its kernels, which can take half a minute. %s", kept
            )

    def on_end(self, event: event.Event) -> None:
        """There is nothing to add."""


event.register("numba:compile", _Notice())


def kernel(function: Function) -> Function:
    """Compile on first use, without the GIL. The file's name must contain 'kernel': see `cache_folder`."""
    folder = cache_folder()
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(folder or "")
    try:
        compiler = numba.njit(nogil=True, cache=bool(folder), fastmath=_FAST_MATH, error_model="numpy")
        compiled: Any = compiler(function)
    finally:
        config.CACHE_DIR = previous
    if folder and hasattr(compiled, "_cache"):  # it is a plain function under NUMBA_DISABLE_JIT
        compiled._cache._cache_file = CodeFiles(folder, f"{function.__module__}.{function.__name__}")
    return cast(Function, compiled)
