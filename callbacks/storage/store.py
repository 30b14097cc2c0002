"""Uploaded files, each under an unguessable token. The store is bounded, and the longest unused go first."""

import json
import logging
import os
import re
import secrets
import tempfile
import threading
import time
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from evt_core.errors import InputError
from evt_core.runtime.folders import is_writable

FORMAT_VERSION = 1
KEPT_SECONDS = 30 * 86_400
"""An upload that goes unused for this long is removed."""
MOST_UPLOADS = 2_000
_TOKEN = re.compile(r"[0-9a-f]{32}")
_ABANDONED_SECONDS = 600
"""A half-written file of this age is taken to be a killed process's."""
_UNLIMITED_BYTES = 2**40


def is_token(text: str) -> bool:
    return bool(_TOKEN.fullmatch(text))


class UnavailableError(InputError):
    """Something that the server depends on is down. The same request may work shortly."""


class ExpiredError(InputError):
    """The upload that a token names is not in the store."""

    def __init__(self) -> None:
        super().__init__(
            "That upload is no longer on the server: it was deleted, went unused for 30 days, or made room for newer "
            "ones. Load the file again, or pick another series."
        )


@dataclass(frozen=True)
class Upload:
    """A file that a user sent. It is stored as one line of JSON and then the file as it came."""

    name: str
    data: bytes

    def encode(self) -> bytes:
        header = {"version": FORMAT_VERSION, "name": self.name, "size": len(self.data)}
        return json.dumps(header).encode() + b"\n" + self.data

    @classmethod
    def decode(cls, stored: bytes) -> "Upload":
        head, _, data = stored.partition(b"\n")
        try:
            header = json.loads(head)
            if header["version"] == FORMAT_VERSION and header["size"] == len(data):
                return cls(str(header["name"]), data)
        except (ValueError, KeyError, TypeError):
            pass
        raise InputError("The stored upload is damaged, or was written by a newer Tailscope. Load the file again.")


class Usage(NamedTuple):
    """When an upload was last used, and how many bytes it takes."""

    last_use: float
    size: int
    token: str


class Store(ABC):
    """Keeps uploads, up to `capacity` bytes of them. A subclass says where."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity

    def put(self, upload: Upload) -> str:
        """Store an upload, remove what must make room for it, and give its token."""
        token = secrets.token_hex(16)
        stored = upload.encode()
        if len(stored) > self.capacity:
            raise InputError("The file is larger than this server's whole store of uploads.")
        self._write(token, stored)
        self._evict(newest=token)
        return token

    def _evict(self, newest: str) -> None:
        """Remove the uploads that are over the limits. The newest has first claim, and then the most lately used."""
        by_claim = sorted(self._entries(), key=lambda usage: (usage.token != newest, -usage.last_use))
        used = 0
        for rank, usage in enumerate(by_claim):
            used += usage.size
            if used > self.capacity or rank >= MOST_UPLOADS or usage.last_use < time.time() - KEPT_SECONDS:
                self._remove(usage.token)

    def touch(self, token: str) -> None:
        """Mark an upload as used now. Raises if it is gone."""
        if not (is_token(token) and self._renew(token)):
            raise ExpiredError

    def get(self, token: str) -> Upload:
        self.touch(token)
        if (stored := self._read(token)) is None:
            raise ExpiredError
        return Upload.decode(stored)

    def delete(self, token: str) -> None:
        if is_token(token):
            self._remove(token)

    @abstractmethod
    def _write(self, token: str, stored: bytes) -> None:
        """Write all of the bytes, or none."""

    @abstractmethod
    def _read(self, token: str) -> bytes | None: ...

    @abstractmethod
    def _renew(self, token: str) -> bool:
        """Mark an upload as used now, and say whether it is there."""

    @abstractmethod
    def _remove(self, token: str) -> None: ...

    @abstractmethod
    def _entries(self) -> list[Usage]:
        """List the uploads."""


class DiskStore(Store):
    """Keeps each upload as a file, whose time of change is its last use."""

    def __init__(self, folder: Path, capacity: int) -> None:
        super().__init__(capacity)
        self._folder = folder / "uploads"
        self._lock = threading.Lock()
        if not is_writable(self._folder, 0o700):
            self._fallback = tempfile.TemporaryDirectory(prefix="tailscope-")
            logging.getLogger("tailscope").warning(
                "Cannot write to %s, so uploads will not survive a restart. Set TAILSCOPE_DATA.", folder
            )
            self._folder = Path(self._fallback.name)
        self._entries()  # for what it clears away

    def _write(self, token: str, stored: bytes) -> None:
        partial = self._folder / f"{token}.partial"
        try:
            with partial.open("wb") as file:
                file.write(stored)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(self._folder / token)
        except OSError as error:
            partial.unlink(missing_ok=True)
            raise UnavailableError(f"The server could not store the file: {error.strerror}.") from None

    def _read(self, token: str) -> bytes | None:
        try:
            return (self._folder / token).read_bytes()
        except OSError:
            return None

    def _renew(self, token: str) -> bool:
        try:
            if (self._folder / token).stat().st_mtime < time.time() - KEPT_SECONDS:
                self._remove(token)
            os.utime(self._folder / token)
        except OSError:
            return False
        return True

    def _remove(self, token: str) -> None:
        (self._folder / token).unlink(missing_ok=True)

    def _entries(self) -> list[Usage]:
        """List the uploads, and clear away what has expired and what a killed process left half written."""
        entries = []
        with self._lock:
            for path in self._folder.iterdir():
                try:
                    stat = path.stat()
                except OSError:
                    continue
                age = time.time() - stat.st_mtime
                lifetime = _ABANDONED_SECONDS if path.suffix == ".partial" else KEPT_SECONDS
                if is_token(path.stem) and age > lifetime:
                    path.unlink(missing_ok=True)
                elif is_token(path.name):
                    entries.append(Usage(stat.st_mtime, stat.st_size, path.name))
        return entries


class MemoryStore(Store):
    """Keeps uploads in memory, for a command that reads one file and leaves nothing behind."""

    def __init__(self) -> None:
        super().__init__(_UNLIMITED_BYTES)
        self._uploads: dict[str, bytes] = {}

    def _write(self, token: str, stored: bytes) -> None:
        self._uploads[token] = stored

    def _read(self, token: str) -> bytes | None:
        return self._uploads.get(token)

    def _renew(self, token: str) -> bool:
        return token in self._uploads

    def _remove(self, token: str) -> None:
        self._uploads.pop(token, None)

    def _entries(self) -> list[Usage]:
        return []
