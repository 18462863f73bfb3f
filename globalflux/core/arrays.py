"""The type of an array, and a division that allows for empty cells."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def ratio(numerator: Array, denominator: Array, otherwise: float = np.nan) -> Array:
    """A quotient that is `otherwise` where there is nothing to divide by."""
    shape = np.broadcast_shapes(np.shape(numerator), np.shape(denominator))
    return np.divide(numerator, denominator, out=np.full(shape, otherwise, float), where=denominator > 0)


def counting_up(counts: Array) -> tuple[Array, Array]:
    """For so many parts of each item: every part's item, and its number within that item.

    >>> [each.tolist() for each in counting_up(np.array([2, 0, 3]))]
    [[0, 0, 2, 2, 2], [0, 1, 0, 1, 2]]
    """
    items = np.repeat(np.arange(len(counts)), counts)
    return items, np.arange(len(items)) - (np.cumsum(counts) - counts)[items]
