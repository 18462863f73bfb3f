"""From the stamps of a source's files to its months or years, with none twice and none in part."""

from dataclasses import dataclass, replace

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import Notes
from globalflux.errors import InputError, listing
from globalflux.grid.months import climatology_calendar, days_in, days_in_year, month_label
from globalflux.raster.meaning.calendars import in_true_calendar
from globalflux.raster.meaning.dates import Dates
from globalflux.raster.meaning.stamp_position import within_their_steps
from globalflux.raster.meaning.steps import SAME_MOMENT, Steps
from globalflux.raster.meaning.time_axis import Stamps
from globalflux.recipe.source import Source

Period = tuple[int, int] | None


@dataclass(frozen=True)
class DatedFile:
    name: str
    stamps: Stamps
    drops_last_day_of_leap_years: bool = False
    means_over_days: bool = False


def make_dates(files: list[DatedFile], source: Source, key: str, notes: Notes, period: Period = None) -> Dates:
    """Months that are at fault outside `period` are dropped."""
    stamps = _of_one_product(files, period, key)
    first = next(iter(stamps.values()))
    if first.remark:
        notes.assume(f"{key}: {first.remark}")
    steps = Steps.of(stamps) if source.calendar else in_true_calendar(stamps, key, notes)
    if first.kind == "dated":
        steps = within_their_steps(steps, source.stamps, first, key, notes)
    dates = _in_slots(steps, first.kind, period)
    if dates.kind != "monthly":
        return dates[_unrepeated(dates, np.diff(dates.slots) == 0, files, key)]
    if steps.shorter_than_months or (len(steps.months) == 1 and steps.lengths[0] <= 1):
        once = _unrepeated(dates, steps.spacing < SAME_MOMENT, files, key)
        return _whole_months(dates[once], steps[once], files[0], key, notes)
    if np.any(steps.lengths > 45):
        raise InputError(
            f"{files[0].name} has steps of {np.nanmax(steps.lengths):.0f} days.\nGive {key} monthly values."
        )
    once = _unrepeated(dates, np.diff(dates.slots) == 0, files, key)
    # CDO bounds a month by its first and last day's stamps, a day short of the whole.
    short = (steps.lengths < days_in(steps.months, steps.calendar) - 1.6) & (np.median(steps.lengths) > 26)
    if (missed := steps.months[short & dates.is_needed(dates.slots)]).size:
        labels = listing(map(month_label, missed), 6)
        notes.warn(f"{key}: months whose bounds cover only a part of them are left out: {labels}.")
    return dates[once & ~short]


def _of_one_product(files: list[DatedFile], period: Period, key: str) -> dict[int, Stamps]:
    """Each file's stamps by its number, but for files outside the period that disagree with those inside."""

    def form(file: DatedFile) -> dict[str, str]:
        calendar = file.stamps.calendar.replace("proleptic_gregorian", "standard")
        return {"kinds of time axis": file.stamps.kind, "calendars": calendar}

    needed = [file for file in files if _touches(file.stamps, period)] or files
    for file in needed:
        if file.stamps.outside_bounds:
            raise InputError(
                f"{file.name}: its time stamps lie far outside their bounds, as if only one of the two was moved.\n"
                f"Add `stamps: start` to {key} to go by the stamps (`stamps: end` if they close their steps), or "
                "`stamps: bounds` to go by the bounds."
            )
        for what, own in form(file).items():
            if own != (usual := form(needed[0])[what]):
                raise InputError(
                    f"{needed[0].name} and {file.name} have different {what} ({usual} and {own}).\n"
                    f"Narrow the glob of {key} to one product."
                )
    return {
        piece: file.stamps
        for piece, file in enumerate(files)
        if form(file) == form(needed[0]) and not file.stamps.outside_bounds
    }


def _touches(stamps: Stamps, period: Period) -> bool:
    """Yearly maps are interpolated, so they can matter from afar; and a stamp can lie in the month beside its own."""
    if period is None or stamps.kind != "dated" or stamps.outside_bounds or np.all(np.diff(stamps.months) >= 12):
        return True
    return bool(stamps.months.max() >= 12 * period[0] - 1 and stamps.months.min() <= 12 * period[1] + 12)


def _in_slots(steps: Steps, kind: str, period: Period) -> Dates:
    months = steps.months
    dates = Dates("monthly", steps.calendar, months, steps.pieces, steps.indices)
    in_year_one = kind == "dated" and len(months) == 12 and 0 <= months[0] <= months[-1] - 11 < 13
    if kind == "climatology" or in_year_one:
        dates = replace(dates, kind="climatology", calendar=climatology_calendar(steps.calendar), slots=months % 12)
        return dates[np.argsort(dates.slots, kind="stable")]
    apart = np.diff(np.unique(months))
    years_apart = len(apart) > 0 and np.all(apart >= 12) and not steps.shorter_than_months
    if kind == "yearly" or np.all(steps.lengths > 300) or years_apart:
        dates = replace(dates, kind="yearly", slots=months // 12)
    if period is None:
        return dates
    first, last = dates.slot_of(np.array([12 * period[0], 12 * period[1] + 11]))
    before, after = dates.slots[dates.slots <= first], dates.slots[dates.slots >= last]
    return replace(dates, needed=(int(max(before, default=first)), int(min(after, default=last))))


def _unrepeated(dates: Dates, repeats_next: Array, files: list[DatedFile], key: str) -> Array:
    """Which steps lie in slots without a duplicate."""
    repeated = np.flatnonzero(repeats_next)
    sound = ~np.isin(dates.slots, dates.slots[repeated])
    for at in repeated[dates.is_needed(dates.slots[repeated]) | ~sound.any()][:1]:
        holders = dict.fromkeys(files[piece].name for piece in dates.pieces[at : at + 2])
        last = dates.slots[repeated[dates.pieces[repeated] == dates.pieces[at]][-1]]
        extent = f" The overlap runs to {dates.label(last)}." * bool(last > dates.slots[at])
        raise InputError(
            f"{key} has {dates.label(dates.slots[at])} twice, in {' and '.join(holders)}.{extent}\n"
            "Remove the duplicate (`cdo selyear` cuts a file), narrow the glob to one variable, version and scenario, "
            "or choose a `period` without it."
        )
    return sound


def _whole_months(dates: Dates, steps: Steps, first: DatedFile, key: str, notes: Notes) -> Dates:
    step = round(48 * (steps.usual_spacing if len(steps.months) > 1 else steps.lengths[0])) / 48
    if not step or abs(1 / step - round(1 / step)) > 1e-6 or step > 1:
        raise InputError(
            f"{key} has steps of {step:g} days, which do not add up to months.\n"
            "Give daily or monthly values, for example from: cdo monmean in.nc out.nc"
        )
    months, counts = np.unique(dates.slots, return_counts=True)
    by_hour = first.means_over_days and bool(np.all(steps.day < 1))
    wanted = (np.ones_like(months) if by_hour else days_in(months, dates.calendar)) * round(1 / step)
    lacks_last_day = (counts == wanted - round(1 / step)) & (steps.days_left[np.cumsum(counts) - 1] > 1)
    excused = _cut_to_365_days(months, lacks_last_day, dates.calendar, first.drops_last_day_of_leap_years)
    whole = (counts == wanted) | excused

    def described(which: Array, most: int) -> str:
        labels = zip(map(month_label, months[which]), counts[which], wanted[which], strict=True)
        return listing((f"{month} ({has} of {wants})" for month, has, wants in labels), most)

    if not whole.any():
        raise InputError(f"{key} has no month with all its steps: {described(~whole, 4)}.\nGive whole months.")
    notes.assume(f"{key}: steps of {24 * step:g} hours are reduced to months.")
    if (filled := excused & dates.is_needed(months)).any():
        notes.assume(f"{key}: its leap years lack a day, which gets its month's mean: {described(filled, 4)}.")
    if (missed := ~whole & dates.is_needed(months)).any():
        notes.warn(f"{key}: months that lack some of their steps are left out: {described(missed, 6)}.")
    dates = replace(dates, step_days=step, by_hour=by_hour, day_short=tuple(months[excused].tolist()))
    return dates[np.isin(dates.slots, months[whole])]


def _cut_to_365_days(months: Array, lacks_last_day: Array, calendar: str, drops_last_day: bool) -> Array:
    """The months that lack a day because every leap year does: 29 February, or 31 December."""
    in_leap_year = days_in_year(months // 12, calendar) == 366
    for month in (1, 11):
        candidates = in_leap_year & (months % 12 == month)
        # The last month alone proves no habit: the record may just have been cut short.
        if lacks_last_day[candidates].all() and (candidates[:-1].any() or (drops_last_day and month == 11)):
            return candidates
    return np.zeros(len(months), bool)
