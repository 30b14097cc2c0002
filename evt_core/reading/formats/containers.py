"""Getting at a file's contents: unpacking archives, and refusing early what is not a table at all."""

import gzip
import io
import re
import zipfile
import zlib
from pathlib import PurePosixPath

from evt_core import limits
from evt_core.errors import InputError
from evt_core.reading.tables.size_checks import check_size

OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_BARE_SHEET = re.compile(rb"\x09[\x00\x02\x04\x08][\x04-\x10]\x00..[\x05\x10]\x00", re.DOTALL)
"""Excel 2 to 4 wrote a sheet with no container round it."""
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, ValueError)
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"GIF8": "a picture",
    b"ARROW1": "a Feather file",
    b"SQLite": "a database",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"\xfd7zXZ": "an xz archive",
    b"BZh9": "a bzip2 archive",
}
_REMEDY = "Export the table as CSV or as a workbook."


def is_workbook(data: bytes) -> bool:
    """For unpacked data, in which a zip can only be a workbook."""
    return data.startswith((b"PK\x03\x04", OLD_WORKBOOK)) or _BARE_SHEET.match(data) is not None


def _only_member(archive: zipfile.ZipFile) -> bytes:
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not any(part.startswith((".", "__MACOSX")) for part in member.filename.split("/"))
    ]
    tables = [
        member
        for member in members
        if re.search(r"\.(csv|tsv|txt|dat|xls.?|ods|parquet)$", member.filename, re.IGNORECASE)
        and not re.match("readme|licen[cs]e", PurePosixPath(member.filename).name, re.IGNORECASE)
    ] or members
    if len(tables) != 1:
        raise InputError(
            f"The zip archive holds {len(tables)} files, not one table. Unpack it and pick the one you need."
        )
    if tables[0].flag_bits & 1:
        raise InputError("The zip archive is protected by a password. Unpack it first.")
    check_size(tables[0].file_size, "The unpacked file")
    with archive.open(tables[0]) as member:
        return member.read(limits.FILE_BYTES + 1)


def unpack(data: bytes) -> bytes:
    """The text or the workbook inside any gzip or zip wrapping."""
    check_size(len(data))
    for _ in range(3):
        try:
            if data.startswith(b"\x1f\x8b"):
                data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.FILE_BYTES + 1)
            elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                archive = zipfile.ZipFile(io.BytesIO(data))
                if _WORKBOOK_PARTS & set(archive.namelist()):
                    return data
                data = _only_member(archive)
            else:
                break
        except InputError:
            raise
        except ZIP_ERRORS:
            raise InputError("The archive or workbook is damaged or truncated. Download it again.") from None
        check_size(len(data), "The unpacked file")
    else:
        raise InputError("The file is an archive within an archive. Unpack it first.")
    for signature, name in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise InputError(f"The file is {name}, not a table of text. {_REMEDY}")
    return data


def refuse_other_text(text: str) -> None:
    head = text[:4000]
    if not text.strip():
        raise InputError("The file is empty.")
    if len(re.findall(r"[\x00-\x08\x0e-\x19\x1b-\x1f\ufffd]", head)) > 0.01 * len(head):
        raise InputError(f"The file is binary, not a table of text. {_REMEDY}")
