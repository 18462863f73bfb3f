"""A table's cells as text, from however it was saved."""

import csv
import gzip
import io
import itertools
import os
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.core.notes import Notes
from globalflux.core.text import FALLBACK_ENCODING, encoding_of
from globalflux.errors import InputError, listing, suggest
from globalflux.table.choices import Choices
from globalflux.table.heading import Row, find_heading, is_comment

TableLike: TypeAlias = str | os.PathLike[str] | pd.DataFrame
_JOINT = "\x1f"
_SAMPLE_LINES = 400
_ROWS_AT_ONCE = 250  # more would wake the garbage collector, which doubles the time
_SPACES = " "


@dataclass
class Sheet:
    name: str
    headers: list[str]
    units: list[str]  # from a row of units, where there is one
    preamble: str
    delimiter: str
    sample: list[list[str]]
    lines: Array  # each row's line in the file
    _columns: list[list[str]] = field(repr=False)  # joined, since a million small strings take ten times the room
    left_out: dict[str, int] = field(default_factory=dict)  # rows that are no readings, by a reason to follow "where"

    def cells(self, column: int) -> list[str]:
        return _JOINT.join(self._columns[column]).split(_JOINT)

    def find(self, header: str) -> int | None:
        """The column of a header, whatever its case and spacing."""
        for plain in (str, lambda text: "".join(text.split()).casefold()):
            matches = [index for index, each in enumerate(self.headers) if plain(each) == plain(header)]
            if len(matches) > 1:
                raise InputError(f"{self.name} has {len(matches)} columns named '{header}'.\nRename all but one.")
            if matches:
                return matches[0]
        return None

    def require(self, header: str) -> int:
        bare = [re.sub(r"\s*[(\[].*", "", each).casefold() for each in self.headers]
        if (column := self.find(header)) is None and bare.count(header.casefold()) == 1:
            return bare.index(header.casefold())
        if column is None:
            raise InputError(f"{self.name} has no column '{header}'.\n{suggest(header, self.headers)}")
        return column

    def place(self, row: int, column: int) -> str:
        return f"{self.name}, line {self.lines[row]}, column '{self.headers[column]}'"


def read_sheet(table: TableLike, notes: Notes, choices: Choices | None = None, prefix: str = "--") -> Sheet:
    """`prefix` starts the options that an error names: `--`, or `--logger-` for a second table."""
    if isinstance(table, pd.DataFrame):
        frame = table.reset_index() if any(table.index.names) else table
        rows = (
            [_cell_text(cell) for cell in row]
            for row in itertools.chain([frame.columns], frame.itertuples(index=False))
        )
        return _collect("the DataFrame", enumerate(rows, 1), ",", notes)
    name = os.fspath(table)
    try:
        content = Path(name).read_bytes()
        content = gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
        if content.startswith(b"PK\x03\x04"):
            return _from_zip(name, content, notes)
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile) as error:
        raise InputError(f"{name} is damaged or truncated ({error}).\nDownload or save it again.") from error
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}.\nGive the path of a CSV, TSV or xlsx table.") from error
    return _from_text(name, content, notes)


def _from_zip(name: str, content: bytes, notes: Notes) -> Sheet:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "xl/workbook.xml" not in archive.namelist():
        tables = [each for each in archive.namelist() if each.lower().endswith((".csv", ".tsv")) and "/._" not in each]
        if len(tables) != 1:
            raise InputError(
                f"{name} holds {listing(archive.namelist(), 5)}, not one table.\nUnpack it, or save it as xlsx or CSV."
            )
        return _from_text(f"{name}/{tables[0]}", archive.read(tables[0]), notes)
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs record a wrong size
    filled = [sheet for sheet in book.worksheets if sum(map(any, sheet.iter_rows(max_row=50, values_only=True))) > 1]
    # A sheet of notes often comes first.
    with_numbers = [
        sheet for sheet in filled
        if any(isinstance(cell, int | float) for row in sheet.iter_rows(max_row=50, values_only=True) for cell in row)
    ]  # fmt: skip
    chosen = (with_numbers or filled or book.worksheets)[0]
    if len(filled) > 1:
        notes.warn(
            f"{name} has several sheets ({listing(sheet.title for sheet in filled)}); only '{chosen.title}' is read."
        )
    rows = ([_cell_text(cell) for cell in row] for row in chosen.iter_rows(values_only=True))
    return _collect(name, enumerate(rows, 1), "", notes)


def _cell_text(cell: Any) -> str:
    return "" if cell is None or cell is pd.NaT or cell is pd.NA or cell != cell else str(cell)


def _from_text(name: str, content: bytes, notes: Notes) -> Sheet:
    encoding = encoding_of(content)
    if content.startswith((b"\xd0\xcf\x11\xe0", b"CDF", b"\x89HDF")) or (
        b"\0" in content[:200] and "utf-1" not in encoding and "32" not in encoding
    ):
        raise InputError(f"{name} is not a text table.\nSave it as CSV or xlsx.")
    if encoding == FALLBACK_ENCODING:
        notes.assume(f"{name} is not UTF-8, and is read as Windows-1252. If names look wrong, save it as UTF-8.")
    stream = io.TextIOWrapper(io.BytesIO(content.rstrip(b"\x1a")), encoding, errors="replace")
    head = list(itertools.islice(stream, _SAMPLE_LINES))
    if head and head[0].lstrip().lower().startswith(("<!doctype", "<html", "<?xml")):
        raise InputError(f"{name} is a web page, not a table.\nDownload the raw file.")
    delimiter = _delimiter([line for line in head if line.strip() and not is_comment([line.strip('" ')])])
    return _collect(name, _split(name, itertools.chain(head, stream), delimiter), delimiter, notes)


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


def _collect(name: str, rows: Iterable[Row], delimiter: str, notes: Notes) -> Sheet:
    rows = (row for row in rows if any(row[1]) and "".join(row[1]).strip())
    heading, sample = find_heading(name, list(itertools.islice(rows, _SAMPLE_LINES)))
    width, lines, short = len(heading.headers), [], []
    columns: list[list[str]] = [[] for _ in heading.headers]
    remaining = itertools.chain(sample, rows)
    while portion := list(itertools.islice(remaining, _ROWS_AT_ONCE)):
        kept = []
        for line, row in portion:
            if row == heading.raw or (is_comment(row) and (len(row) != width or not all(row[1:]))):
                continue
            if len(row) != width or not any(row[1:]):
                if "".join(row[width:]).strip() and delimiter:
                    raise InputError(
                        f"{name}, line {line} has {len(row)} cells, but the header has {width}.\n"
                        "Put quotes around text or decimal commas that hold the separator."
                    )
                if not any(row[1:]) and not row[0].strip()[:1].isdigit():
                    notes.assume(f"{name}: lines of text with no values, such as a note at the foot, are passed over.")
                    continue
                short += [line] * (len(row) < width and bool(delimiter))
                row = (row + [""] * width)[:width]
            kept.append(row)
            lines.append(line)
        for column, cells in zip(columns, zip(*kept, strict=True), strict=False):
            joined = _JOINT.join(cells)
            column.append(
                joined if joined.count(_JOINT) < len(cells) else _JOINT.join(c.replace(_JOINT, " ") for c in cells)
            )
    if not lines:
        raise InputError(f"{name} has a header but no rows.\nGive a table with data.")
    if short:
        notes.warn(f"{name}: lines {listing(short, 5)} end early; their last cells count as missing.")
    return Sheet(
        name,
        heading.headers,
        heading.units,
        heading.preamble,
        delimiter,
        [row for _, row in sample],
        np.array(lines),
        columns,
    )
