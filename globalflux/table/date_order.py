"""Dates such as 01/02/03, whose day, month and year could be swapped."""

import re

import numpy as np
import pandas as pd

from globalflux.errors import InputError
from globalflux.table.columns import Columns

CENTURY_TURNS = 69  # a year of two digits below this is in the 2000s
_NUMERIC_DATE = re.compile(r"(\d{1,2})[/.-](\d{1,2})[/.-](\d{4}|\d\d)\b,?(.*)")
_ISO_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)(.*)")
_CLOCK_FORMS = ("", " %H:%M", " %H:%M:%S")


def mend_half_converted(typed: list[str], texts: list[str], given: str, table: Columns, column: int) -> list[str]:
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


def year_first(texts: list[str], table: Columns, column: int) -> list[str]:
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
