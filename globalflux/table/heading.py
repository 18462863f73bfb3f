"""Finding a table's header among titles, comments and rows of units."""

import re
from dataclasses import dataclass

from globalflux.core import units
from globalflux.errors import InputError

Row = tuple[int, list[str]]  # the line's number, and its cells
_VALUE = re.compile(r"[-+−]?[.,]?\d[\d.,:/\s+TZ%-]*([eE][-+]?\d+)?")
_NOAA_MONTHLY = ["year", "month", "decimal_date", "average"]


@dataclass(frozen=True)
class Heading:
    raw: list[str]
    headers: list[str]
    units: list[str]
    preamble: str


def is_comment(row: list[str]) -> bool:
    return row[0].lstrip().startswith("#") and not row[0].lstrip().startswith(("#N/A", "#DIV", "#VALUE"))


def _is_value(cell: str) -> bool:
    return bool(_VALUE.fullmatch(cell.strip()))


def _filled(row: list[str]) -> list[str]:
    return [cell for cell in row if cell.strip()]


def _is_units(row: list[str]) -> bool:
    cells = [cell.strip().strip("()[]") for cell in _filled(row)]
    parsers = (units.temperature, units.ratio, units.water_flow, units.carbon_flow, units.concentration, units.pressure)
    known = any(parse(cell) for cell in cells for parse in parsers if cell not in ("1", "-", "None"))
    return known and not any(_is_value(cell) and cell != "1" for cell in cells)


def find_heading(name: str, rows: list[Row]) -> tuple[Heading, list[Row]]:
    """The heading, and the rows of data that follow it."""
    cells = [row for _, row in rows]
    if len(rows) > 3 and cells[0][0] == "TOA5":  # Campbell: station, names, units, processing
        return _heading(cells[1], cells[2], cells[:1]), rows[4:]
    plain = [index for index, row in enumerate(cells) if not is_comment(row)]
    fullest = max((len(_filled(cells[index])) for index in plain), default=0)
    full = [index for index in plain if len(_filled(cells[index])) >= max(2, 0.6 * fullest)]
    if not full:
        raise InputError(
            f"{name} holds no table of two or more columns.\nSeparate its columns by commas, semicolons or tabs."
        )
    at = full[0]
    for later in full[1:]:  # a title or a `Site:, name` line gives way to a fuller row of names
        if any(map(_is_value, cells[later])) or _is_units(cells[later]):
            break
        at = later if len(_filled(cells[later])) > len(_filled(cells[at])) else at
    if sum(map(_is_value, cells[at])) > len(_filled(cells[at])) / 2:
        return _commented_heading(name, cells[:at], cells[at]), rows[at:]
    has_units = at + 1 < len(rows) and _is_units(cells[at + 1])
    header = cells[at]
    if all(len(row) == len(header) + 1 and row[-1].strip() for row in cells[at + 1 :]):
        first = [row[0] for row in cells[at + 1 :]]
        header = ["", *header] if first == [str(n + 1) for n in range(len(first))] else header  # R's row names
    return _heading(header, cells[at + 1] if has_units else [], cells[:at]), rows[at + 1 + has_units :]


def _commented_heading(name: str, above: list[list[str]], first: list[str]) -> Heading:
    """NOAA's files name their columns in a comment, or in the oldest form only in prose."""
    for row in reversed(above[-3:]):
        names = [cell for cell in (row[0].lstrip("# "), *row[1:]) if cell not in ("", "data_fields:")]
        if len(names) == len(first):
            return _heading(names, [], above)
    text = " ".join(cell for row in above for cell in row)
    if "NOAA" in text and "average" in text and len(first) >= len(_NOAA_MONTHLY):
        return _heading(_NOAA_MONTHLY + [""] * (len(first) - len(_NOAA_MONTHLY)), [], above)
    raise InputError(f"{name} has no header: its first row holds values.\nAdd a line that names the columns.")


def _heading(raw: list[str], unit_row: list[str], above: list[list[str]]) -> Heading:
    headers = [" ".join(re.sub("[\ufeff\u200b]", "", cell).split()) for cell in raw]
    unit_cells = ["" if cell.strip() == "-" else cell.strip() for cell in unit_row] + [""] * len(raw)
    bare = [cell[1:-1] if cell[:1] in "([" and cell[-1:] in ")]" else cell for cell in unit_cells[: len(raw)]]
    return Heading(raw, headers, bare, "\n".join(" ".join(row) for row in above))
