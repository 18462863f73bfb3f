"""The rows below a header, held by column, and a count of those that are no readings."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import Notes
from globalflux.errors import InputError, listing
from globalflux.table.heading import Heading, Row, filled, has_value, is_comment, is_value, tidy

JOINT = "\x1f"
COMMENTED = "the row is commented out"
_NOTE = "the row is a note, with no values"
_ROWS_AT_ONCE = 200  # more would wake the garbage collector, which doubles the time
_FOOT_ROWS = 50


@dataclass
class Body:
    lines: Array  # each row's line in the file
    columns: list[str] = field(repr=False)  # joined, since a million small strings take ten times the room
    left_out: Counter[str]  # by a reason that can follow "where"
    without_values: dict[int, list[str]] = field(default_factory=dict)  # by line: full rows that passed for notes

    def cells(self, column: int, most: int = -1) -> list[str]:
        """A column's cells, or only so many of its first."""
        cells = self.columns[column].split(JOINT, most)
        return cells if most < 0 else cells[:most]

    def has_blank(self, column: int) -> bool:
        return 2 * JOINT in f"{JOINT}{self.columns[column]}{JOINT}"

    def leave_out(self, rows: Array, reason: str) -> None:
        if count := int(np.count_nonzero(rows)):
            self.left_out[reason] += count
            self.lines, kept = self.lines[~rows], (~rows).tolist()
            self.columns = [JOINT.join(itertools.compress(column.split(JOINT), kept)) for column in self.columns]


def collect(name: str, heading: Heading, rows: Iterator[Row], delimiter: str, notes: Notes) -> Body:
    """`delimiter` is empty for a workbook, whose rows cannot be too long or too short."""
    sieve, width = _Sieve(name, heading, delimiter), len(heading.headers)
    starts = {mark + row[0] for row in heading.rows for mark in ("", "\ufeff")} | {heading.headers[0]}
    portions: list[list[str]] = [[] for _ in range(width)]
    lines: list[int] = []
    waiting: list[list[str]] = []
    for line, row in rows:
        is_plain = len(row) == width and row.count("") < width - 1 and row[0] not in starts
        if is_plain or sieve.passes(line, row):
            waiting.append(row if is_plain else (row + [""] * width)[:width])
            lines.append(line)
            if len(waiting) == _ROWS_AT_ONCE + _FOOT_ROWS:
                _store(waiting[:_ROWS_AT_ONCE], portions)
                del waiting[:_ROWS_AT_ONCE]
    if any(map(_is_reading, waiting)):
        while not _is_reading(waiting[-1]):
            sieve.leave_out(lines.pop(), row := waiting.pop(), COMMENTED if is_comment(row) else _NOTE)
    _store(waiting, portions)
    if sieve.short:
        notes.warn(f"{name}: lines {listing(sieve.short, 5)} end early; their last cells count as missing.")
    columns = [JOINT.join(portions.pop(0)) for _ in range(width)]
    return Body(np.array(lines, int), columns, sieve.left_out, sieve.without_values)


def _is_reading(row: list[str]) -> bool:
    """At the foot, `Exported:, 2021-10-01` is a note too."""
    return has_value(row) and not row[0].rstrip().endswith(":")


def _store(rows: list[list[str]], portions: list[list[str]]) -> None:
    for column, cells in zip(portions, zip(*rows, strict=True), strict=False):
        joined = JOINT.join(cells)
        column.append(joined if joined.count(JOINT) < len(cells) else JOINT.join(c.replace(JOINT, " ") for c in cells))


def _key(row: Sequence[str]) -> tuple[str, ...]:
    return tuple(text for cell in row if (text := tidy(cell).strip('"').casefold()))


class _Sieve:
    """Judges the rows that are not plainly readings."""

    def __init__(self, name: str, heading: Heading, delimiter: str) -> None:
        self.name, self.width, self.delimiter = name, len(heading.headers), delimiter
        self.heading = {_key(row) for row in heading.rows if not is_comment(row) or len(row) == self.width}
        self.short: list[int] = []
        self.without_values: dict[int, list[str]] = {}
        above = [row for row in heading.above if not is_comment(row) and sum(map(is_value, row)) > self.width / 2]
        self.left_out = Counter("the row stands above the header" for _ in above)
        self.heading -= {_key(row) for row in above}

    def passes(self, line: int, row: list[str]) -> bool:
        if not filled(row):
            return False
        if reason := self._reason(row):
            self.leave_out(line, row, reason)
            return False
        if self.delimiter and filled(row[self.width :]):
            raise InputError(
                f"{self.name}, line {line} has {len(row)} cells, but the header has {self.width}.\n"
                "Put quotes around text or decimal commas that hold the separator."
            )
        if self.delimiter and len(row) < self.width:
            self.short.append(line)
        return True

    def leave_out(self, line: int, row: list[str], reason: str) -> None:
        self.left_out[reason] += 1
        if reason == _NOTE and (len(row) == self.width or not self.delimiter):
            self.without_values[line] = (row + [""] * self.width)[: self.width]

    def _reason(self, row: list[str]) -> str | None:
        is_text = not has_value(row)
        if (is_text or len(row) != self.width) and _key(row) in self.heading:
            return "the heading is repeated"
        if is_comment(row) and (is_text or not row[0].lstrip()[1:2].isdigit() or filled(row[self.width :])):
            return COMMENTED
        return _NOTE if is_text and (len(filled(row)) == 1 or len(row) != self.width) else None
