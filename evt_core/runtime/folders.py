"""Finding out whether a folder can be written to, and writing a file whole or not at all."""

import secrets
from contextlib import suppress
from pathlib import Path


def write_whole(path: Path, data: bytes) -> None:
    """Write the file under another name and then move it into place, so that no reader sees part of it."""
    partial = path.with_name(f"{secrets.token_hex(16)}.partial")
    try:
        with partial.open("xb") as file:
            file.write(data)
        partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()


def is_writable(folder: Path, mode: int = 0o777) -> bool:
    """Whether a file can be created in the folder, which is made if need be.

    It tries one name of its own: on Windows, `tempfile` would try two thousand million before giving up.
    """
    probe = folder / f"{secrets.token_hex(16)}.partial"
    try:
        folder.mkdir(mode, parents=True, exist_ok=True)
        probe.open("xb").close()
        probe.unlink(missing_ok=True)
    except OSError:
        return False
    return True
