"""A table's bytes, out of gzip or zip. They are measured before they are held, so a refusal costs no memory."""

import gzip
import io
import zipfile
import zlib
from pathlib import Path
from typing import IO

from globalflux.core import limits
from globalflux.errors import InputError, listing

ZIP_MARK = b"PK\x03\x04"
XLS_MARK = b"\xd0\xcf\x11\xe0"
SPLIT_IT = "Split the table, or keep only the rows and columns that you need."
DAMAGE = (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile)
_GZIP_MARK = b"\x1f\x8b"
_WORKBOOK_PARTS = {"xl/workbook.xml", "content.xml"}  # of xlsx, and of ods


def unpack(name: str) -> tuple[str, bytes]:
    """The name and the content of the table or workbook in a file."""
    try:
        with Path(name).open("rb") as file:
            stream: IO[bytes] = file if file.seekable() else io.BytesIO(file.read())
            is_gzip = stream.read(2) == _GZIP_MARK
            stream.seek(0)
            content = _whole(name, gzip.GzipFile(fileobj=stream) if is_gzip else stream)
        return _from_zip(name, content) if content.startswith(ZIP_MARK) else (name, content)
    except DAMAGE as error:
        raise damaged(name, error) from error
    except RuntimeError as error:  # zipfile's word for a password, or a compression that it lacks
        raise InputError(f"{name} cannot be unpacked ({error}).\nUnpack it, and give the table.") from error
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}.\nGive the path of a CSV, TSV, xlsx, xls or ods table.") from error


def damaged(name: str, error: BaseException) -> InputError:
    return InputError(f"{name} is damaged or truncated ({error}).\nDownload or save it again.")


def _whole(name: str, stream: IO[bytes] | gzip.GzipFile) -> bytes:
    size = lines = 0
    while part := stream.read(limits.LINE_BYTES):
        ends = part.count(b"\n") or part.count(b"\r")
        size, lines = size + len(part), lines + ends
        limits.enforce(size, limits.TABLE_BYTES, f"{name}, bytes so far", SPLIT_IT)
        limits.enforce(lines, limits.TABLE_ROWS, f"{name}, lines so far", SPLIT_IT)
        if not ends and len(part) == limits.LINE_BYTES:
            raise InputError(f"{name} has a line of over {limits.LINE_BYTES:,} bytes.\nGive a table, a row to a line.")
    stream.seek(0)
    return stream.read(size)


def _from_zip(name: str, content: bytes) -> tuple[str, bytes]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if _WORKBOOK_PARTS & set(archive.namelist()):
        size = sum(part.file_size for part in archive.infolist())
        limits.enforce(size, limits.WORKBOOK_BYTES, f"{name}, bytes once inflated", "Save the sheet as CSV.")
        return name, content
    tables = [each for each in archive.namelist() if each.lower().endswith((".csv", ".tsv")) and "/._" not in each]
    if len(tables) != 1:
        raise InputError(
            f"{name} holds {listing(archive.namelist(), 5)}, not one table.\nUnpack it, or save it as xlsx or CSV."
        )
    name = f"{name}/{tables[0]}"
    limits.enforce(archive.getinfo(tables[0]).file_size, limits.TABLE_BYTES, f"{name}, bytes once inflated", SPLIT_IT)
    with archive.open(tables[0]) as member:
        text = _whole(name, member)
    if text.startswith((ZIP_MARK, XLS_MARK)):
        raise InputError(f"{name} is not a text table.\nUnpack it, or save it as xlsx or CSV.")
    return name, text
