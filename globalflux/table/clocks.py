"""Times of day, and a clock's offset from UTC."""

import re

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.errors import InputError
from globalflux.table.columns import Columns
from globalflux.table.numbers import MISSING
from globalflux.table.roles import Match

_DIGITS = {"%H": 2, "%H%M": 4, "%H%M%S": 6}


def offset_in(text: str) -> int | None:
    """The seconds by which a clock is ahead of UTC, if the text says.

    >>> offset_in("Date Time, GMT-04:00"), offset_in("time_utc"), offset_in("UTC+5.5"), offset_in("time")
    (-14400, 0, 19800, None)
    """
    found = re.search(r"(?i)(?<![a-z])(?:utc|gmt)(?![a-z])\s*(?:([-+−])\s*(\d\d?(?:\.\d+)?):?(\d\d)?)?", text)
    if not found:
        return None
    return round((3600 * float(found[2] or 0) + 60 * int(found[3] or 0)) * (1 if found[1] == "+" else -1))


def given_offset(table: Columns) -> int | None:
    if table.choices.utc_offset is None:
        return None
    text = re.sub(r"(?i)^(utc|gmt|z)\s*", "", str(table.choices.utc_offset).strip()) or "0"
    offset = offset_in("UTC" + "+" * text[0].isdigit() + text)
    if not re.fullmatch(r"[-+−]?\d\d?(\.\d+|:?[0-5]\d)?", text) or abs(offset or 0) > 14 * 3600:
        raise InputError(f"{table.prefix}utc-offset cannot be '{text:.40}'.\nGive hours, as in -5 or +05:30.")
    return offset


def clock_name(offset: int) -> str:
    hours, minutes = divmod(abs(offset) // 60, 60)
    return "UTC" + f"{'+' if offset > 0 else '-'}{hours:02d}:{minutes:02d}" * bool(offset)


def read_clock(table: Columns, match: Match) -> Array:
    """Hours into the day, from 14:30, 2:30 PM, 1430, 143000, 14.5, or a spreadsheet's fraction of a day."""
    codes, distinct = pd.factorize(np.array(table.sheet.cells(match.column), object))
    texts = [text.strip().lower() for text in distinct]
    present = np.array([text not in MISSING and text not in table.missing and text != "-9999" for text in texts])
    hours, is_number = np.full(len(texts), np.nan), np.zeros(len(texts), bool)
    for index in np.flatnonzero(present):
        if clock := re.fullmatch(r"(\d{1,2}):([0-5]\d)(?::([0-6]\d))?(?:\.\d+)?\s*([ap]m)?", texts[index]):
            hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
            hours[index] = hour + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
        elif re.fullmatch(r"\d+([.,]\d+)?", texts[index]):
            hours[index], is_number[index] = float(texts[index].replace(",", ".")), True
    if is_number.any():
        width = max(len(re.split("[.,]", texts[index])[0]) for index in np.flatnonzero(is_number))
        hours[is_number] = _from_numbers(hours[is_number], _DIGITS.get(match.unit), width)
    if (bad := (present & ~(hours < 25))[codes] & table.kept).any():
        raise InputError(
            f"{table.sheet.place(row := int(bad.argmax()), match.column)}: '{texts[codes[row]]:.40}' is no time of "
            f"day.\nWrite it as 14:30, or give its form, as in {table.option('hour', match.column, '%H%M%S')}"
        )
    table.tell_numbers("hour", match.column, "h", hours[codes])
    return hours[codes]


def _from_numbers(numbers: Array, digits: int | None, width: int) -> Array:
    """NaN where the digits are no clock's."""
    if digits is None and numbers.max() < 1:
        return 24 * numbers
    digits = digits or (6 if width > 4 else 4 if width > 2 or numbers.max() > 24 else 2)
    if digits == 2:
        return numbers
    hours, rest = np.divmod(numbers * 10 ** (6 - digits), 10_000)
    minutes, seconds = np.divmod(rest, 100)
    return np.where((minutes < 60) & (seconds < 60), hours + minutes / 60 + seconds / 3600, np.nan)
