"""The chunks of a field, encoded by the worker that computed them, so that files only have to be put together."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from globalflux.core.arrays import Array
from globalflux.store.archive import Archive
from globalflux.store.formats import netcdf, zarr


@dataclass(frozen=True)
class Destination:
    """Where one block's chunks of one field go: NetCDF's into the block's archive, Zarr's into their store."""

    archive: Archive
    prefix: str
    zarr_store: Path
    band: int
    scratch: Path


class ChunkWriter:
    """Takes the values of some `cells` of a band, and stores chunks of `depth` maps of `map_size` cells each."""

    def __init__(self, formats: Collection[str], cells: Array, map_size: int, depth: int, to: Destination) -> None:
        self.formats, self.depth, self.to = formats, depth, to
        map_starts = map_size * np.arange(depth)[:, None]
        self.places = (map_starts + cells).ravel()  # (depth x cells), within a flat chunk
        if "netcdf" in formats:
            self.encode_netcdf = netcdf.chunk_encoder(self.places, depth * map_size)
        if "zarr" in formats:
            self.zarr_chunk = np.full(depth * map_size, np.nan, np.float32)

    def write(self, first_step: int, values: Array) -> None:
        """`values` are (steps, cells), and `first_step` begins a chunk."""
        if lacking := -len(values) % self.depth:
            values = np.pad(values, ((0, lacking), (0, 0)), constant_values=np.nan)
        chunks = values.reshape(len(values) // self.depth, len(self.places))
        for number, chunk in enumerate(chunks, first_step // self.depth):
            if "netcdf" in self.formats:
                name = f"{self.to.prefix}/chunk/{number * self.depth}"
                self.to.archive.file.writestr(name, self.encode_netcdf(chunk))
            if "zarr" in self.formats:
                self.zarr_chunk[self.places] = chunk
                zarr.write_chunk(self.to.zarr_store, number, self.to.band, self.zarr_chunk, self.to.scratch)


def netcdf_chunks(archive: Archive, prefix: str, first_row: int) -> Iterator[netcdf.Chunk]:
    """What a `ChunkWriter` left in a block's archive."""
    for name in archive.file.namelist():
        if name.startswith(f"{prefix}/chunk/"):
            yield (int(name.rpartition("/")[2]), first_row, 0), archive.file.read(name)
