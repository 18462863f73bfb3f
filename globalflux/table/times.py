"""Columns of text as times, on the table's own clock."""

import re
import warnings
from contextlib import suppress

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.errors import InputError
from globalflux.table.columns import Columns
from globalflux.table.date_order import mend_half_converted, year_first
from globalflux.table.numbers import MISSING
from globalflux.table.roles import Match

_OFFSET = re.compile(r"(?<=\d)\s?(Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)$")
_COMPACT = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S", 6: "%Y%m"}
_SPREADSHEET_EPOCH = np.datetime64("1899-12-30", "s")
_NOT_A_TIME = np.datetime64("NaT", "s")


def read_times(table: Columns, match: Match) -> tuple[Array, int | None]:
    """The times, and the clock's offset from UTC in seconds if the cells state one."""
    codes, distinct = pd.factorize(np.array(table.sheet.cells(match.column), object))
    form = match.unit if match.origin == "given" else ""
    if not form and not table.missing and (plain := _plain_iso(distinct)) is not None:
        return plain[codes], None
    texts, absent = [text.strip() for text in distinct], MISSING | table.missing | {"-9999"}
    present = np.array([text.lower() not in absent for text in texts])
    times, offsets = np.full(len(texts), _NOT_A_TIME), np.full(len(texts), np.nan)
    if present.any():
        clocks, offsets[present] = _without_offsets([text for text, has in zip(texts, present, strict=True) if has])
        times[present] = _parse(clocks, form, table, match.column)
    if (bad := (present & np.isnat(times))[codes] & table.kept).any():
        row = int(bad.argmax())
        raise InputError(
            f"{table.sheet.place(row, match.column)}: '{texts[codes[row]]:.40}' is not a time like the others.\n"
            "Write it as 2020-06-30 14:00, or give the form, as in "
            f"{table.option('time', match.column, '%d.%m.%Y %H:%M')}"
        )
    if np.isnan(offsets).all():
        return times[codes], None
    standard = np.nanmin(offsets)  # summer time is moved onto winter time
    return (times - np.nan_to_num(offsets - standard).astype("m8[s]"))[codes], int(standard)


def _plain_iso(texts: Array) -> Array | None:
    """The commonest form, read at once; None unless every text has it."""
    if not re.fullmatch(r"\d{4}-\d\d-\d\d([ T][\d:]+)?", texts[0]):
        return None
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):
        times = pd.to_datetime(texts, format="ISO8601")
        if (
            isinstance(times, pd.DatetimeIndex)
            and times.tz is None
            and 1700 <= times.min().year <= times.max().year < 2250
        ):
            return times.to_numpy("M8[s]")
    return None


def _without_offsets(texts: list[str]) -> tuple[list[str], list[float]]:
    known: dict[str, tuple[int, float]] = {}
    clocks, offsets = [], []
    for text in texts:
        if (tail := text[-8:]) not in known:
            match = _OFFSET.search(tail)
            digits = re.sub(r"\D", "", match[1]).ljust(4, "0") if match else "0000"
            seconds = (3600 * int(digits[:2]) + 60 * int(digits[2:])) * (-1 if match and "-" in match[1] else 1)
            known[tail] = (len(match[0]), seconds) if match else (0, np.nan)
        length, offset = known[tail]
        is_offset = length and ":" in text[:-length]  # else it is the end of a date, such as -06
        clocks.append(text[:-length] if is_offset else text)
        offsets.append(offset if is_offset else np.nan)
    return clocks, offsets


def _parse(texts: list[str], given: str, table: Columns, column: int) -> Array:
    sheet, first, form = table.sheet, texts[0], given if "%" in given else None
    if form is None and re.fullmatch(r"\d+([.,]\d+)?([eE]\+?\d+)?", first):
        if re.search("[eE]", first):
            raise InputError(
                f"{sheet.name}, column '{sheet.headers[column]}': a spreadsheet has rounded its times to '{first}'.\n"
                "Use the original file, or format the column as whole numbers."
            )
        numbers = pd.to_numeric(np.array([text.replace(",", ".") for text in texts], object), errors="coerce")
        if 10_000 < numbers[0] < 80_000:
            return _SPREADSHEET_EPOCH + np.round(numbers * 86_400).astype("m8[s]")
        texts = [text.removesuffix(".0") for text in texts]
        if len(texts[0]) == 10 and first < "18":
            return numbers.astype("m8[s]") + np.datetime64("1970", "s")
        form = _COMPACT.get(len(texts[0]), "%Y%m%d")
        if form == "%Y%m" and not "1950" <= first < "2100":
            raise InputError(
                f"{sheet.name}, column '{sheet.headers[column]}': '{first}' has six digits, in no sure order.\n"
                f"Give the form, as in {table.option('time', column, '%y%m%d')}"
            )
    elif form is None and any(text[2:3] in "/.-" or text[1:2] in "/.-" for text in texts):
        texts = mend_half_converted(texts, year_first(texts, table, column), given, table, column)
    midnight = np.array([" 24:00" in text or "T24:00" in text for text in texts])
    texts = [text.replace("24:00", "00:00", 1) if late else text for text, late in zip(texts, midnight, strict=True)]
    try:
        with warnings.catch_warnings(action="ignore"):
            times = pd.to_datetime(texts, format=form or "ISO8601", errors="coerce").to_numpy("M8[s]", copy=True)
            # Month names and AM or PM, but never a date whose day and month could be swapped.
            odd = (
                []
                if form
                else [n for n in np.flatnonzero(np.isnat(times)) if re.search(r"^\d{4}\D|[A-Za-z]{3}.*\d\d", texts[n])]
            )
            times[odd] = pd.to_datetime([texts[n] for n in odd], format="mixed", errors="coerce").to_numpy("M8[s]")
    except ValueError as error:
        raise InputError(
            f"{sheet.name}, column '{sheet.headers[column]}': {error}.\nWrite times as 2020-06-30 14:00."
        ) from error
    times[(times < np.datetime64("1700")) | (times > np.datetime64("2250"))] = _NOT_A_TIME
    return times + midnight * np.timedelta64(1, "D")
