"""NetCDF-4. Workers deflate the chunks; one writer then only has to put them in place."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Final

import netCDF4
import numpy as np
from isal import isal_zlib

from globalflux.core.arrays import Array
from globalflux.store.formats import hdf5
from globalflux.store.formats.cf import Layout

DEFLATE_LEVEL: Final = 1
Chunk = tuple[tuple[int, ...], bytes]  # where it begins, and its bytes


def chunk_encoder(cells: Array, size: int) -> Callable[[Array], bytes]:
    """A function from some cells' values to their chunk, as HDF5's shuffle and deflate filters would store it."""
    fill = hdf5.Picker(cells, size).filler(size)
    return lambda values: isal_zlib.compress(fill(values).data, DEFLATE_LEVEL)


def encode_strip(layout: Layout, first_row: int, values: Array) -> Chunk:
    """The chunk of a map without time. The last strip may have fewer rows than a chunk."""
    return (first_row, 0), chunk_encoder(np.arange(values.size), math.prod(layout.chunks))(values.ravel())


def write_netcdf(path: Path, layout: Layout, chunks: Iterable[Chunk]) -> None:
    import h5py

    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with hdf5.LOCK:
            _write_header(path, layout)
            with h5py.File(path, "r+", locking=False) as file:
                variable = file[layout.name].id
                for corner, content in chunks:
                    variable.write_direct_chunk(corner, content)
    except RuntimeError as error:  # how both libraries report a full disk
        raise OSError(f"{path.name}: {error}") from error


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
