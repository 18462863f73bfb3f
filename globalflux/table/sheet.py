"""A table's cells as text, from however it was saved."""

import itertools
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import pandas as pd

from globalflux.core.arrays import Array
from globalflux.core.choices import Choices
from globalflux.core.notes import Notes
from globalflux.errors import InputError, suggest
from globalflux.table.body import Body, collect
from globalflux.table.delimited import text_rows
from globalflux.table.heading import SAMPLE_ROWS, Row, find_heading
from globalflux.table.strays import as_eosense_means_it, leave_out_comments
from globalflux.table.summaries import leave_out_summaries
from globalflux.table.unpacking import SPLIT_IT, XLS_MARK, ZIP_MARK, unpack
from globalflux.table.wide import lengthen
from globalflux.table.workbook import workbook_rows

TableLike: TypeAlias = str | os.PathLike[str] | pd.DataFrame


@dataclass
class Sheet:
    name: str
    headers: list[str]
    units: list[str]  # from a row of units, or as the instrument defines them
    preamble: str
    delimiter: str  # empty for a workbook
    _body: Body

    @property
    def lines(self) -> Array:
        """Each row's line in the file."""
        return self._body.lines

    @property
    def left_out(self) -> dict[str, int]:
        """The file's rows that are no readings, by a reason that can follow "where"."""
        return dict(self._body.left_out)

    @property
    def without_values(self) -> dict[int, list[str]]:
        """Of those, the ones that have the table's columns but only text, by their lines."""
        return self._body.without_values

    @cached_property
    def sample(self) -> list[list[str]]:
        """The first rows."""
        columns = (self._body.cells(column, SAMPLE_ROWS) for column in range(len(self.headers)))
        return [list(row) for row in zip(*columns, strict=True)]

    def cells(self, column: int) -> list[str]:
        return self._body.cells(column)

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
    choices = choices or Choices()
    try:
        name, rows, delimiter = _rows(table, choices, prefix, notes)
        heading, rows = find_heading(name, rows, choices.header_row, prefix)
        body = collect(name, heading, rows, delimiter, notes)
    except MemoryError:
        raise InputError(f"The table does not fit in this machine's memory.\n{SPLIT_IT}") from None
    if len(body.lines):
        leave_out_summaries(name, heading.headers, body, _wanted_names(choices))
        leave_out_comments(name, body, notes)
        heading = as_eosense_means_it(heading, body)
    if not len(body.lines):
        raise InputError(f"{name} has a header but no rows of readings.\nGive a table with data.")
    heading, body = lengthen(name, heading, body, choices, notes)
    preamble = "\n".join(" ".join(row) for row in heading.above)
    return Sheet(name, heading.headers, heading.units, preamble, delimiter, body)


def _rows(table: TableLike, choices: Choices, prefix: str, notes: Notes) -> tuple[str, Iterator[Row], str]:
    """The table's name, its rows, and the separator of their cells."""
    if isinstance(table, pd.DataFrame):
        frame = table.reset_index() if any(table.index.names) else table
        cells = itertools.chain([frame.columns], frame.itertuples(index=False))
        return "the DataFrame", enumerate(([_cell_text(cell) for cell in row] for row in cells), 1), ","
    name, content = unpack(os.fspath(table))
    if content.startswith((ZIP_MARK, XLS_MARK)):
        return name, workbook_rows(name, content, choices, prefix, notes), ""
    if choices.sheet is not None:
        raise InputError(f"{name} is a text table, and has no sheets.\nLeave out {prefix}sheet.")
    return name, *text_rows(name, content, choices.header_row, notes)


def _cell_text(cell: Any) -> str:
    return "" if cell is None or cell is pd.NaT or cell is pd.NA or cell != cell else str(cell)


def _wanted_names(choices: Choices) -> set[str]:
    lists = ([each] if isinstance(each, str | int | float) else each for each in choices.where.values())
    return {str(name).strip().casefold() for names in lists for name in names}
