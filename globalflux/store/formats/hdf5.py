"""What reading and writing NetCDF-4 share: HDF5's lock and its shuffle filter."""

import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from globalflux.core.arrays import Array

# Neither netCDF-C nor HDF5 is thread-safe, and some installations give netCDF4 and h5py one copy of HDF5.
LOCK = threading.RLock()


def shuffle(values: Array) -> Array:
    """All first bytes of float32 values, then all second bytes, and so on."""
    content = values.reshape(-1).view(np.uint8)
    planes = np.empty((4, values.size), np.uint8)
    for index, plane in enumerate(planes):
        # Narrowing a word keeps its first byte, and NumPy does that faster than it takes every fourth byte.
        plane[:-1], plane[-1:] = content[index : index - 4].view("<u4"), content[-4:][index::4]
    return planes


def unshuffle(content: Any, dtype: np.dtype[Any]) -> Array:
    """Pairs of planes are joined into wider ones, which NumPy does twice as fast as it places single bytes."""
    planes = np.frombuffer(content, np.uint8).reshape(dtype.itemsize, -1)
    while len(planes) > 1:
        wider = np.multiply(planes[1::2], 256**planes.itemsize, dtype=f"<u{2 * planes.itemsize}")
        planes = np.bitwise_or(wider, planes[::2], out=wider)
    return planes[0].view(dtype)


class Picker:
    """Moves some cells out of, or into, a shuffled map without shuffling the rest of it, which is mostly sea.

    Each byte plane is handled in groups of eight cells, so only the groups that hold a wanted cell are touched.
    """

    def __init__(self, cells: Array, size: int) -> None:
        width = math.gcd(size, 8)
        self.cells, self.group_type = cells, np.dtype(f"u{width}")
        used, group = np.zeros(size // width, bool), cells // width
        used[group] = True
        self.groups = np.flatnonzero(used)
        self.places = cells - (width * np.cumsum(~used)).take(group)

    def take(self, planes: Array, dtype: np.dtype[Any], out: Array) -> None:
        """From bytes of shape (item size, cells of the map)."""
        compact = np.empty((len(planes), len(self.groups)), self.group_type)
        for plane, part in zip(planes.view(self.group_type), compact, strict=True):
            plane.take(self.groups, out=part, mode="clip")
        unshuffle(compact, dtype).take(self.places, out=out, mode="clip")

    def filler(self, size: int) -> Callable[[Array], Array]:
        """A function from the cells' float32 values to the shuffled map, NaN elsewhere. It reuses one buffer."""
        planes = shuffle(np.full(size, np.nan, np.float32))
        padded = np.full(len(self.cells) + 1, np.nan, np.float32)
        sources = np.full(len(self.groups) * self.group_type.itemsize, len(self.cells))  # the sea takes the last NaN
        sources[self.places] = np.arange(len(self.cells))

        def fill(values: Array) -> Array:
            padded[:-1] = values
            compact = padded.take(sources, mode="clip")
            for plane, part in zip(planes.view(self.group_type), shuffle(compact).view(self.group_type), strict=True):
                plane[self.groups] = part
            return planes

        return fill
