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

from evt_core.errors import InputError
from evt_core.runtime.folders import is_writable

FORMAT_VERSION = 1
KEPT_SECONDS = 30 * 86_400
MOST_UPLOADS = 2_000
_TOKEN = re.compile(r"[0-9a-f]{32}")
_ABANDONED_SECONDS = 600


def is_token(text: str) -> bool:
    return bool(_TOKEN.fullmatch(text))


class UnavailableError(InputError):
    """Something that the server depends on is down. The same request may work shortly."""


class ExpiredError(InputError):
    def __init__(self) -> None:
        super().__init__(
            "That upload is no longer on the server: it was deleted, went unused for 30 days, or made room for newer "
            "ones. Load the file again, or pick another series."
        )


@dataclass(frozen=True)
class Upload:
    """Stored as one line of JSON and then the file as it came."""

    name: str
    data: bytes

    def encode(self) -> bytes:
        return (
            json.dumps({"version": FORMAT_VERSION, "name": self.name, "size": len(self.data)}).encode()
            + b"\n"
            + self.data
        )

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


class Store(ABC):
    def __init__(self, capacity: int) -> None:
        self.capacity = capacity

    def put(self, upload: Upload) -> str:
        token, stored = secrets.token_hex(16), upload.encode()
        if len(stored) > self.capacity:
            raise InputError("The file is larger than this server's whole store of uploads.")
        self._write(token, stored)
        used = 0
        for rank, (last_use, size, other) in enumerate(
            sorted(self._entries(), key=lambda entry: (entry[2] != token, -entry[0]))
        ):
            used += size
            if used > self.capacity or rank >= MOST_UPLOADS or last_use < time.time() - KEPT_SECONDS:
                self._remove(other)
        return token

    def touch(self, token: str) -> None:
        """Mark it as used now. Raises if it is gone."""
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
        """All of it or none."""

    @abstractmethod
    def _read(self, token: str) -> bytes | None: ...

    @abstractmethod
    def _renew(self, token: str) -> bool: ...

    @abstractmethod
    def _remove(self, token: str) -> None: ...

    @abstractmethod
    def _entries(self) -> list[tuple[float, int, str]]:
        """The time of last use, size and token of each upload."""


class DiskStore(Store):
    def __init__(self, folder: Path, capacity: int) -> None:
        super().__init__(capacity)
        self._folder, self._lock = folder / "uploads", threading.Lock()
        if not is_writable(self._folder, 0o700):
            self._fallback = tempfile.TemporaryDirectory(prefix="tailscope-")
            logging.getLogger("tailscope").warning(
                "Cannot write to %s, so uploads will not survive a restart. Set TAILSCOPE_DATA.", folder
            )
            self._folder = Path(self._fallback.name)
        self._entries()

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

    def _entries(self) -> list[tuple[float, int, str]]:
        """Also clears away what has expired, and what a killed process left half written."""
        entries = []
        with self._lock:
            for path in self._folder.iterdir():
                try:
                    stat = path.stat()
                except OSError:
                    continue
                age = time.time() - stat.st_mtime
                if is_token(path.stem) and age > (_ABANDONED_SECONDS if path.suffix == ".partial" else KEPT_SECONDS):
                    path.unlink(missing_ok=True)
                elif is_token(path.name):
                    entries.append((stat.st_mtime, stat.st_size, path.name))
        return entries


class MemoryStore(Store):
    """For a command that reads one file and leaves nothing behind."""

    def __init__(self) -> None:
        super().__init__(2**40)
        self._uploads: dict[str, bytes] = {}

    def _write(self, token: str, stored: bytes) -> None:
        self._uploads[token] = stored

    def _read(self, token: str) -> bytes | None:
        return self._uploads.get(token)

    def _renew(self, token: str) -> bool:
        return token in self._uploads

    def _remove(self, token: str) -> None:
        self._uploads.pop(token, None)

    def _entries(self) -> list[tuple[float, int, str]]:
        return []
