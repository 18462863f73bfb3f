"""How far a workbook's sheets reach, read from their XML before they are opened.

Calamine holds a sheet as a full rectangle, and ends the process if two cells lie too far apart for that.
"""

import io
import zipfile
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache
from xml.parsers import expat

from globalflux.core import limits
from globalflux.errors import InputError

Merge = tuple[tuple[int, int], tuple[int, int]]  # the first and the last cell, as row and column from 0
_LEAST_FILLED = 0.05  # of a sheet that is larger than SPARSE_CELLS


@dataclass
class _Extent:
    """Follows the elements of one XML part."""

    name: str
    row: int = 0  # the current cell, from 1
    column: int = 0
    height: int = 0
    width: int = 0
    written: int = 0
    earlier: int = 0  # the cells spanned by the sheets before this one
    sheet: str = ""
    repeats: int = 1
    merges: dict[str, list[Merge]] = field(default_factory=lambda: defaultdict(list))

    def xlsx_element(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            letters = (place := attributes.get("r", "")).rstrip("0123456789")
            self.column = _column_number(letters) if place else self.column + 1
            self.row = int(place[len(letters) :] or self.row)
        elif tag in ("v", "is"):
            self._fill()
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0

    def ods_element(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("table:table-cell", "table:covered-table-cell"):
            top, left = self.row - self.repeats, self.column
            self.column += int(attributes.get("table:number-columns-repeated", 1))
            down, across = (int(attributes.get(f"table:number-{way}-spanned", 1)) for way in ("rows", "columns"))
            if down * across > 1:
                self.merges[self.sheet].append(((top, left), (top + down - 1, left + across - 1)))
            if any(key.startswith("office:") or key == "table:formula" for key in attributes):
                self._fill()
        elif tag == "table:table-row":
            self.repeats = int(attributes.get("table:number-rows-repeated", 1))
            self.row, self.column = self.row + self.repeats, 0
        elif tag == "table:table":
            self.start_sheet(attributes.get("table:name", ""))

    def start_sheet(self, sheet: str) -> None:
        self.earlier += self.height * self.width
        self.sheet, self.row, self.height, self.width = sheet, 0, 0, 0

    def _fill(self) -> None:
        self.written += 1
        if self.row > self.height or self.column > self.width:
            self.height, self.width = max(self.height, self.row), max(self.width, self.column)
            spanned = self.earlier + self.height * self.width
            if spanned > max(limits.SPARSE_CELLS, self.written / _LEAST_FILLED):
                raise InputError(
                    f"{self.name} has a sheet that reaches row {self.height:,} and column {self.width:,}, which is "
                    f"over the limit of {limits.SPARSE_CELLS:,} cells for a nearly empty workbook.\n"
                    "Delete the stray cells far from the table, or save the sheet as CSV."
                )


@cache
def _column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters.upper())))


def survey(name: str, content: bytes) -> dict[str, list[Merge]]:
    """Refuses a workbook that reaches too far. Returns an ods file's merged cells, which calamine does not give."""
    archive, extent = zipfile.ZipFile(io.BytesIO(content)), _Extent(name)
    for part in archive.namelist():
        is_ods = part == "content.xml"
        if is_ods or (part.lower().endswith(".xml") and "sheet" in part.lower()):
            parser = expat.ParserCreate()
            parser.StartElementHandler = extent.ods_element if is_ods else extent.xlsx_element
            extent.start_sheet(part)
            with archive.open(part) as stream:
                parser.ParseFile(stream)
    return extent.merges
