"""Columns of text as times, on the table's own clock."""

import re
import warnings
from contextlib import suppress

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.errors import InputError
from globalflux.table.columns import Columns
from globalflux.table.numbers import MISSING
from globalflux.table.roles import Match

CENTURY_TURNS = 69  # a year of two digits below this is in the 2000s
_OFFSET = re.compile(r"(?<=\d)\s?(Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)$")
_NUMERIC_DATE = re.compile(r"(\d{1,2})[/.-](\d{1,2})[/.-](\d{4}|\d\d)\b,?(.*)")
_ISO_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)(.*)")
_COMPACT = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S", 6: "%Y%m"}
_CLOCK_FORMS = ("", " %H:%M", " %H:%M:%S")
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
        texts = _mend_half_converted(texts, _year_first(texts, table, column), given, table, column)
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


def _mend_half_converted(typed: list[str], texts: list[str], given: str, table: Columns, column: int) -> list[str]:
    """A spreadsheet of another country swaps day and month where it can, and leaves the other dates as text.

    So all its true dates have days up to 12. The order of the rows then tells whether they were swapped.
    """
    converted = [date for text in typed if (date := _ISO_DATE.match(text))]
    if given == "unswapped" or not converted or typed == texts or any(int(date[3]) > 12 for date in converted):
        return texts
    swapped = [
        _ISO_DATE.sub(r"\1-\3-\2\4", text) if _ISO_DATE.match(old) else text
        for old, text in zip(typed, texts, strict=True)
    ]
    if given == "swapped" or swapped == texts:
        return swapped
    days = (
        pd.to_datetime([text[:10] for text in each], format="ISO8601", errors="coerce") for each in (swapped, texts)
    )
    in_order = [each.is_monotonic_increasing or each.is_monotonic_decreasing for each in days]
    doubt = f"{table.name}, column '{table.sheet.headers[column]}': a spreadsheet converted only some of the dates"
    if in_order[0] == in_order[1]:
        raise InputError(
            f"{doubt}, and may have swapped day and month in '{converted[0][0][:10]}'.\n"
            f"Say which, with {table.option('time', column, 'swapped')} or {table.option('time', column, 'unswapped')}"
        )
    table.notes.warn(
        f"{doubt}. By the order of the rows, it {'swapped' if in_order[0] else 'did not swap'} their day and month. "
        f"If that is wrong, add {table.option('time', column, 'unswapped' if in_order[0] else 'swapped')}"
    )
    return swapped if in_order[0] else texts


def _year_first(texts: list[str], table: Columns, column: int) -> list[str]:
    sheet, dates = table.sheet, [_NUMERIC_DATE.match(text) for text in texts]
    if not any(dates):
        return texts
    day_first, month_first = (any(date and int(date[part]) > 12 for date in dates) for part in (1, 2))
    if day_first == month_first and (
        unclear := next((date for date in dates if date and int(date[1]) != int(date[2])), None)
    ):
        header, form = sheet.headers[column], re.sub(r"\d+(\D)\d+(\D)\d+.*", r"%d\1%m\2", unclear[0])
        form += ("%Y" if len(unclear[3]) == 4 else "%y") + _CLOCK_FORMS[min(unclear[4].count(":"), 2)]
        raise InputError(
            f"{sheet.name}, column '{header}': day and month could be swapped in '{unclear[0]}'.\n"
            f"Say which comes first, as in {table.column_option} 'time={header}:{form}', or write dates as 2020-06-30."
        )

    if _may_start_with_year([date for date in dates if date]):
        header, form = sheet.headers[column], re.sub(r"\d+(\D)\d+(\D)\d+.*", r"{}\1{}\2{}", texts[0])
        form += _CLOCK_FORMS[min(texts[0].count(":"), 2)]
        year_last = form.format(*(("%d", "%m") if day_first else ("%m", "%d")), "%y")
        raise InputError(
            f"{sheet.name}, column '{header}': '{texts[0]}' may start or end with its year.\n"
            f"Say which, with {table.column_option} 'time={header}:{year_last}' or "
            f"'time={header}:{form.format('%y', '%m', '%d')}'."
        )

    def rewritten(date: re.Match[str]) -> str:
        day, month = (date[1], date[2]) if day_first else (date[2], date[1])
        year = date[3] if len(date[3]) == 4 else f"{19 + (int(date[3]) < CENTURY_TURNS)}{date[3]}"
        return f"{year}-{month:0>2}-{day:0>2}{date[4]}"

    return [rewritten(date) if date else text for date, text in zip(dates, texts, strict=True)]


def _may_start_with_year(dates: list[re.Match[str]]) -> bool:
    """As in 21-05-13 and 21-05-23: every date would be valid so, and the record much shorter."""
    if not all(len(date[1]) == len(date[3]) == 2 and int(date[2]) <= 12 and 1 <= int(date[3]) <= 31 for date in dates):
        return False
    return bool(np.ptp([int(date[1]) for date in dates]) + 1 < np.ptp([int(date[3]) for date in dates]))
