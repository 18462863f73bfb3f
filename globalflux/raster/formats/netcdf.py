"""NetCDF 3 and 4."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO
from weakref import WeakKeyDictionary

import deflate
import netCDF4
import numpy as np

from globalflux.core.arrays import Array
from globalflux.errors import InputError
from globalflux.raster.files import File
from globalflux.raster.formats.header import Header, Stored, Variable, Window, assemble, chunk_corners, is_label
from globalflux.raster.formats.selection import Selection
from globalflux.store.formats import hdf5

_SMALLEST_DIRECT_CHUNK = 1024  # values; below this, Python's cost for each chunk outweighs the gain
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
            return np.asarray(variable[window])


@dataclass(frozen=True)
class DeflatedArray(NetcdfArray):
    """Deflated chunks, fetched raw and inflated outside HDF5's lock, so that threads run side by side."""

    chunks: tuple[int, ...]

    def read(self, window: Window) -> Array:
        if (fetched := self._fetch(window)) is None:
            return super().read(window)
        inflate, dtype, shuffled = fetched

        def load(corner: tuple[int, ...]) -> Array:
            content = inflate(corner)
            return (hdf5.unshuffle(content, dtype) if shuffled else content.view(dtype)).reshape(self.chunks)

        return assemble(window, self.chunks, dtype, load)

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


def netcdf_header(file: File, classic: bool) -> Header:
    if classic and (size := Path(file.path).stat().st_size) < (needed := _classic_size(file.path)):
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
    direct = chunks and variable.filters()["zlib"] and math.prod(chunks) >= _SMALLEST_DIRECT_CHUNK
    stored: Stored = DeflatedArray(file.path, name, chunks) if chunks and direct else NetcdfArray(file.path, name)
    values = np.asarray(variable[...]) if is_label(variable.shape) else None
    dtype = variable.dtype if isinstance(variable.dtype, np.dtype) else np.dtype(object)
    attrs = _attributes(variable)
    if "_FillValue" not in attrs and dtype.kind in "iu" and dtype.itemsize > 1:  # bytes have no default
        attrs["default_fill"] = netCDF4.default_fillvals[dtype.str[1:]]
    return Variable(variable.name, variable.dimensions, variable.shape, dtype, attrs, values, stored, chunks)


def _classic_size(path: str) -> int:
    """The size that a NetCDF-3 header promises. netCDF-C reads past the end of a shorter file and gives zeros."""
    with Path(path).open("rb") as stream:
        return _ClassicHeader(stream).promised_size()


class _ClassicHeader:
    ITEM_SIZES = (0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8)

    def __init__(self, stream: BinaryIO) -> None:
        self.stream = stream
        version = stream.read(4)[3]
        self.count_width, self.offset_width = 8 if version == 5 else 4, 4 if version == 1 else 8

    def number(self, width: int = 0) -> int:
        width = width or self.count_width
        if len(content := self.stream.read(width)) < width:
            raise EOFError("its header is cut short")
        return int.from_bytes(content, "big", signed=True)

    def skip(self, item_size: int = 1) -> None:
        self.stream.seek(-(-max(self.number(), 0) * item_size // 4) * 4, 1)

    def entries(self) -> range:
        self.number(4)
        return range(self.number())

    def skip_attributes(self) -> None:
        for _ in self.entries():
            self.skip()
            self.skip(self.ITEM_SIZES[self.number(4)])

    def promised_size(self) -> int:
        records, lengths = self.number(), []
        for _ in self.entries():
            self.skip()
            lengths.append(self.number())
        self.skip_attributes()
        ends, in_record = [0], []
        for _ in self.entries():
            self.skip()
            shape = [lengths[self.number()] for _ in range(self.number())]
            self.skip_attributes()
            size = self.ITEM_SIZES[self.number(4)] * math.prod(length for length in shape if length)
            self.number()
            end = self.number(self.offset_width) + size
            if shape and shape[0] == 0:
                in_record.append((end, size))
            else:
                ends.append(end)
        record_size = sum(size if len(in_record) == 1 else -(-size // 4) * 4 for _, size in in_record)
        return max(ends + [end + (records - 1) * record_size for end, _ in in_record if records > 0])
