"""Statistics over members, which come one at a time so that their number takes no memory."""

import numpy as np

from globalflux.core.arrays import Array, ratio

AGREEING = 0.8  # the share of members that must have the mean's sign; the IPCC's threshold


class Spread:
    """Of many values at once. A member counts where it has a value.

    >>> spread = Spread()
    >>> for member in ([1.0, 5.0], [2.0, np.nan], [-6.0, 7.0]):
    ...     spread.add(np.array(member))
    >>> spread.mean.tolist(), spread.sd.round(2).tolist(), spread.agreement.round(2).tolist()
    ([-1.0, 6.0], [4.36, 1.41], [0.33, 1.0])
    """

    def __init__(self) -> None:
        self._moments: Array = np.zeros((2, 0))  # the mean, and the sum of squares about it
        self._extremes: Array = np.zeros((2, 0))
        self._signs: Array = np.zeros((3, 0), np.int16)  # how many members are below, at and above 0

    def add(self, values: Array) -> None:
        """A member may have more values than those before it, but not fewer."""
        if more := len(values) - self._signs.shape[1]:
            self._moments, self._signs = (np.pad(each, ((0, 0), (0, more))) for each in (self._moments, self._signs))
            self._extremes = np.pad(self._extremes, ((0, 0), (0, more)), constant_values=np.nan)
        self._signs += np.sign(values) == np.array([[-1], [0], [1]])
        self._extremes = np.array([np.fmin(self.min, values), np.fmax(self.max, values)])
        mean, squares = self._moments
        step = np.nan_to_num(values - mean)  # Welford's method, which loses no digits where members nearly agree
        mean += ratio(step, self.count, 0)
        squares += step * np.nan_to_num(values - mean)

    @property
    def count(self) -> Array:
        return self._signs.sum(axis=0)

    @property
    def mean(self) -> Array:
        return np.where(self.count > 0, self._moments[0], np.nan)

    @property
    def sd(self) -> Array:
        """The sample standard deviation, which one member does not have."""
        return np.sqrt(ratio(self._moments[1], self.count - 1))

    @property
    def min(self) -> Array:
        return self._extremes[0]

    @property
    def max(self) -> Array:
        return self._extremes[1]

    @property
    def agreement(self) -> Array:
        """The share of members whose sign is the mean's."""
        return ratio(np.choose(np.sign(self._moments[0]).astype(int) + 1, self._signs), self.count)
