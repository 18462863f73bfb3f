"""The steps of all of a source's files, in order of time."""

from dataclasses import dataclass, replace

import numpy as np

from globalflux.core.arrays import Array
from globalflux.grid.months import days_in
from globalflux.raster.meaning.time_axis import Stamps

SAME_MOMENT = 1e-3  # days


@dataclass(frozen=True)
class Steps:
    calendar: str
    months: Array
    day: Array  # days into the month
    lengths: Array  # days, or NaN where there are no bounds
    pieces: Array  # which file
    indices: Array  # which step of that file

    @classmethod
    def of(cls, files: dict[int, Stamps]) -> "Steps":
        stamps, counts = list(files.values()), [len(each.months) for each in files.values()]
        steps = cls(
            stamps[0].calendar,
            np.concatenate([each.months for each in stamps]),
            np.concatenate([each.day for each in stamps]),
            np.concatenate([np.full(len(s.months), np.nan) if s.lengths is None else s.lengths for s in stamps]),
            np.repeat(list(files), counts),
            np.concatenate([np.arange(count) for count in counts]),
        )
        return steps[np.lexsort((steps.day, steps.months))]

    def __getitem__(self, index: Array) -> "Steps":
        arrays = (self.months, self.day, self.lengths, self.pieces, self.indices)
        return Steps(self.calendar, *(each[index] for each in arrays))

    @property
    def days_left(self) -> Array:
        return days_in(self.months, self.calendar) - self.day

    @property
    def spacing(self) -> Array:
        """The days from each step to the next."""
        starts = np.r_[0, np.cumsum(days_in(np.arange(self.months[0], self.months[-1]), self.calendar))]
        return np.diff(starts[self.months - self.months[0]] + self.day)

    @property
    def usual_spacing(self) -> float:
        """NaN for a single step."""
        apart = (spacing := self.spacing)[spacing > SAME_MOMENT]
        return float(np.median(apart)) if len(apart) else np.nan

    @property
    def shorter_than_months(self) -> bool:
        """Two files that overlap also put two steps in a month, but never more than a few."""
        distinct = 1 + np.count_nonzero(self.spacing > SAME_MOMENT)
        return bool(distinct > 2.5 * len(np.unique(self.months)))

    def moved(self, days: Array | float) -> "Steps":
        """Later or earlier, by less than a month."""
        day = np.round(self.day + days, 6)
        back, on = day < 0, day >= (own := days_in(self.months, self.calendar))
        day = day + back * days_in(self.months - 1, self.calendar) - on * own
        return replace(self, months=self.months + on - back, day=day)
