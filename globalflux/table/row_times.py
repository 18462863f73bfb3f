"""Each row's time, from whichever columns a table spreads it over."""

import re

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.errors import InputError, listing
from globalflux.table.clocks import clock_name, given_offset, offset_in, read_clock
from globalflux.table.columns import Columns
from globalflux.table.counts import read_count
from globalflux.table.roles import Match, recognise
from globalflux.table.times import read_times


def are_dates(times: Array) -> bool:
    """Whether none has a time of day."""
    return not np.any((times - times.astype("M8[D]")) > np.timedelta64(0, "s"))


def row_times(table: Columns) -> tuple[Array, int | None]:
    """From one column, from a date and a time of day, or from year, day and hour. With the offset from UTC."""
    date, clock = _time_columns(table)
    times, stated = read_times(table, date) if date else (_dates_from_parts(table), None)
    if date is None or are_dates(times):
        times = _with_time_of_day(table, times, clock)
    offset = given_offset(table)
    if stated is None and offset is None:
        headings = (f"{table.sheet.headers[at.column]} {table.sheet.units[at.column]}" for at in (date, clock) if at)
        offset = offset_in(" ".join(headings))
    elif stated is not None:
        offset = stated if offset is None else offset
        times = times + np.timedelta64(offset - stated, "s")
    if len(known := times[table.kept & ~np.isnat(times)]):
        ends = np.array([known.min(), known.max()])
        span = " to ".join(np.datetime_as_string(ends, "D" if are_dates(ends) else "m")).replace("T", " ")
        header = table.sheet.headers[date.column] if date else "(from its parts)"
        table.notes.use_column(table.told, "time", header, "" if offset is None else clock_name(offset), span)
    return times, offset


def _time_columns(table: Columns) -> tuple[Match | None, Match | None]:
    """The column of dates, unless they come in parts; and that of the time of day, if there is one."""
    found = table.candidates("time")
    clocks = [match for match in found if (len(found) > 1 or table.has("year")) and _is_clock(table, match.column)]
    dates = [match for match in found if match not in clocks]
    if "time" in table.choices.columns and dates:
        others = [match for match in recognise("time", table.sheet.headers) if match.column != dates[0].column]
        clocks = [match for match in others if _is_clock(table, match.column)]
    if "hour" in table.choices.columns or table.candidates("hour"):
        clocks = table.candidates("hour")
    date = table.match("time", dates) if dates or not table.has("year") else None
    local_first = sorted(clocks, key=lambda match: offset_in(table.sheet.headers[match.column]) is not None)
    return date, local_first[0] if clocks else None


def _is_clock(table: Columns, column: int) -> bool:
    cells = [row[column].strip() for row in table.sheet.sample if column < len(row) and row[column].strip()]
    short = all(":" in cell[:3] or len(re.split("[.,]", cell)[0]) <= 6 for cell in cells)
    return short and re.match("(?i)time(?!_?stamp)", table.sheet.headers[column]) is not None


def _with_time_of_day(table: Columns, times: Array, clock: Match | None) -> Array:
    if "hour" in table.choices.values:
        table.tell_numbers("hour", None, "h", hours := np.full(len(times), table.constant("hour")[0]))
    elif clock is None or np.isnan(hours := read_clock(table, clock)).all():
        return times
    hours = hours + read_count(table, "minute") / 60 if table.has("minute") else hours
    days = times.astype("M8[D]")
    if (blank := np.isnan(hours) & ~np.isnat(days) & table.kept).any():
        usual = pd.Series(hours).groupby(days.astype(np.int64)).transform("median").fillna(np.nanmedian(hours))
        hours = np.where(blank, usual, hours)
        table.notes.warn(
            f"{table.name}: lines {listing(table.sheet.lines[blank], 5)} have a date but no time of day, and are "
            "given the median time of that day's rows, or else of all rows."
        )
    return days + np.round(3600 * hours).astype("m8[s]")


def _dates_from_parts(table: Columns) -> Array:
    years = np.floor(read_count(table, "year") - 1970).astype("m8[Y]") + np.datetime64("1970")
    if table.has("day_of_year"):
        return _on_day(years, read_count(table, "day_of_year"))
    if not table.has("month"):
        return _on_day(years, _days_of_the_year(table))
    months = years + (read_count(table, "month") - 1).astype("m8[M]")
    if not table.has("day"):
        table.notes.assume(f"{table.name} gives no days, so each row stands on the 15th of its month.")
    dates = _on_day(months, read_count(table, "day") if table.has("day") else np.array(15))
    return np.where(dates.astype("M8[M]") == months, dates, np.datetime64("NaT", "s"))


def _days_of_the_year(table: Columns) -> Array:
    """Without a month, a `day` is one of the year only if it goes beyond 31."""
    column = table.match("day" if table.has("day") else "month").column
    if not ((days := table.numbers(column))[table.kept] >= 32).any():
        raise InputError(
            f"{table.name} has years and days, but no column that is surely the month.\n"
            f"Name it with {table.column_option} month=HEADER, or add {table.option('day_of_year', column)}"
        )
    table.tell_numbers("day_of_year", column, "", days)
    return days


def _on_day(starts: Array, days: Array) -> Array:
    return starts.astype("M8[s]") + np.round((days - 1) * 86_400).astype("m8[s]")
