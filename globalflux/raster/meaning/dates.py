"""The steps of all of a source's files, put in order and grouped into months or years."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import Notes
from globalflux.errors import InputError, listing
from globalflux.grid.months import climatology_calendar, days_in, days_in_year, month_label
from globalflux.raster.meaning.time_axis import Stamps

Kind = Literal["static", "climatology", "monthly", "yearly"]


@dataclass(frozen=True)
class Dates:
    """One entry for each step, in order of time. A slot is a month, a year, or 0 for a static map."""

    kind: Kind
    calendar: str
    slots: Array
    pieces: Array  # which file
    steps: Array  # which step of that file
    step_days: float | None = None  # for steps shorter than a month

    @classmethod
    def static(cls) -> "Dates":
        return cls("static", "noleap", *np.zeros((3, 1), int))

    def __getitem__(self, index: Array) -> "Dates":
        return replace(self, slots=self.slots[index], pieces=self.pieces[index], steps=self.steps[index])

    @property
    def span(self) -> tuple[int, int] | None:
        """The first and last month, if it has dates."""
        first, last = int(self.slots[0]), int(self.slots[-1])
        return {"monthly": (first, last), "yearly": (12 * first, 12 * last + 11)}.get(self.kind)

    def slot_of(self, months: Array) -> Array:
        return {"static": 0 * months, "climatology": months % 12, "monthly": months, "yearly": months // 12}[self.kind]

    def durations(self) -> dict[str, Array]:
        """Each step's length, in each of the times that a rate can be given per."""
        if self.kind in ("static", "yearly"):
            days = days_in_year(self.slots, self.calendar)
            return {
                "step": np.ones(len(days)),
                "day": days,
                "month": np.full(len(days), 12.0),
                "year": np.ones(len(days)),
            }
        month_days = days_in(self.slots, self.calendar)
        days = month_days if self.step_days is None else np.full(len(month_days), self.step_days)
        year_days = days_in_year(self.slots // 12, self.calendar)
        return {"step": np.ones(len(days)), "day": days, "month": days / month_days, "year": days / year_days}

    def label(self, slot: int) -> str:
        return str(slot) if self.kind == "yearly" else month_label(slot, self.kind == "climatology")

    def describe(self) -> str:
        if self.kind == "static":
            return "one map"
        count = len(np.unique(self.slots))
        extent = (
            f"{self.label(self.slots[0])} to {self.label(self.slots[-1])}" if count > 1 else self.label(self.slots[0])
        )
        if self.kind != "monthly":
            return f"{'a climatology' if self.kind == 'climatology' else f'{count} years'}, {extent}"
        steps = f", from steps of {24 * self.step_days:g} hours" if self.step_days else ""
        return f"{count} month{'s' * (count > 1)}, {extent}, {self.calendar} calendar{steps}"


def make_dates(files: list[tuple[str, Stamps]], stamped: str | None, key: str, notes: Notes) -> Dates:
    names, stamps = [name for name, _ in files], [each for _, each in files]
    for what, kinds in (
        ("kinds of time axis", [each.kind for each in stamps]),
        ("calendars", [each.calendar.replace("proleptic_gregorian", "standard") for each in stamps]),
    ):
        if other := next((index for index, kind in enumerate(kinds) if kind != kinds[0]), None):
            raise InputError(
                f"{names[0]} and {names[other]} have different {what} ({kinds[0]} and {kinds[other]}).\n"
                f"Narrow the glob of {key} to one product."
            )
    calendar, kind = stamps[0].calendar, stamps[0].kind
    pieces = np.repeat(np.arange(len(stamps)), [len(each.months) for each in stamps])
    steps = np.concatenate([np.arange(len(each.months)) for each in stamps])
    months, day = np.concatenate([each.months for each in stamps]), np.concatenate([each.day for each in stamps])
    lengths = np.concatenate([np.full(len(s.months), np.nan) if s.lengths is None else s.lengths for s in stamps])
    order = np.lexsort((day, months))
    pieces, steps, months, day, lengths = (each[order] for each in (pieces, steps, months, day, lengths))
    if kind == "dated":
        months, day = _from_ends(months, day, lengths, stamped, stamps[0], key, notes)
    dates = Dates("monthly", calendar, months, pieces, steps)
    spacing = _spacing(months, day, calendar)
    if kind == "climatology" or (kind == "dated" and len(months) == 12 and 0 <= months[0] <= months[-1] - 11 < 13):
        dates = replace(dates, kind="climatology", calendar=climatology_calendar(calendar), slots=months % 12)
        dates = dates[np.argsort(dates.slots, kind="stable")]
    elif kind == "yearly" or np.all(lengths > 300) or (len(months) > 1 and np.all(np.diff(months) >= 12)):
        dates = replace(dates, kind="yearly", slots=months // 12)
    elif (len(months) == 1 and lengths[0] <= 1) or _shorter_than_months(months, spacing):
        step = np.median(spacing[spacing > 1e-3]) if len(spacing) else lengths[0]
        _refuse_repeats(dates, spacing < 1e-3, names, key)
        return _whole_months(replace(dates, step_days=round(step * 48) / 48), key, notes)
    elif np.any(lengths > 45):
        raise InputError(f"{names[0]} has steps of {np.nanmax(lengths):.0f} days.\nGive {key} monthly values.")
    _refuse_repeats(dates, np.diff(dates.slots) == 0, names, key)
    # CDO bounds a month by its first and last day's stamps, a day short of the whole.
    short = lengths < days_in(months, calendar) - 1.6
    if dates.kind == "monthly" and short.any() and np.median(lengths) > 26:
        labels = listing(map(month_label, months[short]), 6)
        notes.warn(f"{key}: months whose bounds cover only a part of them are left out: {labels}.")
        return dates[~short]
    return dates


def _spacing(months: Array, day: Array, calendar: str) -> Array:
    starts = np.r_[0, np.cumsum(days_in(np.arange(months[0], months[-1]), calendar))]
    return np.diff(starts[months - months[0]] + day)


def _shorter_than_months(months: Array, spacing: Array) -> bool:
    """Two files that overlap also put two steps in a month, but never more than a few."""
    distinct = 1 + np.count_nonzero(spacing > 1e-3)
    return bool(distinct > 2.5 * len(np.unique(months)))


def _from_ends(
    months: Array, day: Array, lengths: Array, stamped: str | None, first: Stamps, key: str, notes: Notes
) -> tuple[Array, Array]:
    """Move stamps that close their step into it. Bounds, where there are any, have settled that already."""
    if stamped == "end":
        day = np.where(np.isnan(lengths), day - 1 / 96, day)
        return months - (day < 0), np.where(day < 0, day + days_in(months - 1, first.calendar), day)
    if stamped is None and np.all(day == 0) and np.isnan(lengths).all():
        from_february = months[0] % 12 == 1 and len(months) % 12 == 0
        doubt = (
            f"{key} has no time bounds and is stamped on the 1st, so each stamp may close the month before, as in CESM."
        )
        mend = "Add `stamps: end` if so, or `stamps: start` if 1 February stands for February."
        if first.end_stamper or (from_february and first.lost_bounds):
            raise InputError(f"{doubt}\n{mend}")
        if from_february:
            notes.warn(f"{doubt} They are read as they stand. {mend}")
    return months, day


def _refuse_repeats(dates: Dates, repeated: Array, names: list[str], key: str) -> None:
    if repeated.any():
        at = int(repeated.argmax())
        holders = dict.fromkeys(names[piece] for piece in dates.pieces[at : at + 2])
        raise InputError(
            f"{key} has {dates.label(dates.slots[at])} twice, in {' and '.join(holders)}.\n"
            "Remove the duplicate, or narrow the glob to one variable and one version."
        )


def _whole_months(dates: Dates, key: str, notes: Notes) -> Dates:
    step = dates.step_days
    if not step or abs(1 / step - round(1 / step)) > 1e-6 or step > 1:
        raise InputError(
            f"{key} has steps of {step:g} days, which do not add up to months.\n"
            "Give daily or monthly values, for example from: cdo monmean in.nc out.nc"
        )
    months, counts = np.unique(dates.slots, return_counts=True)
    needed = days_in(months, dates.calendar) * round(1 / step)
    partial = [
        f"{month_label(m)} ({has} of {wants})"
        for m, has, wants in zip(months, counts, needed, strict=True)
        if has != wants
    ]
    if len(partial) == len(months):
        raise InputError(f"{key} has no month with all its steps: {listing(partial, 4)}.\nGive whole months.")
    notes.assume(f"{key}: steps of {24 * step:g} hours are reduced to months.")
    if partial:
        notes.warn(f"{key}: months that lack some of their steps are left out: {listing(partial, 6)}.")
    return dates[np.isin(dates.slots, months[counts == needed])]
