"""A Zarr store on another machine, read with the same logins and retries as any download."""

import asyncio
import hashlib
import math
import warnings
from collections.abc import AsyncIterator, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import zarr
from zarr.abc.store import OffsetByteRequest, RangeByteRequest, Store

from globalflux.errors import InputError
from globalflux.raster.fetch.cache import digest_of
from globalflux.raster.fetch.remote import Absent, Remote, patiently
from globalflux.raster.fetch.urls import open_remote

CHUNKS_CHECKED = 1_000  # a store may hold millions
_HASHED_CHUNK_BYTES = 1 << 18


class RemoteStore(Store):
    supports_writes = supports_deletes = supports_partial_writes = False
    supports_listing = True

    def __init__(self, url: str) -> None:
        super().__init__(read_only=True)
        self.remote = open_remote(url)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RemoteStore) and other.remote.address == self.remote.address

    def __repr__(self) -> str:
        return self.remote.origin

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        content = await asyncio.to_thread(_read, self.remote.child(key), byte_range)
        return None if content is None else prototype.buffer.from_bytes(content)

    async def get_partial_values(self, prototype: Any, key_ranges: Iterable[tuple[str, Any]]) -> list[Any]:
        return await asyncio.gather(*(self.get(key, prototype, part) for key, part in key_ranges))

    async def exists(self, key: str) -> bool:
        return await asyncio.to_thread(self.remote.child(key).read, 0, 1) is not None

    async def list_dir(self, prefix: str) -> AsyncIterator[str]:
        folder = self.remote.child(prefix)
        for name in await asyncio.to_thread(patiently, folder.names, folder.origin):
            yield name

    def _unsupported(self, *_: Any, **__: Any) -> Any:
        raise NotImplementedError("a remote store is only read, one folder at a time")

    set = delete = list = list_prefix = set_partial_values = _unsupported


def _read(remote: Remote, part: Any) -> bytes | None:
    if part is None:
        return remote.read()
    if isinstance(part, RangeByteRequest):
        return remote.read(part.start, part.end)
    if isinstance(part, OffsetByteRequest):
        return remote.read(part.offset)
    try:
        size = patiently(remote.state, remote.origin).size or 0
    except Absent:
        return None
    content = remote.read(max(size - part.suffix, 0))
    return content and content[-part.suffix :]


def store_digest(url: str) -> str:
    """Of the metadata and the chunks. Of very many, an even spread is taken, with each array's first and last."""
    store = RemoteStore(url)
    try:
        with warnings.catch_warnings(action="ignore"):
            group = zarr.open_group(store, mode="r")
            arrays = dict(sorted(group.arrays()))
    except InputError:
        raise
    except Exception as error:  # zarr has many for what is no store
        raise InputError(f"{store} is no Zarr store, or a damaged one ({error}).\nCorrect the URL.") from None
    if not arrays:
        raise InputError(
            f"{store} shows no arrays.\nIf its server lists no folders, run zarr.consolidate_metadata on it."
        )
    shapes = {name: _shape_in_files(array) for name, array in arrays.items()}
    few = sum(map(math.prod, shapes.values())) <= CHUNKS_CHECKED
    most = CHUNKS_CHECKED if few else max(2, CHUNKS_CHECKED // len(arrays))
    keys = [
        f"{name}/{arrays[name].metadata.encode_chunk_key(index)}"
        for name, shape in shapes.items()
        for index in _spread(shape, most)
    ]
    with ThreadPoolExecutor(8) as pool:
        marks = list(pool.map(lambda key: _chunk_mark(store.remote.child(key)), keys))
    described = [
        (name, each.shape, str(each.dtype), each.fill_value, dict(each.attrs)) for name, each in arrays.items()
    ]
    return digest_of(dict(group.attrs), described, marks)


def _shape_in_files(array: Any) -> tuple[int, ...]:
    return tuple(math.ceil(size / step) for size, step in zip(array.shape, array.shards or array.chunks, strict=True))


def _spread(shape: tuple[int, ...], most: int) -> list[tuple[int, ...]]:
    count = math.prod(shape)
    places = np.linspace(0, count - 1, min(count, most)).round().astype(int)
    return [tuple(map(int, np.unravel_index(place, shape))) for place in places]


def _chunk_mark(chunk: Remote) -> object:
    def once() -> object:
        with chunk.body() as body:
            if body.state.version and (body.state.size or 0) > _HASHED_CHUNK_BYTES:
                return body.state
            return hashlib.sha256(b"".join(body.pieces)).hexdigest()

    try:
        return patiently(once, chunk.origin)
    except Absent:
        return None
