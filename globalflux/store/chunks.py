"""The chunks of a field, encoded by the worker that computed them, so that files only have to be put together."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
from isal.isal_zlib import crc32

from globalflux.core.arrays import Array
from globalflux.core.atomic import atomic
from globalflux.store.archive import Archive
from globalflux.store.formats import netcdf, zarr


@dataclass(frozen=True)
class Destination:
    """Where one block's chunks of one field go. The block's archive lists them with their checksums, under `prefix`.

    They stay out of the archive, because a zip file's own checksums would take a twentieth of a run's time.
    """

    prefix: str
    netcdf_file: Path  # holds NetCDF's chunks one after another
    zarr_folder: Path
    band: int
    scratch: Path


class ChunkWriter:
    """Takes the values of some `cells` of a band, and stores chunks of `depth` maps of `map_size` cells each."""

    def __init__(self, formats: Collection[str], cells: Array, map_size: int, depth: int, to: Destination) -> None:
        self.formats, self.depth, self.to = formats, depth, to
        self.zarr_checksums: dict[str, int] = {}
        self.netcdf_chunks: list[tuple[int, int, int]] = []  # the first step, size and checksum of each
        self.stream: BinaryIO
        map_starts = map_size * np.arange(depth)[:, None]
        self.places = (map_starts + cells).ravel()  # (depth x cells), within a flat chunk
        if "netcdf" in formats:
            self.encode_netcdf = netcdf.chunk_encoder(self.places, depth * map_size)
        if "zarr" in formats:
            self.zarr_chunk = np.full(depth * map_size, np.nan, np.float32)

    @contextmanager
    def listed_in(self, archive: Archive) -> Iterator[None]:
        """All writing happens within this."""
        if "netcdf" in self.formats:
            with atomic(self.to.netcdf_file) as temporary, temporary.open("wb") as self.stream:
                yield
        else:
            yield
        archive.put_json(f"{self.to.prefix}/netcdf", self.netcdf_chunks)
        archive.put_json(f"{self.to.prefix}/zarr", self.zarr_checksums)

    def write(self, first_step: int, values: Array) -> None:
        """`values` are (steps, cells), and `first_step` begins a chunk."""
        if lacking := -len(values) % self.depth:
            values = np.pad(values, ((0, lacking), (0, 0)), constant_values=np.nan)
        chunks = values.reshape(len(values) // self.depth, len(self.places))
        for number, chunk in enumerate(chunks, first_step // self.depth):
            if "netcdf" in self.formats:
                self.stream.write(content := self.encode_netcdf(chunk))
                self.netcdf_chunks.append((number * self.depth, len(content), crc32(content)))
            if "zarr" in self.formats:
                self.zarr_chunk[self.places] = chunk
                path = self.to.zarr_folder / f"{number}.{self.to.band}.0"
                self.zarr_checksums[path.name] = zarr.write_chunk(path, self.zarr_chunk, self.to.scratch)


def chunks_are_intact(archive: Archive, to: Destination) -> bool:
    try:
        for _ in netcdf_chunks(archive, to, 0):
            pass
    except OSError:
        return False
    checksums = archive.json(f"{to.prefix}/zarr")
    return all(zarr.is_intact(to.zarr_folder / name, checksum) for name, checksum in checksums.items())


def netcdf_chunks(archive: Archive, to: Destination, first_row: int) -> Iterator[netcdf.Chunk]:
    """What a `ChunkWriter` left for NetCDF."""
    if not (listed := archive.json(f"{to.prefix}/netcdf")):
        return
    with to.netcdf_file.open("rb") as stream:
        for step, size, checksum in listed:
            if crc32(content := stream.read(size)) != checksum:
                raise OSError(f"{to.netcdf_file.name} is damaged")
            yield (step, first_row, 0), content
