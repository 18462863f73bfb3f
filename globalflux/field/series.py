"""One chamber's readings through time, and their integral over any periods."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from globalflux.core.arrays import Array

BRIEF_VISIT, LONGEST_VISIT = 0.25, 8.0  # days
_LONGEST_OF_TWO = 3.0  # two longer runs are rather a logger's record on either side of a breakdown
# The pause in days that ends a visit, and the readings that most visits then have: in a survey, in a logger's bursts
# of replicates, and in campaigns of a few days.
_KINDS_OF_VISIT = ((0.75, 1), (20 / 1440, 3), (1.5, 3))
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

    @property
    def first(self) -> float:
        return float(self.days[0])

    @property
    def last(self) -> float:
        return float(self.days[-1])

    @cached_property
    def outline(self) -> "Series":
        """The corners of the line that is integrated."""
        return Series(self.days, self.values)

    @cached_property
    def intervals(self) -> Array:
        return np.diff(self.days)

    @cached_property
    def step(self) -> float:
        """The usual days between readings. Those minutes apart on one visit of a survey count as one."""
        if len(self) < 2:
            return np.inf
        intervals = self.intervals
        visits = intervals[intervals > 0.5]
        is_survey = len(visits) > 2 and len(self) < 12 * (len(visits) + 1)
        return float(np.median(visits if is_survey else intervals))

    def by_visit(self, longest: float = LONGEST_VISIT) -> "Series":
        """With each visit as its mean, at its mean time. Trapezoids would weigh only its first and last reading.

        A visit is a run of readings that lasts at most half as long as the pauses beside it, in a record that mostly
        consists of such runs.
        """
        series = self
        for pause, readings in _KINDS_OF_VISIT:
            series = series._with_runs_averaged(pause, readings, longest)
        return series

    def _with_runs_averaged(self, pause: float, readings: int, longest: float) -> "Series":
        breaks = self.intervals > pause
        if breaks.all() or not breaks.any():
            return self
        starts, pauses = np.flatnonzero(np.r_[True, breaks]), np.r_[np.inf, self.intervals[breaks], np.inf]
        sizes = np.diff(starts, append=len(self))
        limits = np.minimum(pauses[1:], pauses[:-1]) / 2
        longest = min(longest, _LONGEST_OF_TWO) if len(starts) == 2 else longest
        is_visit = self.days[starts + sizes - 1] - self.days[starts] <= limits.clip(None, longest)
        if np.mean(is_visit & (sizes >= readings)) <= 0.5:
            return self
        middles = np.repeat(np.add.reduceat(self.days, starts) / sizes, sizes)
        return Series.of(np.where(np.repeat(is_visit, sizes), middles, self.days), self.values)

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
        padded = np.concatenate([[-np.inf], self.days, [np.inf]])
        after = np.searchsorted(padded, days)
        return np.minimum(days - padded[after - 1], padded[np.minimum(after, len(padded) - 1)] - days)

    def interval_around(self, days: Array) -> Array:
        """Days between the readings before and after; endless outside the record."""
        return np.concatenate([[np.inf], self.intervals, [np.inf]])[np.searchsorted(self.days, days)]

    def filled(self, other: "Series", step: float) -> "Series":
        """With the other's values in its gaps."""
        in_gap = self.distance(other.days) > JITTER / 2 * step
        if not in_gap.any():
            return self
        return Series.of(np.r_[self.days, other.days[in_gap]], np.r_[self.values, other.values[in_gap]])

    def integral(self, starts: Array, ends: Array) -> Array:
        """By trapezoids, over the part of each period that lies within the record.

        >>> Series(np.array([0.0, 2.0]), np.array([1.0, 3.0])).integral(np.array([0, 1]), np.array([1, 9])).tolist()
        [1.5, 2.5]
        """
        sums = np.append(0, np.cumsum(self.intervals * (self.values[1:] + self.values[:-1]) / 2))
        limits = np.clip([starts, ends], self.days[0], self.days[-1])
        last = np.searchsorted(self.days, limits, side="right") - 1
        up_to = (
            sums[last]
            + (limits - self.days[last]) * (self.values[last] + np.interp(limits, self.days, self.values)) / 2
        )
        return up_to[1] - up_to[0]

    def covered_days(self, starts: Array, ends: Array, step: float) -> Array:
        """The days of each period that readings stand for. Around a gap, each stands for half a step."""
        half = np.where(self.intervals <= JITTER * step, self.intervals, step) / 2
        knots = np.column_stack([self.days[:-1], self.days[:-1] + half, self.days[1:] - half])
        knots, sums = np.append(knots, self.days[-1]), np.append(0, np.column_stack([half, 0 * half, half]).cumsum())
        return np.interp(ends, knots, sums) - np.interp(starts, knots, sums)

    def longest_gaps(self, starts: Array, ends: Array) -> Array:
        """The longest interval between readings that touches each period."""
        first = (np.searchsorted(self.days, starts, side="right") - 1).clip(0, len(self) - 1)
        last = np.searchsorted(self.days, ends).clip(0, len(self) - 1)
        longest = np.maximum.reduceat(np.append(self.intervals, 0), np.column_stack([first, last]).ravel())[::2]
        return np.where(first < last, longest, 0)


@dataclass(frozen=True)
class Months(Series):
    """Values that each hold for the whole of their month. Only a missing month is a gap."""

    @cached_property
    def outline(self) -> Series:
        months = to_times(self.days).astype("M8[M]")
        starts, ends = to_days(months), to_days(months + np.timedelta64(1, "M"))
        ends[:-1] -= 1e-9 * (ends[:-1] == starts[1:])  # the days must rise
        return Series(np.column_stack([starts, ends]).ravel(), np.repeat(self.values, 2))

    @property
    def first(self) -> float:
        return self.outline.first

    @property
    def last(self) -> float:
        return self.outline.last

    @cached_property
    def intervals(self) -> Array:
        return self.outline.intervals[1::2].round(6)

    @cached_property
    def step(self) -> float:
        return 365.25 / 12

    def by_visit(self, longest: float = LONGEST_VISIT) -> Series:
        return self

    def filled(self, other: Series, step: float) -> Series:
        outline = self.outline
        in_gap = np.searchsorted(outline.days, other.days, side="right") % 2 == 0
        if not in_gap.any():
            return self
        return Series.of(np.r_[outline.days, other.days[in_gap]], np.r_[outline.values, other.values[in_gap]])

    def interval_around(self, days: Array) -> Array:
        return self.outline.interval_around(days)

    def integral(self, starts: Array, ends: Array) -> Array:
        return self.outline.integral(starts, ends)

    def covered_days(self, starts: Array, ends: Array, step: float) -> Array:
        knots = self.outline.days
        sums = np.append(0, np.cumsum(np.diff(knots) * (np.arange(1, len(knots)) % 2)))
        return np.interp(ends, knots, sums) - np.interp(starts, knots, sums)

    def longest_gaps(self, starts: Array, ends: Array) -> Array:
        knots = self.outline.days
        touches = (knots[1:-1:2] < ends[:, None]) & (knots[2::2] > starts[:, None])
        return (self.intervals * touches).max(axis=1, initial=0)
