"""Columns of text as times, on the table's own clock."""

import re
import warnings

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.errors import InputError
from globalflux.table.numbers import MISSING
from globalflux.table.sheet import Sheet

_OFFSET = re.compile(r"(?<=\d)\s?(Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)$")
_NUMERIC_DATE = re.compile(r"(\d{1,2})[/.-](\d{1,2})[/.-](\d{4}|\d\d)\b,?(.*)")
_COMPACT = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S", 6: "%Y%m"}
_CLOCK_FORMS = ("", " %H:%M", " %H:%M:%S")
_SPREADSHEET_EPOCH = np.datetime64("1899-12-30", "s")
_NOT_A_TIME = np.datetime64("NaT", "s")


def read_times(sheet: Sheet, column: int, form: str | None, wanted: Array) -> tuple[Array, int | None]:
    """The times, and the clock's offset from UTC in seconds if the table states one."""
    codes, distinct = pd.factorize(np.array(sheet.cells(column), object))
    texts = [text.strip() for text in distinct]
    present = np.array([text.lower() not in MISSING and text != "-9999" for text in texts])
    times, offsets = np.full(len(texts), _NOT_A_TIME), np.full(len(texts), np.nan)
    if present.any():
        clocks, offsets[present] = _without_offsets([text for text, has in zip(texts, present, strict=True) if has])
        times[present] = _parse(clocks, form, sheet, column)
    if (bad := (present & np.isnat(times))[codes] & wanted).any():
        row = int(bad.argmax())
        raise InputError(
            f"{sheet.place(row, column)}: '{texts[codes[row]]:.40}' is not a time like the others.\n"
            "Write it as 2020-06-30 14:00, or give the form, as in --column "
            f"'time={sheet.headers[column]}:%d.%m.%Y %H:%M'."
        )
    if np.isnan(offsets).all():
        return times[codes], None
    standard = np.nanmin(offsets)  # summer time is moved onto winter time
    return (times - np.nan_to_num(offsets - standard).astype("m8[s]"))[codes], int(standard)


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


def _parse(texts: list[str], form: str | None, sheet: Sheet, column: int) -> Array:
    first = texts[0]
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
    elif form is None and _NUMERIC_DATE.match(first):
        texts = _year_first(texts, sheet, column)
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


def _year_first(texts: list[str], sheet: Sheet, column: int) -> list[str]:
    dates = [_NUMERIC_DATE.match(text) for text in texts]
    day_first, month_first = (any(date and int(date[part]) > 12 for date in dates) for part in (1, 2))
    if day_first == month_first and (
        unclear := next((date for date in dates if date and int(date[1]) != int(date[2])), None)
    ):
        header, form = sheet.headers[column], re.sub(r"\d+(\D)\d+(\D)\d+.*", r"%d\1%m\2", unclear[0])
        form += ("%Y" if len(unclear[3]) == 4 else "%y") + _CLOCK_FORMS[min(unclear[4].count(":"), 2)]
        raise InputError(
            f"{sheet.name}, column '{header}': day and month could be swapped in '{unclear[0]}'.\n"
            f"Say which comes first, as in --column 'time={header}:{form}', or write dates as 2020-06-30."
        )

    if _may_start_with_year([date for date in dates if date]):
        header, form = sheet.headers[column], re.sub(r"\d+(\D)\d+(\D)\d+.*", r"{}\1{}\2{}", texts[0])
        form += _CLOCK_FORMS[min(texts[0].count(":"), 2)]
        year_last = form.format(*(("%d", "%m") if day_first else ("%m", "%d")), "%y")
        raise InputError(
            f"{sheet.name}, column '{header}': '{texts[0]}' may start or end with its year.\n"
            f"Say which, with --column 'time={header}:{year_last}' or 'time={header}:{form.format('%y', '%m', '%d')}'."
        )

    def rewritten(date: re.Match[str]) -> str:
        day, month = (date[1], date[2]) if day_first else (date[2], date[1])
        year = date[3] if len(date[3]) == 4 else f"{19 + (int(date[3]) < 69)}{date[3]}"
        return f"{year}-{month:0>2}-{day:0>2}{date[4]}"

    return [rewritten(date) if date else text for date, text in zip(dates, texts, strict=True)]


def _may_start_with_year(dates: list[re.Match[str]]) -> bool:
    """As in 21-05-13 and 21-05-23: every date would be valid so, and the record much shorter."""
    if not all(len(date[1]) == len(date[3]) == 2 and int(date[2]) <= 12 and 1 <= int(date[3]) <= 31 for date in dates):
        return False
    return bool(np.ptp([int(date[1]) for date in dates]) + 1 < np.ptp([int(date[3]) for date in dates]))


def read_clock(sheet: Sheet, column: int, wanted: Array) -> Array:
    """Hours into the day, from 14:30, 2:30 PM, 1430, 14.5, or a spreadsheet's fraction of a day."""
    codes, distinct = pd.factorize(np.array(sheet.cells(column), object))
    hours, is_number = np.full(len(distinct), np.nan), np.zeros(len(distinct), bool)
    for index, text in enumerate(text.strip().lower() for text in distinct):
        if clock := re.fullmatch(r"(\d{1,2}):(\d\d)(?::(\d\d))?(?:\.\d+)?\s*([ap]m)?", text):
            hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
            hours[index] = hour + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
        elif re.fullmatch(r"\d+([.,]\d+)?", text):
            hours[index], is_number[index] = float(text.replace(",", ".")), True
        elif text not in MISSING and text != "-9999" and (rows := (codes == index) & wanted).any():
            raise InputError(
                f"{sheet.place(int(rows.argmax()), column)}: '{text:.40}' is no time of day.\nWrite it as 14:30."
            )
    numbers = hours[is_number]
    if numbers.max(initial=0) > 24:
        hours[is_number] = numbers // 100 + numbers % 100 / 60
    elif numbers.max(initial=0) < 1:
        hours[is_number] = 24 * numbers
    return hours[codes]
