"""The rows of a text table, whatever its encoding and its separator."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from globalflux.core.notes import Notes
from globalflux.core.text import encoding_of
from globalflux.errors import InputError
from globalflux.table.heading import SAMPLE_ROWS, Row

_SPACES = " "
_COMMENT = re.compile(r"[\s\"]*#(?!\d)")


def text_rows(name: str, content: bytes, header_row: int | None, notes: Notes) -> tuple[Iterator[Row], str]:
    """The rows, and the separator of their cells."""
    encoding = encoding_of(content)
    is_wide = encoding.startswith(("utf-16", "utf-32"))
    if content.startswith((b"CDF\x01", b"CDF\x02", b"\x89HDF")) or (b"\0" in content[:200] and not is_wide):
        raise InputError(f"{name} is not a text table.\nSave it as CSV or xlsx.")
    if not encoding.startswith("utf"):
        page = encoding.replace("cp125", "Windows-125")
        notes.assume(f"{name} is not UTF-8, and is read as {page}. If names look wrong, save it as UTF-8.")
    stream = io.TextIOWrapper(io.BytesIO(content.rstrip(b"\x1a")), encoding, errors="replace")
    above = max(header_row or 1, 1) - 1
    head = list(itertools.islice(stream, above + SAMPLE_ROWS))
    if head and head[0].lstrip().lower().startswith(("<!doctype", "<html", "<?xml")):
        raise InputError(f"{name} is a web page, not a table.\nDownload the raw file.")
    delimiter = _delimiter([line for line in head[above:] if line.strip() and not _COMMENT.match(line)])
    return _split(name, itertools.chain(head, stream), delimiter), delimiter


def _delimiter(lines: list[str]) -> str:
    """The one that gives most lines the same number of cells. A comma may also be a decimal mark, so it yields."""
    shares = {}
    for delimiter in ("\t", ";", "|", ",", _SPACES):
        try:
            widths = Counter(len(row) for _, row in _split("", lines, delimiter))
        except InputError:
            continue
        shares[delimiter] = max((count for width, count in widths.items() if width > 1), default=0) / max(
            widths.total(), 1
        )
    best = max((share for delimiter, share in shares.items() if delimiter != _SPACES), default=0)
    if best < 0.3:
        return _SPACES if shares.get(_SPACES, 0) >= 0.3 else ","
    return next(delimiter for delimiter, share in shares.items() if share >= 0.7 * best)


def _split(name: str, lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    # A stray quote in a comment must not swallow the lines below it.
    lines = (line.replace('"', "") if line.startswith("# ") else line for line in lines)
    if delimiter == _SPACES:
        lines = (line.strip().replace("\t", " ") for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 0
    try:
        for row in reader:
            if reader.line_num - line > 30:
                raise csv.Error("a quote is never closed")
            yield line + 1, row
            line = reader.line_num
    except csv.Error as error:
        raise InputError(f"{name}, line {line + 1}: {error}.\nCheck the quotes on that line.") from error
