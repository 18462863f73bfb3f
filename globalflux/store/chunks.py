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
    zarr_folder: Path
    band: int
    scratch: Path


class ChunkWriter:
    """Takes the values of some `cells` of a band, and stores chunks of `depth` maps of `map_size` cells each."""

    def __init__(self, formats: Collection[str], cells: Array, map_size: int, depth: int, to: Destination) -> None:
        self.formats, self.depth, self.to = formats, depth, to
        self.zarr_checksums: dict[str, int] = {}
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
                self.to.archive.put(f"{self.to.prefix}/chunk/{number * self.depth}", self.encode_netcdf(chunk))
            if "zarr" in self.formats:
                self.zarr_chunk[self.places] = chunk
                path = self.to.zarr_folder / f"{number}.{self.to.band}.0"
                self.zarr_checksums[path.name] = zarr.write_chunk(path, self.zarr_chunk, self.to.scratch)

    def finish(self) -> None:
        self.to.archive.put_json(f"{self.to.prefix}/zarr", self.zarr_checksums)


def zarr_chunks_are_intact(archive: Archive, prefix: str, folder: Path) -> bool:
    return all(zarr.is_intact(folder / name, checksum) for name, checksum in archive.json(f"{prefix}/zarr").items())


def netcdf_chunks(archive: Archive, prefix: str, first_row: int) -> Iterator[netcdf.Chunk]:
    """What a `ChunkWriter` left in a block's archive."""
    return (((int(step), first_row, 0), content) for step, content in archive.under(f"{prefix}/chunk/"))
