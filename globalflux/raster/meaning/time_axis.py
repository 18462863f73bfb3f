"""When each step of one file falls, from whatever its time axis holds."""

import re
import warnings
from dataclasses import dataclass, replace
from typing import Literal

import cftime
import numpy as np

from globalflux.core.arrays import Array
from globalflux.errors import InputError, listing
from globalflux.grid.months import CALENDARS, days_in
from globalflux.raster.formats.header import Header, Variable

_TIME_NAMES = ("time", "valid_time", "date", "month", "months", "year", "years", "t", "time_counter")
END_STAMPED = ("TREFHT", "PRECC", "PRECL", "PRECT", "TSA", "TSOI", "H2OSOI")  # CESM's names
_SINCE = re.compile(r"(\w+?)s?\s+since\s+(-?\d+)(?:-(\d+))?(?:-(\d+))?(.*)", re.IGNORECASE)


@dataclass(frozen=True)
class Stamps:
    months: Array
    day: Array  # days into the month
    calendar: str = "standard"
    kind: Literal["dated", "climatology", "yearly"] = "dated"
    lengths: Array | None = None  # days, where bounds give them
    lost_bounds: bool = False  # the axis names bounds that are not there
    end_stamper: bool = False  # the producer stamps a month at its end

    @classmethod
    def of_months(cls, months: Array, calendar: str = "standard", *, climatology: bool = False) -> "Stamps":
        return cls(np.asarray(months, int), np.zeros(len(months)), calendar, "climatology" if climatology else "dated")

    @classmethod
    def of_years(cls, years: Array, calendar: str = "standard") -> "Stamps":
        return cls(12 * np.asarray(years, int), np.zeros(len(years)), calendar, "yearly")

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


def read_stamps(header: Header, time: Variable, variable: str) -> Stamps | None:
    """None if the axis only counts its steps."""
    values = np.atleast_1d(np.asarray(time.values))
    unit = time.text("units").lower()
    calendar = time.text("calendar").lower() or "standard"
    if calendar not in CALENDARS:
        raise InputError(f"{header.name}: the calendar '{calendar}' is unknown.\nUse one of {listing(CALENDARS)}.")
    calendar = CALENDARS[calendar]
    if values.dtype.kind in "OUS":
        digits = [re.sub(r"\D", "", str(value))[:8] for value in values]
        if not all(digits):
            return None
        values = np.array(digits, float)
    if not np.isfinite(values).all():
        raise InputError(f"{header.name}: '{time.name}' has missing dates.\nCorrect the time axis.")
    if since := _SINCE.fullmatch(unit):
        try:
            stamps = _elapsed(header, time, values, since, calendar)
        except (ValueError, OverflowError) as error:
            raise InputError(
                f"{header.name}: its times in '{unit}' cannot be read ({error}).\n"
                "If the steps are months in a row, add `start: YYYY-MM` to the source."
            ) from error
        community_model = re.search(r"\b(cam|clm|cesm|e3sm|elm|eam)\d*\b", header.text("source"))
        return replace(stamps, end_stamper=bool(community_model) or variable in END_STAMPED)
    return _numbered(values.astype(float), f"{time.name.lower()} {unit}", calendar)


def _bounds(header: Header, time: Variable, calendar: str) -> Array | None:
    """In the time axis's own unit; xarray may give the bounds another."""
    if (stated := header.bounds_of(time)) is None:
        return None
    bounds = np.sort(np.asarray(stated.values, float).reshape(-1, 2), axis=1)
    if " since " in (own := stated.text("units")) and own != time.text("units"):
        return np.asarray(cftime.date2num(cftime.num2date(bounds, own, calendar), time.text("units")), float)
    return bounds


def _elapsed(header: Header, time: Variable, values: Array, since: re.Match[str], calendar: str) -> Stamps:
    step, year, month, day = since[1], int(since[2]), int(since[3] or 1), int(since[4] or 1)
    bounds = _bounds(header, time, calendar)
    if bounds is not None and not np.all((bounds[:, 0] < bounds[:, 1]) & (np.abs(bounds) < 1e19).all(axis=1)):
        bounds = None
    climatology = "climatology" in time.attrs or "climo_period" in time.attrs
    averaged_by_cdo = len(values) == 12 and re.search(r"cdo.*\s-?ymon(mean|avg)\s", header.text("history"))
    climatology = climatology or bool(averaged_by_cdo)
    if step in ("month", "year", "common_year"):
        elapsed = values if bounds is None or climatology else bounds.mean(axis=1)
        months = 12 * year + max(month, 1) - 1 + np.floor(elapsed * (1 if step == "month" else 12) + 0.01).astype(int)
        if step != "month" and np.all(np.diff(months) % 12 == 0):
            return Stamps.of_years(months // 12, calendar)
        return Stamps.of_months(months % 12 if climatology else months, calendar, climatology=climatology)
    if year < 1 and calendar in ("standard", "julian"):
        calendar = "proleptic_gregorian"  # the others have no year 0
    unit = f"{step}s since {year:04d}-{max(month, 1):02d}-{max(day, 1):02d}{since[5].upper()}"

    def moments_of(numbers: Array) -> Array:
        with warnings.catch_warnings(action="ignore"):
            return np.asarray(cftime.num2date(numbers, unit, calendar, has_year_zero=year < 1 or None))

    lengths = None
    if bounds is not None:
        one_step = moments_of(np.array([0, 1]))
        lengths = np.diff(bounds)[:, 0] * (one_step[1] - one_step[0]).total_seconds() / 86_400
        if (
            len(values) <= 12
            and np.all(lengths > 300)
            and np.all(bounds[1:, 0] < bounds[:-1, 1] - np.diff(bounds)[1:, 0] / 2)
        ):
            climatology = climatology or len(values) > 1  # each step spans the same years
        # CDO bounds a mean of daily values by its first and last stamp, so the middle is the safe point.
        values = values if climatology else bounds.mean(axis=1)
    moments = moments_of(values)
    months = np.array([12 * each.year + each.month - 1 for each in moments])
    days = np.array([each.day - 1 + (each.hour + each.minute / 60 + each.second / 3600) / 24 for each in moments])
    if time.dtype == np.float32:  # too coarse to hold midnight exactly
        late = days_in(months, calendar) - days < 0.01
        months, days = months + late, np.where(late, 0, days)
    if climatology:
        return Stamps.of_months(months % 12, calendar, climatology=True)
    return Stamps(months, days, calendar, "dated", lengths, lost_bounds=bounds is None and bool(time.text("bounds")))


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
