"""When each step of a layer falls: in which month or year, and for how long."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from globalflux.core.arrays import Array
from globalflux.grid.months import days_in, days_in_year, month_label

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
    day_short: tuple[int, ...] = ()  # months without their last day, whose other steps stand in for it
    by_hour: bool = False  # each step is a month's mean for one time of day
    needed: tuple[int, int] | None = None  # the first and last slot that a run with a `period` can need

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

    def is_needed(self, slots: Array) -> Array:
        first, last = self.needed or (-np.inf, np.inf)
        return (slots >= first) & (slots <= last)

    def slot_of(self, months: Array) -> Array:
        return {"static": 0 * months, "climatology": months % 12, "monthly": months, "yearly": months // 12}[self.kind]

    def durations(self) -> dict[str, Array]:
        """Each step's length, in each of the times that a rate can be given per. A `state` is per no time."""
        ones = np.ones(len(self.slots))
        if self.kind in ("static", "yearly"):
            days = days_in_year(self.slots, self.calendar)
            return {"state": ones, "step": ones, "day": days, "month": 12 * ones, "year": ones}
        month_days, year_days = days_in(self.slots, self.calendar), days_in_year(self.slots // 12, self.calendar)
        steps = month_days if self.by_hour else month_days / (month_days - np.isin(self.slots, self.day_short))
        days = month_days if self.step_days is None else steps * self.step_days
        return {"state": ones, "step": steps, "day": days, "month": days / month_days, "year": days / year_days}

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
