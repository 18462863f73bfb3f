"""A file that can be opened. `fetch/` finds these."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from globalflux.errors import InputError

ZARR_MARKS = ("zarr.json", ".zmetadata", ".zgroup")


@dataclass(frozen=True)
class File:
    origin: str  # as the user knows it, without secrets
    path: str = field(repr=False)  # where it is read: the origin, a copy in the cache, or a Zarr store's whole URL
    is_zarr: bool = False
    digest: str | None = None  # of the download or archive that a copy in the cache comes from
    read_through: tuple[str, ...] = field(default=(), repr=False)  # its sidecars, and a VRT's sources

    @property
    def name(self) -> str:
        return self.origin.split("?")[0].rstrip("/").replace(os.sep, "/").rpartition("/")[2]


def first_bytes(file: File, count: int = 512) -> bytes:
    if Path(file.path).is_dir():
        return b""
    try:
        with Path(file.path).open("rb") as stream:
            return stream.read(count)
    except OSError as error:
        raise InputError(f"{file.origin}: {error.strerror}.\nCheck that the file can be read.") from error
