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
_NAME_LENGTH = 24
"""File names are short, since Windows allows a path only 260 characters."""


def _checksum(path: Path, content: bytes) -> bytes:
    """A digest of the content and of the file's name, so that code under another kernel's name fails too."""
    return hashlib.sha256(path.name.encode() + content).digest()


def intact(path: Path) -> bytes | None:
    """What the file holds, or None if it is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum = stored[:_CHECKSUM_BYTES]
    content = stored[_CHECKSUM_BYTES:]
    return content if _checksum(path, content) == checksum else None


class CodeFiles:
    """Stands in for the files of one function in numba's cache. What is not intact is compiled again."""

    def __init__(self, folder: Path, function: str) -> None:
        self._folder = folder
        self._function = function

    def _path(self, key: Any) -> Path:
        """The file for numba's `key`, which holds the argument types and the processor."""
        digest = hashlib.sha256(f"{self._function} {key!r}".encode()).hexdigest()
        return self._folder / f"{digest[:_NAME_LENGTH]}{SUFFIX}"

    def load(self, key: Any) -> Any:
        """The stored code, or None, at which numba compiles it."""
        content = intact(self._path(key))
        return None if content is None else pickle.loads(content)

    def save(self, key: Any, data: Any) -> None:
        path = self._path(key)
        content = dumps(data)
        with suppress(OSError):  # on a full disk the kernel still runs, and is compiled again next time
            write_whole(path, _checksum(path, content) + content)

    def flush(self) -> None:
        """Do nothing. No file goes stale, since the folder is named after the kernels' text."""
