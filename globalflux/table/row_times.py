"""Each row's time, from whichever columns a table spreads it over."""

from typing import Protocol

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import Notes
from globalflux.table.choices import Choices
from globalflux.table.numbers import read_numbers
from globalflux.table.roles import Match, recognise
from globalflux.table.sheet import Sheet
from globalflux.table.times import read_clock, read_times


class Columns(Protocol):
    """What the times need of a table's records."""

    name: str
    sheet: Sheet
    choices: Choices
    notes: Notes
    kept: Array

    def has(self, role: str) -> bool: ...
    def candidates(self, role: str) -> list[Match]: ...
    def match(self, role: str) -> Match: ...
    def values(self, role: str) -> Array: ...
    def constant(self, role: str) -> tuple[float, str]: ...


def are_dates(times: Array) -> bool:
    """Whether none has a time of day."""
    return not np.any((times - times.astype("M8[D]")) > np.timedelta64(0, "s"))


def row_times(records: Columns) -> tuple[Array, int | None]:
    """From one column, from a date and a time of day, or from year, day and hour. With the offset from UTC."""
    sheet, found, named = records.sheet, records.candidates("time"), "time" in records.choices.columns
    clocks = [match for match in found if _is_clock(records, match.column, len(found))]
    if named and not records.has("hour"):
        others = [match for match in recognise("time", sheet.headers) if match.column != found[0].column]
        clocks = [match for match in others if _is_clock(records, match.column, 2)]
    dates = [match for match in found if match not in clocks]
    if dates or not records.has("year"):
        match = dates[0] if len(dates) == 1 else records.match("time")
        form = match.unit if named and "%" in match.unit else None
        times, offset = read_times(sheet, match.column, form, records.kept)
        if not are_dates(times):
            return times, offset
    else:
        times, offset = _dates_from_parts(records), None
    if "hour" in records.choices.values:
        hours = np.full(len(times), records.constant("hour")[0])
    elif clocks or records.has("hour"):
        hours = read_clock(sheet, (records.match("hour") if records.has("hour") else clocks[0]).column, records.kept)
    else:
        return times, offset
    hours = hours + records.values("minute") / 60 if records.has("minute") else hours
    return times.astype("M8[D]") + np.round(3600 * hours).astype("m8[s]"), offset


def _is_clock(records: Columns, column: int, rivals: int) -> bool:
    sheet = records.sheet
    cells = [row[column].strip() for row in sheet.sample if column < len(row) and row[column].strip()]
    named_time = sheet.headers[column].lower().startswith("time") and (rivals > 1 or records.has("year"))
    return named_time and all(":" in cell[:3] or len(cell.replace(",", ".").partition(".")[0]) <= 4 for cell in cells)


def _dates_from_parts(records: Columns) -> Array:
    years = np.floor(records.values("year") - 1970).astype("m8[Y]") + np.datetime64("1970")
    if records.has("day_of_year"):
        return _on_day(years, records.values("day_of_year"))
    if not records.candidates("month"):
        column = records.match("day" if records.has("day") else "time").column
        return _on_day(years, read_numbers(records.sheet, column, records.kept))
    months = years + (records.values("month") - 1).astype("m8[M]")
    if not records.has("day"):
        records.notes.assume(f"{records.name} gives no days, so each row stands on the 15th of its month.")
    dates = _on_day(months, records.values("day") if records.has("day") else np.array(15))
    return np.where(dates.astype("M8[M]") == months, dates, np.datetime64("NaT", "s"))


def _on_day(starts: Array, days: Array) -> Array:
    return starts.astype("M8[s]") + np.round((days - 1) * 86_400).astype("m8[s]")
