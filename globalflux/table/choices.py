"""The options with which a user describes a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

Where = Mapping[str, str | float | Sequence[str | float]]


@dataclass(frozen=True)
class Choices:
    """What the user says about a table."""

    columns: Mapping[str, str] = field(default_factory=dict)  # role to HEADER or HEADER:UNIT
    where: Where = field(default_factory=dict)
    by: str | None = None
    values: Mapping[str, str | float] = field(default_factory=dict)  # role to NUMBER or NUMBER:UNIT, for every row
    sheet: str | int | None = None  # of a workbook: its name, or its number from 1
    header_row: int | None = None  # the line of the file, or the row of the sheet, that names the columns; from 1
