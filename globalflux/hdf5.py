"""What reading and writing NetCDF-4 share: HDF5's lock and its shuffle filter."""

import threading
from typing import Any

import numpy as np

from globalflux.arrays import Array

# Neither netCDF-C nor HDF5 is thread-safe, and some installations give netCDF4 and h5py one copy of HDF5.
LOCK = threading.RLock()


def shuffle(values: Array) -> Array:
    """All first bytes of float32 values, then all second bytes, and so on."""
    words = values.reshape(-1).view("<u4")
    planes = np.empty((4, words.size), np.uint8)
    for index, plane in enumerate(planes):
        np.right_shift(words, 8 * index, out=plane, casting="unsafe")
    return planes


def unshuffle(content: bytes, dtype: np.dtype[Any]) -> Array:
    planes = np.frombuffer(content, np.uint8).reshape(dtype.itemsize, -1)
    values = np.empty(planes.shape[::-1], np.uint8)
    for index, plane in enumerate(planes):
        values[:, index] = plane
    return values.reshape(-1).view(dtype)
