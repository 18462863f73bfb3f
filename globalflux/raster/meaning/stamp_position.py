"""Stamps that lie outside the step that they stand for: at its end, or at local midnight before it."""

import numpy as np

from globalflux.core.notes import Notes
from globalflux.errors import InputError
from globalflux.grid.months import month_label
from globalflux.raster.meaning.steps import Steps
from globalflux.raster.meaning.time_axis import Stamps

_ZONE_HOURS = (1, 14)  # how far east of Greenwich a clock can be
_LAST_STEP_HOURS = (1, 3, 6, 12)  # a mean may bear the stamp of its last step, so long before the month ends


def within_their_steps(steps: Steps, stamped: str | None, first: Stamps, key: str, notes: Notes) -> Steps:
    """Bounds, where there are any, have settled it already."""
    unbounded = np.isnan(steps.lengths)
    if stamped == "end":
        # On a clock west of Greenwich, a month ends some hours into the 1st.
        on_the_first = np.where(steps.day < 1, steps.day, 0) if not steps.shorter_than_months else 0
        return steps.moved(np.where(unbounded, -on_the_first - 1 / 96, 0))
    if not unbounded.all():
        return steps
    if stamped is None and np.all(steps.day == 0):
        _question_ends(steps, first, key, notes)
    return _from_local_midnight(steps, stamped == "start", key, notes)


def _question_ends(steps: Steps, first: Stamps, key: str, notes: Notes) -> None:
    from_february = steps.months[0] % 12 == 1 and len(steps.months) % 12 == 0
    doubt = f"{key} has no time bounds and is stamped on the 1st, so each stamp may close the month before, as in CESM."
    mend = "Add `stamps: end` if so, or `stamps: start` if 1 February stands for February."
    if first.end_stamper or (from_february and first.lost_bounds):
        raise InputError(f"{doubt}\n{mend}")
    if from_february:
        notes.warn(f"{doubt} They are read as they stand. {mend}")


def _from_local_midnight(steps: Steps, confirmed: bool, key: str, notes: Notes) -> Steps:
    """In UTC, midnight east of Greenwich falls on the day before."""
    hours = np.round(-24 * steps.day, 2) % 24
    if not _ZONE_HOURS[0] <= hours.max() <= _ZONE_HOURS[1] or np.ptp(hours) > 1:
        return steps
    moved = steps.moved(np.ceil(steps.day) - steps.day)
    summer_time = np.ptp(hours) == 1
    if steps.shorter_than_months:
        whole_months = moved.day[0] == 0 and moved.days_left[-1] == 1
        if round(steps.usual_spacing, 1) != 1 or not (confirmed or summer_time or whole_months):
            return steps
    elif np.any(moved.day > 0):
        return steps
    elif not (confirmed or summer_time) and hours[0] in _LAST_STEP_HOURS:
        return _local_midnight_or_last_step(steps, moved, hours[0], key, notes)
    notes.assume(f"{key}: its stamps are read as local midnight, {hours.max():g} hours ahead of UTC.")
    return moved


def _local_midnight_or_last_step(steps: Steps, moved: Steps, hours: float, key: str, notes: Notes) -> Steps:
    """Records tend to begin in January and to end in December."""
    stay, move = (each.months[0] % 12 == 0 or each.months[-1] % 12 == 11 for each in (steps, moved))
    doubt = (
        f"{key} is stamped {hours:g} hours before the turn of a month, which may be local midnight of the next month "
        "or the last step of its own."
    )
    mend = (
        f"Add `stamps: start` if it begins with {month_label(moved.months[0])}, or `stamps: end` if with "
        f"{month_label(steps.months[0])}."
    )
    if move and not stay:
        notes.warn(f"{doubt} It is read as local midnight. {mend}")
        return moved
    if hours == 12 or (stay and not move):  # noon on the last day is a usual stamp
        return steps
    raise InputError(f"{doubt}\n{mend}")
