"""Zarr in format 2 with zlib, which GDAL can open. Each worker writes its own chunks; the metadata come last."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from isal import isal_zlib

from globalflux.core.arrays import Array
from globalflux.core.atomic import atomic, link
from globalflux.store.formats.cf import Layout

NOT_FOR_PANOPLY = "Panoply 5.9 fails on Zarr of this size, or shows the wrong month or rows. Give it NetCDF instead."
_LEVEL = 1


def panoply_reads(shape: Sequence[int], chunks: Sequence[int]) -> bool:
    """Its netcdf-java takes chunk 10 to follow chunk 1, and overlooks a last chunk that is not full (their #1542)."""
    return all(size % chunk == 0 and size // chunk <= 10 for size, chunk in zip(shape, chunks, strict=True))


def write_chunk(path: Path, values: Array, scratch: Path) -> int:
    """Returns the checksum that `is_intact` takes."""
    content = isal_zlib.compress(values.view(np.uint8).reshape(-1).data, _LEVEL)
    with atomic(path, scratch) as temporary:
        temporary.write_bytes(content)
    return isal_zlib.crc32(content)


def is_intact(path: Path, checksum: int) -> bool:
    return path.is_file() and isal_zlib.crc32(path.read_bytes()) == checksum


def join_store(store: Path, layout: Layout, chunks: Path) -> None:
    """Every chunk must be there. They stay in their folder too, at no cost where the disk has hard links."""
    write_metadata(store, layout)
    for index in np.ndindex(*layout.chunk_counts):
        name = ".".join(map(str, index))
        link(chunks / name, store / layout.name / name)


def write_metadata(store: Path, layout: Layout) -> None:
    """Built in memory, so that writing it again after a crash cannot disturb the chunks."""
    import zarr
    from zarr.storage import MemoryStore

    files: dict[str, Any] = {}
    attrs = layout.file_attrs | ({} if panoply_reads(layout.shape, layout.chunks) else {"warning": NOT_FOR_PANOPLY})
    group = zarr.create_group(memory := MemoryStore(files), zarr_format=2, attributes=attrs)
    compressor: Any = {"id": "zlib", "level": _LEVEL}
    for name, coordinate in layout.coordinates().items():
        values = coordinate.values
        group.create_array(
            name,
            shape=values.shape,
            chunks=values.shape,
            dtype=values.dtype,
            fill_value=None,
            compressors=compressor,
            attributes=coordinate.attrs | {"_ARRAY_DIMENSIONS": list(coordinate.dims)},
            config={"write_empty_chunks": True},
        )[...] = values
    group.create_array(
        layout.name,
        shape=layout.shape,
        chunks=layout.chunks,
        dtype="<f4",
        fill_value=np.nan,
        compressors=compressor,
        attributes=layout.variable_attrs | {"_ARRAY_DIMENSIONS": list(layout.dims)},
    )
    zarr.consolidate_metadata(memory, zarr_format=2)
    for name, content in files.items():
        (store / name).parent.mkdir(parents=True, exist_ok=True)
        (store / name).write_bytes(content.to_bytes())
