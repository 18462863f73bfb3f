"""The chunks of a field, encoded by the worker that computed them, so that files only have to be put together."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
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
    first_row: int
    scratch: Path


class ChunkShape:
    """Where some `cells` of a band lie in a chunk of `depth` maps. Its buffers serve one field after another."""

    def __init__(self, cells: Array, map_size: int, depth: int) -> None:
        self.depth, self.size = depth, depth * map_size
        self.places = (map_size * np.arange(depth)[:, None] + cells).ravel()  # (depth x cells), within a flat chunk

    @cached_property
    def encode_netcdf(self) -> Callable[[Array], bytes]:
        return netcdf.chunk_encoder(self.places, self.size)

    @cached_property
    def zarr_chunk(self) -> Array:
        return np.full(self.size, np.nan, np.float32)


class ChunkWriter:
    """Takes one field's values in one block, and stores them as chunks."""

    def __init__(self, formats: Collection[str], shape: ChunkShape, to: Destination) -> None:
        self.formats, self.shape, self.to = formats, shape, to
        self.zarr_checksums: dict[str, int] = {}
        self.netcdf_chunks: list[tuple[int, int, int]] = []  # the first step, size and checksum of each
        self.stream: BinaryIO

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
        shape = self.shape
        if lacking := -len(values) % shape.depth:
            values = np.pad(values, ((0, lacking), (0, 0)), constant_values=np.nan)
        chunks = values.reshape(len(values) // shape.depth, len(shape.places))
        for number, chunk in enumerate(chunks, first_step // shape.depth):
            if "netcdf" in self.formats:
                self.stream.write(content := shape.encode_netcdf(chunk))
                self.netcdf_chunks.append((number * shape.depth, len(content), crc32(content)))
            if "zarr" in self.formats:
                shape.zarr_chunk[shape.places] = chunk
                path = self.to.zarr_folder / f"{number}.{self.to.band}.0"
                self.zarr_checksums[path.name] = zarr.write_chunk(path, shape.zarr_chunk, self.to.scratch)


def chunks_are_intact(archive: Archive, to: Destination) -> bool:
    try:
        for _ in netcdf_chunks(archive, to):
            pass
    except OSError:
        return False
    checksums = archive.json(f"{to.prefix}/zarr")
    return all(zarr.is_intact(to.zarr_folder / name, checksum) for name, checksum in checksums.items())


def netcdf_chunks(archive: Archive, to: Destination) -> Iterator[netcdf.Chunk]:
    """What a `ChunkWriter` left for NetCDF."""
    if not (listed := archive.json(f"{to.prefix}/netcdf")):
        return
    with to.netcdf_file.open("rb") as stream:
        for step, size, checksum in listed:
            if crc32(content := stream.read(size)) != checksum:
                raise OSError(f"{to.netcdf_file.name} is damaged")
            yield (step, to.first_row, 0), content


def restore_netcdf_chunks(archive: Archive, to: Destination, file: Path, offsets: Mapping[netcdf.Corner, int]) -> None:
    """Undo their deletion, from the NetCDF `file` into which they were copied. `chunks_are_intact` tells if it held."""
    with atomic(to.netcdf_file) as temporary, temporary.open("wb") as restored, file.open("rb") as source:
        for step, size, _ in archive.json(f"{to.prefix}/netcdf"):
            source.seek(offsets.get((step, to.first_row, 0), 0))
            restored.write(source.read(size))
