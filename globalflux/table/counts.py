"""Coordinates, and the parts of a date."""

import re

import numpy as np

from globalflux.core.arrays import Array
from globalflux.errors import InputError
from globalflux.grid.months import MONTH_NAMES
from globalflux.table.columns import Columns
from globalflux.table.date_order import CENTURY_TURNS
from globalflux.table.numbers import read_labels
from globalflux.table.roles import COUNTS, HEMISPHERES, Match, words_of

_SIDES = {"latitude": (("n", "north"), ("s", "south")), "longitude": (("e", "east"), ("w", "west"))}


def read_count(table: Columns, role: str) -> Array:
    """A number for every row; NaN if it is missing or impossible."""
    if role in table.choices.values:
        table.tell_numbers(role, None, "", values := np.full(len(table.kept), table.constant(role)[0]))
        return values
    match = table.match(role)
    values = _months(table, match.column) if role == "month" else table.numbers(match.column)
    if role in HEMISPHERES:
        values = _signed(table, role, match, values)
    values = np.where((values >= COUNTS[role][0]) & (values <= COUNTS[role][1]), values, np.nan)
    if role == "year":
        values = _whole_years(table, match, values)
    table.tell_numbers(role, match.column, f"degrees {_SIDES[role][0][1]}" if role in _SIDES else "", values)
    return values


def _months(table: Columns, column: int) -> Array:
    labels = read_labels(table.sheet, column)
    names = [label[:3].title() for label in labels.categories]
    if not any(name in MONTH_NAMES for name in names):
        return table.numbers(column)
    return np.array([MONTH_NAMES.index(name) + 1 if name in MONTH_NAMES else np.nan for name in names])[labels.codes]


def _whole_years(table: Columns, match: Match, years: Array) -> Array:
    """Two digits are the end of a year. One digit counts the years of a study."""
    short = years < 100
    if short.any() and match.unit != "%Y":
        cells = table.sheet.cells(match.column)
        if match.unit == "%y" or any(re.match(r"\s*\d\d", cells[row]) for row in np.flatnonzero(short)):
            years = years + short * np.where(years < CENTURY_TURNS, 2000, 1900)
            table.notes.assume(
                f"{table.name}: years of two digits are read as {1900 + CENTURY_TURNS} to {1999 + CENTURY_TURNS}. "
                f"To take them as they stand, add {table.option('year', match.column, '%Y')}"
            )
    return np.where(years < 1, np.nan, years)


def counts_backward(role: str, header: str) -> bool:
    """Whether a coordinate's header says that it is degrees south, or west.

    >>> counts_backward("longitude", "Long (°W)"), counts_backward("latitude", "lat (N/S)")
    (True, False)
    >>> counts_backward("longitude", "lon (west negative)"), counts_backward("longitude", "lon (-W)")
    (False, False)
    """
    forward, backward = _SIDES[role]
    words = {re.sub(r"^(deg(rees?)?|o)", "", word) for word in words_of(header).split("_")}
    if re.search(r"(?i)neg|minus|[(\[\s][-−]", header):  # it only states the usual signs
        return False
    return bool(words & set(backward)) and not words & set(forward)


def _signed(table: Columns, role: str, match: Match, degrees: Array) -> Array:
    sheet, header = table.sheet, table.sheet.headers[match.column]
    if (column := _hemisphere_column(table, role, match.column, degrees)) is not None:
        labels = read_labels(sheet, column)
        signs = np.array([_sign(role, label) for label in labels.categories])[labels.codes]
        if (wrong := table.kept & (((signs == 0) & (degrees > 0)) | ((signs > 0) & (degrees < 0)))).any():
            row = int(wrong.argmax())
            raise InputError(
                f"{sheet.place(row, column)}: '{labels[row]:.40}' gives no side for the {role} {degrees[row]:g}.\n"
                f"Correct it, or pass over the column with {table.column_option} {HEMISPHERES[role]}="
            )
        table.tell(HEMISPHERES[role], column, "", ", ".join(labels.categories[:6]))
        return np.where(signs < 0, -np.abs(degrees), degrees)
    if counts_backward(role, f"{header} {sheet.units[match.column]} {match.unit}") and (degrees > 0).any():
        table.notes.assume(f"{table.name}: '{header}' counts south or west, so it is negated.")
        return -degrees
    return degrees


def _sign(role: str, label: str) -> int:
    """+1 for north or east, -1 for south or west, else 0. A quarter of the globe, as NW, has both."""
    text = label.lower().strip("°. ").removesuffix("ern")
    words = set(text) if re.fullmatch("[ns][ew]", text) else {text}
    forward, backward = (bool(words & set(side)) for side in _SIDES[role])
    return forward - backward


def _hemisphere_column(table: Columns, role: str, coordinate: int, degrees: Array) -> int | None:
    """A column of N and S, or of E and W. If only its cells say so, it is a question."""
    sheet, side = table.sheet, HEMISPHERES[role]
    if side in table.choices.columns:
        return table.match(side).column if table.candidates(side) else None
    if (degrees < 0).any():  # they have their signs
        return None
    for column, header in enumerate(sheet.headers):
        if not all(_sign(role, row[column]) for row in sheet.sample if column < len(row) and row[column].strip()):
            continue
        if not any(_sign(role, cell) < 0 for cell in set(sheet.cells(column))):
            continue
        if any(each.column == column for each in table.candidates(side)) or "hemi" in header.lower():
            return column
        if not re.search("(?i)aspect|expos|slope|facing|wind|plot|collar", header):
            raise InputError(
                f"{table.name}: the column '{header}' may give the side of '{sheet.headers[coordinate]}'.\n"
                f"If so, add {table.option(side, column)}; if not, add {table.column_option} {side}="
            )
    return None
