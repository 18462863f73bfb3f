"""NetCDF 3 and 4."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import deflate
import netCDF4
import numpy as np

from globalflux.core.arrays import Array
from globalflux.errors import InputError
from globalflux.raster.files import File
from globalflux.raster.formats.header import (
    Header,
    Stored,
    Variable,
    Window,
    assemble,
    check_label,
    chunk_corners,
    is_label,
)
from globalflux.raster.formats.netcdf_classic import classic_size
from globalflux.raster.formats.selection import Selection
from globalflux.store.formats import hdf5

_SMALLEST_DIRECT_CHUNK = 1024  # values; below this, Python's cost for each chunk outweighs the gain
_MOST_CHUNKS_IN_A_READ = 2000
_UNSHUFFLED_AT_ONCE = 1 << 17  # values; their temporary copies stay in the cache
_PICKERS: WeakKeyDictionary[Selection, hdf5.Picker] = WeakKeyDictionary()  # each serves all the steps of a block


@dataclass(frozen=True)
class NetcdfArray:
    """Any layout, through netCDF-C."""

    path: str
    name: str

    def read(self, window: Window) -> Array:
        with hdf5.LOCK, netCDF4.Dataset(self.path) as dataset:
            variable = dataset[self.name]
            variable.set_auto_maskandscale(False)
            if not isinstance(chunks := variable.chunking(), list):
                return np.asarray(variable[window])
            window = tuple(slice(*side.indices(size)) for side, size in zip(window, variable.shape, strict=True))
            return _in_parts(variable, window, chunks)


def _in_parts(variable: Any, window: Window, chunks: list[int]) -> Array:
    """HDF5 takes some kilobytes for each chunk of a read, however small the chunk."""
    spans = [range(side.start // size, math.ceil(side.stop / size)) for side, size in zip(window, chunks, strict=True)]
    if math.prod(map(len, spans)) <= _MOST_CHUNKS_IN_A_READ:
        return np.asarray(variable[window])
    axis = next(axis for axis, span in enumerate(spans) if len(span) > 1)
    middle = spans[axis][len(spans[axis]) // 2] * chunks[axis]
    halves = (slice(window[axis].start, middle), slice(middle, window[axis].stop))
    parts = [_in_parts(variable, (*window[:axis], half, *window[axis + 1 :]), chunks) for half in halves]
    return np.concatenate(parts, axis)


@dataclass(frozen=True)
class _ShuffledChunk:
    """Only the part that is taken gets unshuffled."""

    planes: Array
    dtype: np.dtype[Any]

    def __getitem__(self, window: Window) -> Array:
        part = self.planes[:, *window]
        planes, values = part.reshape(len(part), -1), np.empty(part[0].size, self.dtype)
        for start in range(0, len(values), _UNSHUFFLED_AT_ONCE):
            some = slice(start, start + _UNSHUFFLED_AT_ONCE)
            values[some] = hdf5.unshuffle(np.ascontiguousarray(planes[:, some]), self.dtype)
        return values.reshape(part.shape[1:])


@dataclass(frozen=True)
class DeflatedArray(NetcdfArray):
    """Deflated chunks, fetched raw and inflated outside HDF5's lock, so that threads run side by side."""

    chunks: tuple[int, ...]
    shape: tuple[int, ...]

    def read(self, window: Window) -> Array:
        if (fetched := self._fetch(window)) is None:
            return super().read(window)
        inflate, dtype, shuffled = fetched
        return assemble(window, self.chunks, dtype, lambda corner: self._shaped(inflate(corner), dtype, shuffled))

    def opened(self) -> Stored:
        return _KeepingChunk(self)

    def chunk(self, corner: tuple[int, ...]) -> Any:
        ends = np.minimum(np.add(corner, self.chunks), self.shape).tolist()
        if (fetched := self._fetch(window := tuple(map(slice, corner, ends)))) is None:
            return super().read(window)
        inflate, dtype, shuffled = fetched
        return self._shaped(inflate(corner), dtype, shuffled)

    def _shaped(self, content: Array, dtype: np.dtype[Any], shuffled: bool) -> Any:
        if shuffled:
            return _ShuffledChunk(content.reshape(-1, *self.chunks), dtype)
        return content.view(dtype).reshape(self.chunks)

    def can_pick(self, selection: Selection) -> bool:
        """Where every chunk holds whole maps, which is the commonest layout."""
        return not selection.outer and self.chunks[1:] == selection.map_shape

    def pick(self, steps: slice, selection: Selection) -> Array:
        if (picker := _PICKERS.get(selection)) is None:
            height, width = selection.map_shape
            picker = _PICKERS[selection] = hdf5.Picker(selection.rows * width + selection.columns, height * width)
        window = (steps, slice(0, self.chunks[1]), slice(0, self.chunks[2]))
        count, depth = steps.stop - steps.start, self.chunks[0]
        if (fetched := self._fetch(window)) is None:
            return super().read(window).reshape(count, -1).take(picker.cells, axis=1)
        inflate, dtype, shuffled = fetched
        values = np.empty((count, len(picker.cells)), dtype)
        for corner in chunk_corners(window, self.chunks):
            content, first = inflate(corner), corner[0]
            for step in range(max(first, steps.start), min(first + depth, steps.stop)):
                out = values[step - steps.start]
                if shuffled:
                    picker.take(content.reshape(dtype.itemsize, depth, -1)[:, step - first], dtype, out)
                else:
                    content.view(dtype).reshape(depth, -1)[step - first].take(picker.cells, out=out, mode="clip")
        return values

    def _fetch(self, window: Window) -> tuple[Callable[[tuple[int, ...]], Array], np.dtype[Any], bool] | None:
        """A function from a chunk's corner to its bytes, the type, and whether it is shuffled; None if unusual."""
        import h5py

        try:
            with hdf5.LOCK, h5py.File(self.path, "r", locking=False) as file:
                dataset = file[self.name].id
                if any(part.stop > size for part, size in zip(window, dataset.shape, strict=True)):
                    return None  # records that were never written, where a chunk holds only padding
                dtype, properties = dataset.dtype, dataset.get_create_plist()
                filters = [properties.get_filter(index)[0] for index in range(properties.get_nfilters())]
                raw = {corner: dataset.read_direct_chunk(corner) for corner in chunk_corners(window, self.chunks)}
        except (RuntimeError, OSError, ValueError):  # a chunk was never written, or the user has the file open in h5py
            return None
        shuffled = filters == [h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE]
        skipped_filters = any(mask for mask, _ in raw.values())
        if not (shuffled or filters == [h5py.h5z.FILTER_DEFLATE]) or skipped_filters or not dtype.isnative:
            return None
        size = math.prod(self.chunks) * dtype.itemsize
        return (
            lambda corner: np.frombuffer(deflate.zlib_decompress(raw.pop(corner)[1], size), np.uint8),
            dtype,
            shuffled,
        )


class _KeepingChunk:
    """Reads that follow each other within one chunk inflate it once."""

    def __init__(self, array: DeflatedArray) -> None:
        self.array, self.kept = array, dict[tuple[int, ...], Any]()

    def read(self, window: Window) -> Array:
        corner, *further = chunk_corners(window, self.array.chunks)
        if further:
            return self.array.read(window)
        if corner not in self.kept:
            self.kept.clear()
            self.kept[corner] = self.array.chunk(corner)
        return assemble(window, self.array.chunks, self.kept[corner].dtype, self.kept.__getitem__)


def netcdf_header(file: File, classic: bool) -> Header:
    if classic and (size := Path(file.path).stat().st_size) < (needed := classic_size(file.path)):
        raise InputError(f"{file.origin} is truncated: it has {size:,} of {needed:,} bytes.\nDownload it again.")
    with hdf5.LOCK, netCDF4.Dataset(file.path) as root, warnings.catch_warnings(action="ignore"):
        group = next(iter(root.groups.values())) if len(root.groups) == 1 and not root.variables else root
        variables = {name: _variable(file, group.path, each) for name, each in group.variables.items()}
        return Header(file.origin, variables, _attributes(root))


def _attributes(owner: Any) -> dict[str, Any]:
    return {name: owner.getncattr(name) for name in owner.ncattrs()}


def _variable(file: File, group: str, variable: Any) -> Variable:
    variable.set_auto_maskandscale(False)
    name = f"{group}/{variable.name}".lstrip("/")
    chunking = variable.chunking()
    chunks = tuple(chunking) if isinstance(chunking, list) else None
    stored = NetcdfArray(file.path, name)
    if chunks and variable.filters()["zlib"] and math.prod(chunks) >= _SMALLEST_DIRECT_CHUNK:
        stored = DeflatedArray(file.path, name, chunks, variable.shape)
    values = None
    if is_label(variable.shape):
        check_label(variable.shape, name, file.origin)
        values = np.asarray(variable[...])
    dtype = variable.dtype if isinstance(variable.dtype, np.dtype) else np.dtype(object)
    attrs = _attributes(variable)
    if "_FillValue" not in attrs and dtype.kind in "iu" and dtype.itemsize > 1:  # bytes have no default
        attrs["default_fill"] = netCDF4.default_fillvals[dtype.str[1:]]
    return Variable(variable.name, variable.dimensions, variable.shape, dtype, attrs, values, stored, chunks)
