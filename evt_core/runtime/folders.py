"""Finding out whether a folder can be written to, and writing a file whole or not at all."""

import secrets
from contextlib import suppress
from pathlib import Path


def write_whole(path: Path, data: bytes) -> None:
    partial = path.with_name(f"{secrets.token_hex(16)}.partial")
    try:
        with partial.open("xb") as file:
            file.write(data)
        partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()


def is_writable(folder: Path, mode: int = 0o777) -> bool:
    """It is made if need be. On Windows, `tempfile` would try two thousand million names before giving up."""
    probe = folder / f"{secrets.token_hex(16)}.partial"
    try:
        folder.mkdir(mode, parents=True, exist_ok=True)
        probe.open("xb").close()
        probe.unlink(missing_ok=True)
    except OSError:
        return False
    return True
