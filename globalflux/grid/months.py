"""Months and their lengths. A month is one integer: 12 x year + (month - 1). A climatology has months 0 to 11."""

from dataclasses import dataclass

import numpy as np

from globalflux.core.arrays import Array

MONTH_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
CALENDARS = {
    "standard": "standard",
    "gregorian": "standard",
    "proleptic_gregorian": "proleptic_gregorian",
    "julian": "julian",
    "noleap": "noleap",
    "no_leap": "noleap",
    "365_day": "noleap",
    "365_days": "noleap",
    "all_leap": "all_leap",
    "366_day": "all_leap",
    "360_day": "360_day",
    "360": "360_day",
}
_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_GREGORIAN_REFORM = 12 * 1582 + 9


def days_in(months: Array, calendar: str) -> Array:
    """The length of each month.

    >>> days_in(np.array([12 * 1900 + 1, 12 * 2000 + 1]), "standard").tolist()
    [28, 29]
    """
    year, month = np.divmod(months, 12)
    if calendar == "360_day":
        return np.full(np.shape(months), 30)
    julian = year % 4 == 0
    gregorian = julian & ((year % 100 != 0) | (year % 400 == 0))
    leap = {
        "standard": np.where(months < _GREGORIAN_REFORM, julian, gregorian),
        "proleptic_gregorian": gregorian,
        "julian": julian,
        "noleap": False,
        "all_leap": True,
    }[calendar]
    skipped = 10 * ((months == _GREGORIAN_REFORM) & (calendar == "standard"))
    return _DAYS[month] + ((month == 1) & leap) - skipped


def days_in_year(years: Array, calendar: str) -> Array:
    return days_in(12 * np.asarray(years)[..., None] + np.arange(12), calendar).sum(axis=-1)


def climatology_calendar(calendar: str) -> str:
    return "360_day" if calendar == "360_day" else "noleap"


def month_label(month: int, climatology: bool = False) -> str:
    return MONTH_NAMES[month % 12] if climatology else f"{month // 12:04d}-{month % 12 + 1:02d}"


@dataclass(frozen=True)
class Timeline:
    """An unbroken run of months."""

    first: int
    count: int
    calendar: str
    climatology: bool = False

    @property
    def months(self) -> Array:
        return np.arange(self.first, self.first + self.count)

    @property
    def days(self) -> Array:
        return days_in(self.months, self.calendar)

    @property
    def whole_years(self) -> range:
        return range(-(-self.first // 12), (self.first + self.count) // 12)

    def split(self, years: int) -> list["Timeline"]:
        """Parts of so many calendar years each."""
        stop = self.first + self.count
        starts = [self.first, *range(12 * (self.first // 12 + years), stop, 12 * years)]
        return [
            Timeline(start, end - start, self.calendar, self.climatology)
            for start, end in zip(starts, [*starts[1:], stop], strict=True)
        ]

    def within(self, longer: "Timeline") -> slice:
        """Where these months lie in a longer timeline."""
        return slice(self.first - longer.first, self.first - longer.first + self.count)

    def describe(self) -> str:
        if self.climatology:
            return f"a climatology of {self.days.sum()} days"
        last = self.first + self.count - 1
        return f"{month_label(self.first)} to {month_label(last)}, {self.calendar} calendar"
