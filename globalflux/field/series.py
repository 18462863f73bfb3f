"""One chamber's readings through time, and their integral over any periods."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from globalflux.core.arrays import Array

_SAME_VISIT = 3.5 / 24  # days between readings
_HALF_HOUR = 0.49 / 24  # just under it
JITTER = 1.5  # an interval up to so many usual steps is no gap


def to_days(times: Array) -> Array:
    return (times - np.datetime64("1970", "s")) / np.timedelta64(1, "D")


def to_times(days: Array) -> Array:
    return np.datetime64("1970", "s") + np.round(np.asarray(days) * 86_400).astype("m8[s]")


@dataclass(frozen=True)
class Series:
    days: Array  # rising, without repeats
    values: Array

    @classmethod
    def of(cls, days: Array, values: Array) -> "Series":
        """Sorted, without missing values, and with repeated times averaged."""
        known = ~np.isnan(values) & ~np.isnan(days)
        distinct, place = np.unique(days[known], return_inverse=True)
        return cls(
            distinct, np.bincount(place, values[known], len(distinct)) / np.bincount(place, minlength=len(distinct))
        )

    def __len__(self) -> int:
        return len(self.days)

    @cached_property
    def step(self) -> float:
        """The usual days between readings. Those minutes apart on one visit of a survey count as one."""
        if len(self) < 2:
            return np.inf
        intervals = np.diff(self.days)
        visits = intervals[intervals > 0.5]
        is_survey = len(visits) > 2 and len(self) < 12 * (len(visits) + 1)
        return float(np.median(visits if is_survey else intervals))

    def by_visit(self) -> "Series":
        """A survey with each visit's readings averaged. Trapezoids would weigh only a visit's first and last."""
        intervals = np.diff(self.days)
        starts = np.flatnonzero(np.r_[True, intervals > _SAME_VISIT])
        if len(starts) < 2 or np.median(intervals[starts[1:] - 1]) < 0.75:
            return self
        sizes = np.diff(np.r_[starts, len(self)])
        brief = self.days[starts + sizes - 1] - self.days[starts] <= 0.5
        # Two visits alone could as well be a logger's hours on either side of a gap.
        if brief.mean() <= 0.5 or (len(starts) == 2 and np.median(intervals) > _HALF_HOUR):
            return self
        middles = np.repeat(np.add.reduceat(self.days, starts) / sizes, sizes)
        return Series.of(np.where(np.repeat(brief, sizes), middles, self.days), self.values)

    def day_means(self, dates: Array) -> Array:
        """The mean on each of these days; missing where it has no reading."""
        days = Series.of(np.floor(self.days), self.values)
        return days.at(dates, reach=0)

    def at(self, days: Array, reach: float = np.inf) -> Array:
        """Interpolated; missing where no reading lies within `reach` days."""
        if not len(self):
            return np.full(len(days), np.nan)
        return np.where(self.distance(days) <= reach, np.interp(days, self.days, self.values), np.nan)

    def distance(self, days: Array) -> Array:
        """Days to the nearest reading."""
        padded = np.r_[-np.inf, self.days, np.inf]
        after = np.searchsorted(padded, days)
        return np.minimum(days - padded[after - 1], padded[np.minimum(after, len(padded) - 1)] - days)

    def interval_around(self, days: Array) -> Array:
        """Days between the readings before and after; endless outside the record."""
        return np.r_[np.inf, np.diff(self.days), np.inf][np.searchsorted(self.days, days)]

    def filled(self, other: "Series", step: float) -> "Series":
        """With the other's values in its gaps."""
        in_gap = self.distance(other.days) > JITTER / 2 * step
        return Series.of(np.r_[self.days, other.days[in_gap]], np.r_[self.values, other.values[in_gap]])

    def integral(self, starts: Array, ends: Array) -> Array:
        """By trapezoids, over the part of each period that lies within the record.

        >>> Series(np.array([0.0, 2.0]), np.array([1.0, 3.0])).integral(np.array([0, 1]), np.array([1, 9])).tolist()
        [1.5, 2.5]
        """
        sums = np.r_[0, np.cumsum(np.diff(self.days) * (self.values[1:] + self.values[:-1]) / 2)]
        limits = np.clip([starts, ends], self.days[0], self.days[-1])
        last = np.searchsorted(self.days, limits, side="right") - 1
        up_to = (
            sums[last]
            + (limits - self.days[last]) * (self.values[last] + np.interp(limits, self.days, self.values)) / 2
        )
        return up_to[1] - up_to[0]

    def covered_days(self, starts: Array, ends: Array, step: float) -> Array:
        """The days of each period that readings stand for. Around a gap, each stands for half a step."""
        intervals = np.diff(self.days)
        half = np.where(intervals <= JITTER * step, intervals, step) / 2
        knots = np.r_[
            np.column_stack([self.days[:-1], self.days[:-1] + half, self.days[1:] - half]).ravel(), self.days[-1]
        ]
        sums = np.r_[0, np.cumsum(np.column_stack([half, 0 * half, half]).ravel())]
        return np.interp(ends, knots, sums) - np.interp(starts, knots, sums)

    def longest_gaps(self, starts: Array, ends: Array) -> Array:
        """The longest interval between readings that touches each period."""
        intervals = np.diff(self.days)
        first, last = (
            np.maximum(np.searchsorted(self.days, starts, side="right") - 1, 0),
            np.searchsorted(self.days, ends),
        )
        return np.array([intervals[a:b].max(initial=0) for a, b in zip(first, last, strict=True)])
