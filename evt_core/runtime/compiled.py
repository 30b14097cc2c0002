"""How kernels are compiled, and where their machine code is kept between runs."""

import hashlib
import logging
import os
import sys
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.runtime import rtsys
from platformdirs import user_cache_path

from evt_core.runtime.folders import is_writable
from evt_core.runtime.machine_code import CodeFiles

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering lets sums use vector instructions. The flags that assume away NaN and infinity stay off.
_FAST_MATH = {"reassoc", "contract", "nsz"}
_FOLDER_NAME_LENGTH = 16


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
    parent = Path(os.environ.get("TAILSCOPE_CACHE") or user_cache_path("tailscope"))
    folder = parent / digest.hexdigest()[:_FOLDER_NAME_LENGTH]
    return folder if is_writable(folder) else None


class _CompilingNotice(event.Listener):
    """Warns, once, that kernels are being compiled. numba sends the event only for code that is not on disk."""

    warned = False

    def on_start(self, event: event.Event) -> None:
        if self.warned or not event.data["dispatcher"].py_func.__module__.startswith("evt_core."):
            return
        self.warned = True
        if cache_folder():
            next_time = "They are kept for later runs."
        else:
            next_time = "Set TAILSCOPE_CACHE to a writable folder to keep them."
        logging.getLogger("evt_core").warning(
            "Tailscope is compiling its kernels, which can take half a minute. %s", next_time
        )

    def on_end(self, event: event.Event) -> None:
        """Do nothing. numba requires the method."""


event.register("numba:compile", _CompilingNotice())


def _load_only(cache: Any, signature: Any, context: Any) -> Any:
    """Load a kernel's machine code, which needs only numba's memory manager.

    numba's own loader first imports all that compiling needs, SciPy's linear algebra included. That is a quarter of a
    second, which numba spends anyway if there is something to compile.
    """
    rtsys.initialize(context)
    return cache._load_overload(signature, context)


def kernel(function: Function) -> Function:
    """Have numba compile a function on first use, to run without the GIL.

    The name of the function's file must contain 'kernel': see `cache_folder`.
    """
    folder = cache_folder()
    config: Any = numba.config
    # The setting is numba's for the whole process, so it is put back for other libraries.
    previous_folder = config.CACHE_DIR
    config.CACHE_DIR = str(folder or "")
    try:
        compiler = numba.njit(nogil=True, cache=bool(folder), fastmath=_FAST_MATH, error_model="numpy")
        compiled: Any = compiler(function)
    finally:
        config.CACHE_DIR = previous_folder
    if folder and hasattr(compiled, "_cache"):  # it is a plain function under NUMBA_DISABLE_JIT
        compiled._cache._cache_file = CodeFiles(folder, f"{function.__module__}.{function.__name__}")
        if hasattr(compiled._cache, "_load_overload"):
            compiled._cache.load_overload = partial(_load_only, compiled._cache)
    return cast(Function, compiled)
