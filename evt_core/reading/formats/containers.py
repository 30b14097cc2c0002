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
_ENCRYPTED_FLAG = 1
_MOST_WRAPPINGS = 2
"""How many layers of gzip or zip are taken off."""
_SAMPLE_CHARACTERS = 4000
_MOST_UNPRINTABLE = 0.01
"""Text with a larger share of control characters, or of bytes that could not be decoded, is binary."""


def is_workbook(data: bytes) -> bool:
    """Say whether data is a workbook. It must have been unpacked, so that a zip can be nothing else."""
    return data.startswith((b"PK\x03\x04", OLD_WORKBOOK)) or _BARE_SHEET.match(data) is not None


def _is_content(member: zipfile.ZipInfo) -> bool:
    """Say whether a member is a file, and not a hidden one or one that macOS adds."""
    hidden = any(part.startswith((".", "__MACOSX")) for part in member.filename.split("/"))
    return not (member.is_dir() or hidden)


def _is_named_like_a_table(member: zipfile.ZipInfo) -> bool:
    if re.match("readme|licen[cs]e", PurePosixPath(member.filename).name, re.IGNORECASE):
        return False
    return re.search(r"\.(csv|tsv|txt|dat|xls.?|ods|parquet)$", member.filename, re.IGNORECASE) is not None


def _only_member(archive: zipfile.ZipFile) -> bytes:
    """Read the one table in a zip archive."""
    members = list(filter(_is_content, archive.infolist()))
    tables = list(filter(_is_named_like_a_table, members)) or members
    if len(tables) != 1:
        raise InputError(
            f"The zip archive holds {len(tables)} files, not one table. Unpack it and pick the one you need."
        )
    if tables[0].flag_bits & _ENCRYPTED_FLAG:
        raise InputError("The zip archive is protected by a password. Unpack it first.")
    check_size(tables[0].file_size, "The unpacked file")
    with archive.open(tables[0]) as member:
        return member.read(limits.FILE_BYTES + 1)


def unpack(data: bytes) -> bytes:
    """Return the text or the workbook inside any gzip or zip wrapping. Other known formats are refused."""
    check_size(len(data))
    for _ in range(_MOST_WRAPPINGS + 1):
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
    """Refuse decoded text that is empty, or is really binary."""
    if not text.strip():
        raise InputError("The file is empty.")
    head = text[:_SAMPLE_CHARACTERS]
    unprintable = re.findall(r"[\x00-\x08\x0e-\x19\x1b-\x1f\ufffd]", head)
    if len(unprintable) > _MOST_UNPRINTABLE * len(head):
        raise InputError(f"The file is binary, not a table of text. {_REMEDY}")
