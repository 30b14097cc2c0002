"""Compiled kernels on disk: a file for each, with a checksum.

numba's own files are trusted as they are found, so a damaged one ends in a traceback or a crash. They also share an
index, which two processes that compile at once can leave pointing at the wrong code.
"""

import hashlib
import pickle
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.serialize import dumps

from evt_core.runtime.folders import write_whole

SUFFIX = ".kernel"
_CHECKSUM_BYTES = 32


def intact(path: Path) -> bytes | None:
    """What the file holds, or None if it is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return content if hashlib.sha256(path.name.encode() + content).digest() == checksum else None


class CodeFiles:
    """Stands in for the files of one function in numba's cache. What is not intact is compiled again."""

    def __init__(self, folder: Path, function: str) -> None:
        self._folder, self._function = folder, function

    def _path(self, key: Any) -> Path:
        """The key holds the argument types and the processor. Windows allows a path only 260 characters."""
        return self._folder / f"{hashlib.sha256(f'{self._function} {key!r}'.encode()).hexdigest()[:24]}{SUFFIX}"

    def load(self, key: Any) -> Any:
        content = intact(self._path(key))
        return None if content is None else pickle.loads(content)

    def save(self, key: Any, data: Any) -> None:
        path, content = self._path(key), dumps(data)
        with suppress(OSError):  # on a full disk the kernel still runs, and is compiled again next time
            write_whole(path, hashlib.sha256(path.name.encode() + content).digest() + content)

    def flush(self) -> None:
        """Nothing goes stale, since the folder is named after the kernels' text."""
