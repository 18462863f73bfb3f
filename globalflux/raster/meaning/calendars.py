"""The calendar in which a time axis was really counted. In another, its stamps drift through the months."""

import numpy as np

from globalflux.core.notes import Notes
from globalflux.errors import InputError
from globalflux.grid.months import month_label
from globalflux.raster.meaning.steps import Steps
from globalflux.raster.meaning.time_axis import Stamps

_LIKELIEST_FIRST = ("standard", "noleap", "360_day", "proleptic_gregorian", "all_leap", "julian")
_FEWEST_STEPS = 6  # fewer can fit a calendar by chance


def in_true_calendar(files: dict[int, Stamps], key: str, notes: Notes) -> Steps:
    """The steps as stated, unless another calendar fits them better and gives other months."""
    stated = Steps.of(files)
    readers = {piece: stamps.in_calendar for piece, stamps in files.items() if stamps.in_calendar}
    if len(readers) < len(files) or len(stated.months) < _FEWEST_STEPS:
        return stated
    named = all(stamps.calendar_named for stamps in files.values())
    if _beyond_doubt(stated, named):
        return stated
    fitting = []
    for calendar in _LIKELIEST_FIRST:
        try:
            steps = Steps.of({piece: read(calendar) for piece, read in readers.items()})
        except ValueError:  # that calendar lacks the day from which the axis counts
            continue
        if _fits(steps):
            fitting.append(steps)
    fitting = [steps for steps in fitting if steps.months[0] % 12 == 0] or fitting
    agree = [np.array_equal(steps.months, stated.months) for steps in fitting]
    if all(agree) or (any(agree) and _fits(stated)):
        return stated
    best = fitting[0]
    if rival := next((steps for steps in fitting if not np.array_equal(steps.months, best.months)), None):
        raise InputError(
            f"{key}: its stamps do not fit the {stated.calendar} calendar. They begin in {month_label(best.months[0])} "
            f"in the {best.calendar} calendar, and in {month_label(rival.months[0])} in the {rival.calendar}.\n"
            f"Add `calendar: {best.calendar}` or `calendar: {rival.calendar}` to {key}."
        )
    claim = f"names the {stated.calendar} calendar" if named else "names no calendar"
    notes.warn(
        f"{key} {claim}, but its stamps fit the {best.calendar} calendar, so it is read in that, from "
        f"{month_label(best.months[0])}. Add `calendar: {best.calendar}` to confirm it, or name another."
    )
    return best


def _beyond_doubt(steps: Steps, named: bool) -> bool:
    """One day of drift turns the 1st into the last of the month before, so fitting is not enough without a name."""
    if steps.shorter_than_months:
        return _fits(steps) or (steps.day[0] < 1 and (named or steps.days_left[-1] <= 1))
    return _fits(steps) and (named or steps.months[0] % 12 == 0)


def _fits(steps: Steps) -> bool:
    """Whether short steps fill whole years, or longer ones keep to the start, the middle or the end of a month."""
    day, left = steps.day, steps.days_left
    if steps.shorter_than_months:
        return bool(steps.months[0] % 12 == 0 and day[0] < 1 and steps.months[-1] % 12 == 11 and left[-1] <= 1)
    in_the_middle = np.all((day >= 13) & (day <= 16)) and min(np.ptp(day), np.ptp(day - left) / 2) < 0.6
    return bool(np.all(day < 1) or np.all(left <= 1) or in_the_middle)
