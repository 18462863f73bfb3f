"""When each step of one file falls, from whatever its time axis holds."""

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import cftime
import numpy as np

from globalflux.core.arrays import Array
from globalflux.errors import InputError, listing
from globalflux.grid.months import CALENDARS, days_in
from globalflux.raster.formats.cube import numbers
from globalflux.raster.formats.header import Header, Variable
from globalflux.raster.producers import cesm, iri

_TIME_NAMES = ("time", "valid_time", "date", "month", "months", "year", "years", "t", "time_counter")
_SINCE = re.compile(r"(\w+)\s+(?:since|after|from)\s+(-?\d+)(?:-(\d+))?(?:-(\d+))?(.*)", re.IGNORECASE)
_CLOCK_AND_ZONE = re.compile(r"(.*?)\s*(?:([-+])(\d\d?):?(\d\d)?)?")
_MEND = "If the steps are months in a row, add `start: YYYY-MM` to the source."
_MONTHS_IN = {"month": 1, "mon": 1, "year": 12, "yr": 12, "common_year": 12}
_SECONDS_IN = {
    spelling: seconds
    for spellings, seconds in (
        ("week", 604_800),
        ("day d", 86_400),
        ("hour hr h", 3600),
        ("minute min", 60),
        ("second sec s", 1),
        ("millisecond millisec msec ms", 1e-3),
        ("microsecond microsec us", 1e-6),
        ("nanosecond ns", 1e-9),
    )
    for spelling in spellings.split()
}


@dataclass(frozen=True)
class Stamps:
    months: Array
    day: Array  # days into the month
    calendar: str = "standard"
    kind: Literal["dated", "climatology", "yearly"] = "dated"
    lengths: Array | None = None  # days, where bounds give them
    lost_bounds: bool = False  # the axis names bounds that are not there
    end_stamper: bool = False  # the producer stamps a month at its end
    outside_bounds: bool = False  # some stamp lies far from the step that its bounds enclose
    calendar_named: bool = True
    in_calendar: Callable[[str], "Stamps"] | None = None  # reads the axis anew, where it counts days or less
    remark: str = ""  # what was assumed in reading it

    @classmethod
    def of_months(cls, months: Array, calendar: str = "standard", *, climatology: bool = False) -> "Stamps":
        return cls(np.asarray(months, int), np.zeros(len(months)), calendar, "climatology" if climatology else "dated")

    @classmethod
    def of_years(cls, years: Array, calendar: str = "standard") -> "Stamps":
        return cls(12 * np.asarray(years, int), np.zeros(len(years)), calendar, "yearly")

    @classmethod
    def of_days(cls, years: Array | int, days_into_year: Array) -> "Stamps":
        dates = (np.asarray(years) - 1970).astype("M8[Y]") + days_into_year.astype("m8[D]")
        months = dates.astype("M8[M]")
        return cls(12 * 1970 + months.astype(int), (dates - months).astype(float))

    def __getitem__(self, index: slice) -> "Stamps":
        lengths = None if self.lengths is None else self.lengths[index]
        return replace(self, months=self.months[index], day=self.day[index], lengths=lengths)


def time_coordinate(header: Header, dims: list[str]) -> Variable | None:
    """The label of the time dimension among `dims`, or else a scalar date."""
    labels = [label for dim in dims for label in header.along(dim)]
    labels += [each for each in header.variables.values() if not each.dims and each.name.lower() in _TIME_NAMES]
    # cfgrib's `time` is when a forecast began; its `valid_time` is what the values describe.
    labels.sort(key=lambda label: (label.shape in ((), (1,)), label.name != "valid_time"))
    return next((label for label in labels if _is_time(label)), None)


def _is_time(label: Variable) -> bool:
    marked = (
        label.text("axis").upper() == "T" or label.text("standard_name") == "time" or " since " in label.text("units")
    )
    return marked or label.name.lower() in _TIME_NAMES


def read_stamps(
    header: Header, time: Variable, variable: str, calendar: str | None = None, *, use_bounds: bool = True
) -> Stamps | None:
    """None if the axis only counts its steps. A `calendar` replaces the file's."""
    if calendar is None and iri.counts_real_months(time):
        stamps = read_stamps(header, time, variable, "standard", use_bounds=use_bounds)
        return stamps and replace(stamps, remark=iri.REAL_MONTHS)
    calendar = calendar or time.text("calendar").lower() or "standard"
    if calendar not in CALENDARS:
        raise InputError(
            f"{header.name}: the calendar '{calendar}' is unknown.\n"
            f"Add `calendar:` to the source, with one of {listing(dict.fromkeys(CALENDARS.values()))}."
        )
    values, unit = np.atleast_1d(np.asarray(time.values)), time.text("units").lower()
    if values.dtype.kind in "OUS":
        digits = [re.sub(r"\D", "", str(value))[:8] for value in values]
        if not all(digits):
            return None
        values = np.array(digits, float)
    values = _unpacked(values, time)
    if not np.isfinite(values).all():
        raise InputError(f"{header.name}: '{time.name}' has missing dates.\n{_MEND}")
    if not (since := _SINCE.fullmatch(unit)):
        return _numbered(values, f"{time.name.lower()} {unit}", CALENDARS[calendar])
    try:
        bounds = _bounds(header, time, CALENDARS[calendar]) if use_bounds else None
        return _elapsed(_Axis(header, time, variable, values, bounds, since), CALENDARS[calendar])
    except (ValueError, OverflowError) as error:
        raise InputError(f"{header.name}: its times in '{unit}' cannot be read ({error}).\n{_MEND}") from error


def _unpacked(values: Array, variable: Variable) -> Array:
    scale, offset = numbers(variable, "scale_factor") or [1], numbers(variable, "add_offset") or [0]
    return np.asarray(values, float) * scale[0] + offset[0]


def _bounds(header: Header, time: Variable, calendar: str) -> Array | None:
    """In the time axis's own unit; xarray may give the bounds another."""
    if (stated := header.bounds_of(time)) is None:
        return None
    bounds = np.sort(_unpacked(np.asarray(stated.values), stated).reshape(-1, 2), axis=1)
    if " since " in (own := stated.text("units")) and own != time.text("units"):
        bounds = np.asarray(cftime.date2num(cftime.num2date(bounds, own, calendar), time.text("units")), float)
    return bounds if np.all((bounds[:, 0] < bounds[:, 1]) & (np.abs(bounds) < 1e19).all(axis=1)) else None


@dataclass(frozen=True)
class _Axis:
    """A time axis that counts from a date."""

    header: Header
    time: Variable
    variable: str
    values: Array
    bounds: Array | None
    since: re.Match[str]

    @property
    def step(self) -> str:
        return self.since[1] if self.since[1] in _SECONDS_IN else self.since[1].removesuffix("s")

    @property
    def origin(self) -> tuple[int, int, int]:
        return int(self.since[2]), max(int(self.since[3] or 1), 1), max(int(self.since[4] or 1), 1)

    @property
    def middles(self) -> Array:
        """CDO bounds a mean of daily values by its first and last stamp, so the middle is the safe point."""
        return self.values if self.bounds is None else self.bounds.mean(axis=1)

    @property
    def is_climatology(self) -> bool:
        if "climatology" in self.time.attrs or "climo_period" in self.time.attrs:
            return True
        if len(self.values) == 12 and re.search(r"cdo.*\s-?ymon(mean|avg)\s", self.header.text("history")):
            return True
        if self.bounds is None or self.step not in _SECONDS_IN or not 1 < len(self.values) <= 12:
            return False
        starts, ends = self.bounds.T * _SECONDS_IN[self.step] / 86_400
        span_the_same_years = np.all(starts[1:] < ends[:-1] - (ends - starts)[1:] / 2)
        return bool(span_the_same_years and np.all(ends - starts > 300))


def _elapsed(axis: _Axis, calendar: str) -> Stamps:
    if axis.step in _MONTHS_IN:
        stamps = _counted_in_months(axis, calendar)
    elif axis.step in _SECONDS_IN:
        stamps = _counted_in_seconds(axis, calendar)
    else:
        raise ValueError(f"'{axis.step}' is no unit of time")
    return replace(stamps, end_stamper=cesm.stamps_month_ends(axis.header, axis.variable))


def _counted_in_months(axis: _Axis, calendar: str) -> Stamps:
    year, month, _ = axis.origin
    climatology, step = axis.is_climatology, _MONTHS_IN[axis.step]
    months = 12 * year + month - 1 + np.floor((axis.values if climatology else axis.middles) * step + 0.01).astype(int)
    if step == 12 and np.all(np.diff(months) % 12 == 0):
        return Stamps.of_years(months // 12, calendar)
    return Stamps.of_months(months % 12 if climatology else months, calendar, climatology=climatology)


def _counted_in_seconds(axis: _Axis, calendar: str) -> Stamps:
    if axis.origin[0] < 1 and calendar in ("standard", "julian"):
        calendar = "proleptic_gregorian"  # the others have no year 0
    months, days = _months_and_days(axis, axis.values if axis.is_climatology else axis.middles, calendar)
    if axis.time.dtype == np.float32:  # too coarse to hold midnight exactly
        late = days_in(months, calendar) - days < 0.01
        months, days = months + late, np.where(late, 0, days)
    if axis.is_climatology:
        return Stamps.of_months(months % 12, calendar, climatology=True)
    stamps = Stamps(
        months,
        days,
        calendar,
        calendar_named=bool(axis.time.text("calendar")),
        in_calendar=partial(_elapsed, axis),
    )
    if axis.bounds is None:
        return replace(stamps, lost_bounds=bool(axis.time.text("bounds")))
    day = 86_400 / _SECONDS_IN[axis.step]
    lengths = np.diff(axis.bounds)[:, 0] / day
    beyond = np.abs(axis.values - axis.middles) / day - lengths / 2
    whole = lengths > 0.8 * np.median(lengths)  # a part of a month may bear the whole month's stamp
    return replace(
        stamps, lengths=lengths, outside_bounds=bool(np.any(whole & (beyond > np.maximum(1.5, lengths / 4))))
    )


def _months_and_days(axis: _Axis, elapsed: Array, calendar: str) -> tuple[Array, Array]:
    """On the clock of the zone that the unit names, unless the steps begin at midnight in UTC."""
    year, month, day = axis.origin
    found = _CLOCK_AND_ZONE.fullmatch(axis.since[5].upper())
    assert found is not None
    clock, sign, hours, minutes = found.groups("0")
    unit = f"seconds since {year:04d}-{month:02d}-{day:02d}{clock}"
    ahead = (3600 * int(hours) + 60 * int(minutes)) * (-1 if sign == "-" else 1)

    def moments(seconds: Array) -> Array:
        with warnings.catch_warnings(action="ignore"):
            return np.asarray(cftime.num2date(np.round(seconds), unit, calendar, has_year_zero=year < 1 or None))

    seconds = elapsed * _SECONDS_IN[axis.step]
    first_in_utc = moments(seconds[:1] - ahead)[0]
    if (first_in_utc.day, first_in_utc.hour, first_in_utc.minute) == (1, 0, 0):
        seconds = seconds - ahead
    dates = moments(seconds)
    months = np.array([12 * each.year + each.month - 1 for each in dates])
    return months, np.array([each.day - 1 + (each.hour + each.minute / 60 + each.second / 3600) / 24 for each in dates])


def _numbered(values: Array, label: str, calendar: str) -> Stamps | None:
    whole = np.floor(values).astype(int)
    if "month" in label and "%" not in label and values.max() <= 12 and np.all(values == whole):
        return Stamps.of_months(whole - (whole.min() > 0), calendar, climatology=True)
    if np.array_equal(values, np.arange(1, 13)) and "year" not in label:
        return Stamps.of_months(whole - 1, calendar, climatology=True)
    if values.min() >= 1_000_101 or "%y%m%d" in label:
        year, month, day = whole // 10_000, whole // 100 % 100, whole % 100
        valid = np.all((month >= 1) & (month <= 12) & (day <= 31) & (year < 10_000))
        return Stamps(12 * year + month - 1, np.maximum(day - 1, 0) + values - whole, calendar) if valid else None
    if values.min() >= 100_001 and np.all((whole % 100 >= 1) & (whole % 100 <= 12)):
        return Stamps.of_months(12 * (whole // 100) + whole % 100 - 1, calendar)
    if "year" in label or (values.min() >= 1000 and values.max() <= 2500 and "day" not in label):
        if len(np.unique(whole)) == len(whole):
            return Stamps.of_years(whole, calendar)
        return Stamps.of_months(np.floor(values * 12 + 0.01), calendar)
    return None
