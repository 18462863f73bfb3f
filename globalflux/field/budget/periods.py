"""The months, years and seasons that a budget is drawn up for."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.core.notes import Notes
from globalflux.errors import InputError
from globalflux.field.series import to_days, to_times
from globalflux.field.spans import shared_span

Seasons = Mapping[str, tuple[tuple[int, int], tuple[int, int]]]  # the first and the last month and day
SHARED = "shared"


def parse_seasons(seasons: Mapping[str, str]) -> Seasons:
    parsed = {}
    for name, text in seasons.items():
        found = re.fullmatch(r"(\d\d?)-(\d\d?)\s*(?::|\.\.|/)\s*(\d\d?)-(\d\d?)", text.strip())
        numbers = [int(each) for each in found.groups()] if found else [0] * 4
        try:
            pd.Timestamp(2000, *numbers[:2]), pd.Timestamp(2000, *numbers[2:])
        except ValueError:
            raise InputError(f"--season {name}={text} is no pair of dates.\nWrite it as growing=05-01:09-30.") from None
        parsed[name] = (numbers[0], numbers[1]), (numbers[2], numbers[3])
    return parsed


def _day(year: int, month: int, day: int, after: bool = False) -> np.datetime64:
    first = np.datetime64(f"{year:04d}-{month:02d}")
    return min(first + np.timedelta64(day - 1 + after, "D"), (first + np.timedelta64(1, "M")).astype("M8[D]"))


def make_periods(first: float, last: float, seasons: Seasons) -> pd.DataFrame:
    """The whole record, and every period of the years that it touches. A season is named by the year it starts in."""
    years = to_times(np.array([first, last])).astype("M8[Y]").astype(int) + 1970
    rows = []
    for year in range(years[0] - 1, years[1] + 1):
        for name, (start, end) in seasons.items():
            rows.append((f"{name} {year}", "season", _day(year, *start), _day(year + (end < start), *end, after=True)))
        if year >= years[0]:
            rows.append((str(year), "year", _day(year, 1, 1), _day(year + 1, 1, 1)))
            rows += [
                (f"{year}-{month:02d}", "month", _day(year, month, 1), _day(year, month, 31, after=True))
                for month in range(1, 13)
            ]
    rows.sort(key=lambda row: ("year", "season", "month").index(row[1]))
    periods = [("all", "record", first, last), *((name, kind, *to_days(np.array(ends))) for name, kind, *ends in rows)]
    return pd.DataFrame(periods, columns=["period", "kind", "start", "end"])


def shared_name(period: str) -> str:
    return f"{period}, shared dates"


def with_shared_dates(
    periods: dict[str, pd.DataFrame], spans: dict[str, tuple[float, float]], slack: float, notes: Notes
) -> dict[str, pd.DataFrame]:
    """Each group's periods, and the dates that all cover where they differ in a season or in the whole record."""
    parts: dict[str, dict[str, Array]] = {}
    for group, own in periods.items():
        for row in own[own.kind.isin(["record", "season"])].itertuples():
            if np.ptp(part := np.clip([row.start, row.end], *spans[group])):
                parts.setdefault(row.period, {})[group] = part
    periods = dict(periods)
    for period, covered in parts.items():
        if span := shared_span(list(covered.values()), slack):
            added = pd.DataFrame({"period": [shared_name(period)], "kind": SHARED, "start": span[0], "end": span[1]})
            periods |= {group: pd.concat([periods[group], added], ignore_index=True) for group in covered}
            first, last = to_times(np.array(span)).astype("M8[D]")
            lengths = [np.ptp(part) for part in covered.values()]
            notes.warn(
                f"The groups' readings cover different dates of {'the record' if period == 'all' else period}, and "
                f"span from {min(lengths):.0f} to {max(lengths):.0f} days. They are compared on the dates that they "
                f"share, {first} to {last}, whose totals have the period '{shared_name(period)}'."
            )
    return periods
