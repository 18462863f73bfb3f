"""Unpacking into the cache. CRU sends gzip; the CDS, PRISM and WorldClim send zip or tar, sometimes named .nc."""

import gzip
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from isal import igzip, isal_zlib

from globalflux.core import limits
from globalflux.core.atomic import atomic
from globalflux.core.notes import Notes
from globalflux.core.progress import bytes_bar
from globalflux.errors import InputError
from globalflux.raster.fetch import cache
from globalflux.raster.fetch.companions import is_companion, is_note
from globalflux.raster.fetch.fingerprint import own_mark
from globalflux.raster.files import ZARR_MARKS, File, first_bytes

_BAD_STREAMS: tuple[Any, ...] = (EOFError, zlib.error, isal_zlib.error, lzma.LZMAError)
_DAMAGE = (*_BAD_STREAMS, gzip.BadGzipFile, zipfile.BadZipFile, tarfile.TarError)
Members = Generator[tuple[str, IO[bytes]], None, None]


def unpacked(file: File, notes: Notes, depth: int = 0) -> list[File]:
    """The rasters in an archive, or the file itself if it is none."""
    if (kind := _kind_of(file)) is None:
        return [file]
    limits.enforce(depth + 1, limits.ARCHIVE_DEPTH, f"{file.origin}: archives within archives", "Unpack it yourself.")
    notes.assume(f"Compressed downloads are read from unpacked copies in {cache.cache_folder()}.")
    folder, record = _unpack(file, kind)
    inside = replace(file, digest=record["digest"])
    if kind == "gzip":
        return unpacked(replace(inside, path=str(folder / next(iter(record["sizes"])))), notes, depth + 1)

    def member(name: PurePosixPath, is_zarr: bool = False) -> File:
        origin = f"{file.origin}/{name}" if name.parts else file.origin
        return replace(inside, origin=origin, path=str(folder / name), is_zarr=is_zarr)

    names = sorted(map(PurePosixPath, record["sizes"]))
    if groups := {name.parent for name in names if name.name in ZARR_MARKS}:
        return [member(group, is_zarr=True) for group in sorted(groups) if groups.isdisjoint(group.parents)]
    members = [member(name) for name in names]
    if not (rasters := [each for each in members if not is_companion(each) and not is_note(each)] or members):
        raise InputError(f"{file.origin} is an empty archive.\nDownload it again.")
    return [each for raster in rasters for each in unpacked(raster, notes, depth + 1)]


def _kind_of(file: File) -> str | None:
    start = b"" if file.is_zarr else first_bytes(file)
    if start.startswith(b"\x1f\x8b"):
        return "gzip"
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "zip"
    return "tar" if start[257:263] in (b"ustar\0", b"ustar ") else None


def _unpack(file: File, kind: str) -> tuple[Path, dict[str, Any]]:
    """The folder of members, and a record of their sizes and content. The record is written last."""
    try:
        checksums = _checksums(file) if kind == "zip" else None
        entry = cache.entry(file.origin, kind, own_mark(file), checksums)
        if (record := _whole_record(entry)) is None:
            with cache.claimed(entry, file.origin):
                record = _whole_record(entry) or _extract(file, kind, entry)
        return entry / "members", record
    except _DAMAGE as error:
        raise _damaged(file, error) from error
    except RuntimeError as error:  # zipfile's word for a password, or for a method that it lacks
        cause = "it needs a password" if "password" in str(error) else error
        raise InputError(f"{file.origin} cannot be unpacked: {cause}.\nUnpack it yourself.") from error


def _damaged(file: File, error: Exception) -> InputError:
    copy = f", after deleting {file.path}" if file.digest and "://" in file.origin else ""
    return InputError(f"{file.origin} is a damaged or truncated archive ({error}).\nDownload it again{copy}.")


def _checksums(file: File) -> list[int]:
    with zipfile.ZipFile(file.path) as archive:
        return [member.CRC for member in archive.infolist()]


def _whole_record(entry: Path) -> dict[str, Any] | None:
    record = cache.read_record(entry / "members.json")
    if record and all(cache.is_whole(entry / "members" / name, size) for name, size in record["sizes"].items()):
        return record
    return None


def _extract(file: File, kind: str, entry: Path) -> dict[str, Any]:
    sizes: dict[str, int] = {}
    digests = {}
    members = {"gzip": _gzip_members, "zip": _zip_members, "tar": _tar_members}[kind](file)
    with closing(members), bytes_bar("Unpacking", None, 0) as advance:
        for written, stream in members:
            parts = [part for part in re.split(r"[/\\]", written) if part.strip(".") and not part.endswith(":")]
            if not parts or parts[-1].startswith("._"):  # macOS adds these
                continue
            if (name := "/".join(parts)) in sizes:
                raise InputError(f"{file.origin} holds {name} twice.\nUnpack it yourself, and keep the right one.")
            _limit_members(len(sizes) + 1, file)
            with atomic(entry / "members" / name) as temporary:
                try:
                    cache.append(iter(partial(stream.read, cache.PIECE_BYTES), b""), temporary, file.origin, advance)
                except gzip.BadGzipFile as error:  # an OSError, which would be blamed on the cache's disk
                    raise _damaged(file, error) from error
                sizes[name], digests[name] = temporary.stat().st_size, cache.content_digest(temporary)
    record = {"sizes": sizes, "digest": cache.digest_of(sorted(digests.items()))}
    cache.write_record(entry / "members.json", record)
    return record


def _limit_members(count: int, file: File) -> None:
    limits.enforce(count, limits.ARCHIVE_MEMBERS, f"{file.origin}: files in one archive", "Unpack it yourself.")


def _gzip_members(file: File) -> Members:
    with igzip.open(file.path) as stream:
        yield cache.safe_name(file.origin).removesuffix(".gz"), stream


def _zip_members(file: File) -> Members:
    with zipfile.ZipFile(file.path) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        _limit_members(len(members), file)
        cache.require_room(sum(member.file_size for member in members), file.origin)
        for member in members:
            with archive.open(member) as stream:
                yield member.filename, stream


def _tar_members(file: File) -> Members:
    with tarfile.open(file.path, "r:") as archive:
        for member in archive:
            if member.isfile() and (stream := archive.extractfile(member)):
                yield member.name, stream
