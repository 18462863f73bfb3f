"""NetCDF-4. Workers deflate the chunks; one writer then only has to put them in place."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Final

import netCDF4
import numpy as np
from isal import isal_zlib

from globalflux.core.arrays import Array
from globalflux.store.formats import hdf5
from globalflux.store.formats.cf import Layout

DEFLATE_LEVEL: Final = 1
Corner = tuple[int, ...]  # where a chunk begins in its variable
Chunk = tuple[Corner, bytes]


def chunk_encoder(cells: Array, size: int) -> Callable[[Array], bytes]:
    """A function from some cells' values to their chunk, as HDF5's shuffle and deflate filters would store it."""
    fill = hdf5.Picker(cells, size).filler(size)
    return lambda values: encode_chunk(fill(values))


def encode_chunk(shuffled: Array) -> bytes:
    return isal_zlib.compress(shuffled.data, DEFLATE_LEVEL)


class NetcdfFile:
    """A file that is begun at once, and takes its chunks as they come."""

    def __init__(self, path: Path, layout: Layout) -> None:
        self.path, self.layout = path, layout
        path.parent.mkdir(parents=True, exist_ok=True)
        with self._writing():
            _write_header(path, layout)

    def add(self, chunks: Iterable[Chunk]) -> None:
        import h5py

        with self._writing(), h5py.File(self.path, "r+", locking=False) as file:
            variable = file[self.layout.name].id
            for corner, content in chunks:
                variable.write_direct_chunk(corner, content)

    def offsets(self) -> list[tuple[Corner, int]]:
        """Where each chunk lies in the file. HDF5 before 1.12.3 lists none."""
        import h5py

        found = []
        with self._writing(), h5py.File(self.path, "r", locking=False) as file:
            if hasattr(variable := file[self.layout.name].id, "chunk_iter"):
                variable.chunk_iter(lambda chunk: found.append((chunk.chunk_offset, chunk.byte_offset)))
        return found

    def require_whole(self) -> None:
        """HDF5 refuses to open a file that is shorter than it should be."""
        import h5py

        with self._writing(), h5py.File(self.path, "r", locking=False) as file:
            if file[self.layout.name].id.get_num_chunks() != math.prod(self.layout.chunk_counts):
                raise OSError(f"{self.path.name} could not be written in full")

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            with hdf5.LOCK:
                yield
        except RuntimeError as error:  # how both libraries report a full disk
            raise OSError(f"{self.path.name}: {error}") from error


def _write_header(path: Path, layout: Layout) -> None:
    with netCDF4.Dataset(path, "w") as dataset:
        dataset.setncatts(layout.file_attrs)
        for dim, size in (*zip(layout.dims, layout.shape, strict=True), ("bnds", 2)):
            dataset.createDimension(dim, size)
        for name, coordinate in layout.coordinates().items():
            variable = dataset.createVariable(name, coordinate.values.dtype, coordinate.dims, fill_value=False)
            variable.setncatts(coordinate.attrs)
            variable[...] = coordinate.values
        dataset.createVariable(
            layout.name,
            "f4",
            layout.dims,
            compression="zlib",
            complevel=DEFLATE_LEVEL,
            shuffle=True,
            chunksizes=layout.chunks,
            fill_value=np.float32(np.nan),
        ).setncatts(layout.variable_attrs)
