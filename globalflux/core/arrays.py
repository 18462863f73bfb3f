"""The type of an array, and a division that allows for empty cells."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def ratio(numerator: Array, denominator: Array, otherwise: float = np.nan) -> Array:
    """A quotient that is `otherwise` where there is nothing to divide by."""
    shape = np.broadcast_shapes(np.shape(numerator), np.shape(denominator))
    return np.divide(numerator, denominator, out=np.full(shape, otherwise, float), where=denominator > 0)
