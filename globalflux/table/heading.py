"""Finding a table's header among titles, comments and rows of units."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from globalflux.core import units
from globalflux.errors import InputError

Row = tuple[int, list[str]]  # the line's number, and its cells
SAMPLE_ROWS = 400
_VALUE = re.compile(r"[-+−]?[.,]?\d[\d.,:/\s+TZ%-]*([eE][-+]?\d+|[AP]M)?")
_NOAA_MONTHLY = ["year", "month", "decimal_date", "average"]
_HOBO_UNIT = re.compile(r"[^,]+, (\S+) \((LGR|SEN) S/N.*")


@dataclass(frozen=True)
class Heading:
    headers: list[str]
    units: list[str]  # from a row of units, where there is one
    rows: list[list[str]]  # all that stand above the data, as the file has them
    above: list[list[str]]  # those of them above the header


def is_comment(row: list[str]) -> bool:
    return row[0].lstrip().startswith("#") and not row[0].lstrip().startswith(
        ("#N/A", "#DIV", "#VALUE", "#REF", "#NUM!")
    )


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a date or a time."""
    return bool(_VALUE.fullmatch(cell.strip()))


def has_value(row: list[str]) -> bool:
    return any(map(is_value, row))


def filled(row: list[str]) -> list[str]:
    return [cell for cell in row if cell.strip()]


def tidy(cell: str) -> str:
    return " ".join(re.sub("[\ufeff\u200b]", "", cell).split())


def name_and_unit(header: str) -> tuple[str, str]:
    """
    >>> name_and_unit("collar 1 [g (CO2) m-2 h-1]"), name_and_unit("date")
    (('collar 1', 'g (CO2) m-2 h-1'), ('date', ''))
    """
    bracketed = re.fullmatch(r"(.*?)\s*[(\[\uff08](.*)[)\]\uff09]", header)
    return (bracketed[1], bracketed[2].strip()) if bracketed else (header, "")


def _is_units(row: list[str]) -> bool:
    cells = [cell.strip().strip("()[]") for cell in filled(row)]
    parsers = (units.temperature, units.ratio, units.water_flow, units.carbon_flow, units.concentration, units.pressure)
    known = any(parse(cell) for cell in cells for parse in parsers if cell not in ("1", "-", "None"))
    return (known or _is_bracketed(row)) and not any(is_value(cell) and cell != "1" for cell in cells)


def _is_bracketed(row: list[str]) -> bool:
    return all(re.fullmatch(r"\[.*\]", cell.strip()) for cell in filled(row))


def _is_data(row: list[str]) -> bool:
    return sum(map(is_value, row)) > len(filled(row)) / 2


def find_heading(
    name: str, rows: Iterator[Row], header_row: int | None = None, prefix: str = "--"
) -> tuple[Heading, Iterator[Row]]:
    """The heading, and the rows that follow it."""
    filled_rows = (row for row in rows if filled(row[1]))
    head = list(itertools.islice(filled_rows, max(header_row or 0, 0) + SAMPLE_ROWS))
    lines, cells = [line for line, _ in head], [row for _, row in head]
    if header_row is not None and header_row not in lines:
        raise InputError(
            f"{name} has nothing on line {header_row}.\nGive {prefix}header-row the line that names the columns."
        )
    at = _header_index(name, cells, prefix) if header_row is None else lines.index(header_row)
    if header_row is None and _is_data(cells[at]):
        header, unit_row, start = _names_in_comments(name, cells[:at], head[at], prefix), [], at
    else:
        is_campbell = cells[0][0] == "TOA5" and at == 1 and len(cells) > 3  # station, names, units, processing
        unit_row = cells[at + 1] if is_campbell or (at + 1 < len(cells) and _is_units(cells[at + 1])) else []
        start = at + 1 + bool(unit_row) + is_campbell
        header = _fitted(cells[at], cells[start:])
        if at and unit_row and len(cells[at - 1]) == len(header):  # two devices may measure the same variable
            pairs = zip(cells[at - 1], header, strict=True)
            header = [f"{device} {cell}" if cell and header.count(cell) > 1 else cell for device, cell in pairs]
    headers = [tidy(cell) for cell in header]
    stated = [_unit(*pair) for pair in zip(headers, itertools.chain(unit_row, itertools.repeat("")), strict=False)]
    return Heading(headers, stated, cells[:start], cells[:at]), itertools.chain(head[start:], rows)


def _header_index(name: str, cells: list[list[str]], prefix: str) -> int:
    """The row of names or, if the table has none outside its comments, the first row of data."""
    if len(cells) > 3 and cells[0][0] == "TOA5":
        return 1
    plain = [index for index, row in enumerate(cells) if not is_comment(row) or _is_hashed_header(cells, index)]
    fullest = max((len(filled(cells[index])) for index in plain), default=0)
    full = [index for index in plain if len(filled(cells[index])) >= max(2, 0.6 * fullest)]
    if not full:
        raise InputError(
            f"{name} holds no table of two or more columns.\n"
            f"Separate its columns by commas, semicolons or tabs, or name its header's line with {prefix}header-row."
        )
    at = full[0]
    for earlier, later in itertools.pairwise(full):
        if _is_units(cells[later]):  # SoilFluxPro: devices, variables, units
            return earlier if _is_bracketed(cells[later]) or _repeats_itself(cells[at]) else at
        if has_value(cells[later]):
            break
        # A title or a `Site:, name` line gives way to a fuller row of names.
        at = later if len(filled(cells[later])) > len(filled(cells[at])) else at
    return at


def _repeats_itself(row: list[str]) -> bool:
    return len(set(filled(row))) < len(filled(row))


def _is_hashed_header(cells: list[list[str]], index: int) -> bool:
    """A header that starts with `#`, as HOBO's does: names, just above the first values and as many."""
    row, below = cells[index], cells[index + 1 : index + 2]
    if not below or has_value(row) or not has_value(below[0]) or is_comment(below[0]):
        return False
    is_first = all(is_comment(each) or len(filled(each)) < len(filled(row)) for each in cells[:index])
    is_hobo = row[0] == "#" and any("S/N" in cell for cell in row)  # whose rows may lack their last cells
    return is_first and (is_hobo or len(row) == len(below[0]))


def _fitted(header: list[str], below: list[list[str]]) -> list[str]:
    """Without the mark of a comment, and with a place for the row names that R leaves unnamed."""
    if header[0].strip() == "#" and below and all(len(row) == len(header) - 1 for row in below):
        return header[1:]
    if below and all(len(row) == len(header) + 1 and row[0] == str(n) for n, row in enumerate(below, 1)):
        return ["", *header] if all(row[-1].strip() for row in below) else header
    return [re.sub(r"^#+\s*(?=[^\W\d])", "", header[0]), *header[1:]]


def _names_in_comments(name: str, above: list[list[str]], first: Row, prefix: str) -> list[str]:
    """NOAA's files name their columns in a comment, or in the oldest form only in prose."""
    line, values = first
    for row in reversed(above[-3:]):
        names = [cell for cell in (row[0].lstrip("# "), *row[1:]) if cell not in ("", "data_fields:")]
        if len(names) == len(values):
            return names
    text = " ".join(cell for row in above for cell in row)
    if "NOAA" in text and "average" in text and len(values) >= len(_NOAA_MONTHLY):
        return _NOAA_MONTHLY + [""] * (len(values) - len(_NOAA_MONTHLY))
    raise InputError(
        f"{name} has no header: its first full row, on line {line}, holds values.\n"
        f"Add a line that names the columns or, if there is one, give its number with {prefix}header-row."
    )


def _unit(header: str, cell: str) -> str:
    if hobo := _HOBO_UNIT.fullmatch(header):
        return hobo[1]
    text = cell.strip()
    text = text[1:-1] if text[:1] in "([" and text[-1:] in ")]" else text
    return "" if text in ("-", "#") else text
