"""From a path, glob or URL to files that can be opened, each with a fingerprint."""

import glob
import gzip
import hashlib
import os
import re
import shutil
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from globalflux.core.atomic import atomic
from globalflux.core.notes import Notes
from globalflux.errors import InputError, listing

_ZARR_MARKS = ("zarr.json", ".zmetadata", ".zgroup")
_COMPANIONS = (".xml", ".hdr", ".prj", ".tfw", ".ovr", ".stx", ".idx", ".txt", ".md", ".pdf", ".md5", ".part")
_HASH_WHOLE_UP_TO = 32 << 20
_HASHED_END = 1 << 16


@dataclass(frozen=True)
class File:
    origin: str  # as the user knows it
    path: str  # where it is read: the origin, or a copy in the cache
    is_zarr: bool = False

    @property
    def name(self) -> str:
        return self.origin.split("?")[0].rstrip("/").replace(os.sep, "/").rpartition("/")[2]


def find_files(pattern: str, notes: Notes) -> list[File]:
    found = _remote(pattern, notes) if "://" in pattern else _local(pattern)
    files = [member for file in found for member in _unpacked(file, notes)]
    return [file for file in files if not file.name.lower().endswith(_COMPANIONS)] or files


def _local(pattern: str) -> list[File]:
    path = Path(pattern)
    # Only the part that does not exist is a pattern: a real folder may have brackets in its name.
    root = next(parent for parent in (path, *path.parents) if os.path.lexists(parent))
    matches = [path] if root == path else [
        root / match for match in glob.glob(str(path.relative_to(root)), root_dir=root, recursive=True)  # noqa: PTH207
    ]  # fmt: skip
    if not (matches := [match for match in matches if match.exists()]):
        problem = "matches no file" if re.search(r"[*?\[]", path.name) else "does not exist"
        nearby = sorted(each.name for each in root.glob("[!.]*")) if root.is_dir() else []
        raise InputError(
            f"{pattern} {problem}.\nCorrect the path; in a recipe it is taken from the recipe's folder. "
            f"{root} holds: {listing(nearby, 8) or 'nothing'}."
        )
    return [File(str(each), str(each), any((each / mark).exists() for mark in _ZARR_MARKS)) for each in sorted(matches)]


def _remote(url: str, notes: Notes) -> list[File]:
    import fsspec

    shown = without_secrets(url)
    try:
        system, path = fsspec.core.url_to_fs(url)
        if "file" in system.protocol:
            return _local(path)
        if "*" not in path and (path.rstrip("/").endswith(".zarr") or _holds_zarr(system, path)):
            return [File(shown, url, is_zarr=True)]
        paths = sorted(system.glob(path)) if "*" in path else [path]
        if not paths:
            raise InputError(f"{shown} matches no file.\nCorrect the URL.")
        notes.assume(f"{shown} is read from a copy in {cache_folder()}.")
        return [File(without_secrets(system.unstrip_protocol(each)), _downloaded(system, each)) for each in paths]
    except InputError:
        raise
    except ImportError as error:
        raise InputError(
            f'{shown}: {error}\nFor http, run pip install ".[remote]"; for S3, pip install s3fs.'
        ) from error
    except Exception as error:  # each file system has errors of its own
        cause = without_secrets(f"{type(error).__name__}: {error}")
        raise InputError(f"{shown} cannot be read ({cause}).\nCheck the URL, or download the file.") from error


def _holds_zarr(system: Any, path: str) -> bool:
    return not Path(path).suffix and "?" not in path and any(system.exists(f"{path}/{mark}") for mark in _ZARR_MARKS)


def without_secrets(text: str) -> str:
    """URLs without their passwords and signed queries, which must not reach a report."""
    return re.sub(r"(://[^\s?]*)\?\S*=\S*", r"\1", re.sub(r"://[^/\s@]*@", "://", text))


def cache_folder() -> Path:
    default = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "globalflux"
    return Path(os.environ.get("GLOBALFLUX_CACHE") or default).absolute()


def _cached(*identity: object) -> Path:
    return cache_folder() / hashlib.sha256(repr(identity).encode()).hexdigest()[:20]


def _downloaded(system: Any, path: str) -> str:
    details = system.info(path)
    version = [details[key] for key in ("ETag", "etag", "Last-Modified", "LastModified", "mtime") if key in details]
    copy = _cached(system.unstrip_protocol(path), details.get("size"), version) / Path(path.split("?")[0]).name
    if not (version and copy.exists()):
        with atomic(copy) as temporary:
            system.get_file(path, str(temporary))
    return str(copy)


def first_bytes(file: File, count: int = 512) -> bytes:
    if Path(file.path).is_dir():
        return b""
    try:
        with Path(file.path).open("rb") as stream:
            return stream.read(count)
    except OSError as error:
        raise InputError(f"{file.origin}: {error.strerror}.\nCheck that the file can be read.") from error


def _unpacked(file: File, notes: Notes) -> list[File]:
    """CRU sends gzip; the CDS and WorldClim send zip archives, sometimes named .nc."""
    magic = b"" if file.is_zarr else first_bytes(file, 4)
    if not magic.startswith((b"\x1f\x8b", b"PK\x03\x04")):
        return [file]
    status = Path(file.path).stat()
    folder = _cached(file.path, status.st_size, status.st_mtime_ns)
    notes.assume(f"Compressed downloads are read from unpacked copies in {cache_folder()}.")
    try:
        if magic.startswith(b"\x1f\x8b"):
            with gzip.open(file.path) as stream:
                return [File(file.origin, _copy(stream, folder / file.name.removesuffix(".gz")))]
        with zipfile.ZipFile(file.path) as archive:
            members = [name for name in sorted(archive.namelist()) if not name.endswith("/") and "/._" not in name]
            if marks := [name for name in members if Path(name).name in _ZARR_MARKS]:
                for name in (name for name in members if not {"..", "/"} & set(Path(name).parts)):
                    _copy(archive.open(name), folder / name)
                return [
                    File(
                        file.origin,
                        str(folder / Path(min(marks, key=lambda name: name.count("/"))).parent),
                        is_zarr=True,
                    )
                ]
            return [
                File(f"{file.origin}/{name}", _copy(archive.open(name), folder / name.replace("/", "_")))
                for name in members
            ]
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile) as error:
        raise InputError(f"{file.origin} is a damaged or truncated archive ({error}).\nDownload it again.") from error
    except OSError as error:
        raise InputError(
            f"{file.origin} cannot be unpacked into {folder}: {error.strerror}.\n"
            "Set GLOBALFLUX_CACHE to a folder with room, or unpack it yourself."
        ) from error


def _copy(stream: Any, path: Path) -> str:
    if not path.exists():
        with atomic(path) as temporary, temporary.open("wb") as copy:
            shutil.copyfileobj(stream, copy, 1 << 22)
    return str(path)


def fingerprints(files: list[File]) -> dict[str, str]:
    """A mark for each file that changes when the file does: its content if it is small, else size, time and ends."""
    local = [Path(file.path) for file in files if not file.is_zarr]
    whole = sum(path.stat().st_size for path in local) <= _HASH_WHOLE_UP_TO
    return {file.origin: _fingerprint(file, whole) for file in files}


def _fingerprint(file: File, whole: bool) -> str:
    path = Path(file.path)
    if "://" in file.path or path.is_dir():
        return "listing:" + hashlib.sha256(repr(_listing(file.path)).encode()).hexdigest()
    if whole:
        return "sha256:" + hashlib.sha256(path.read_bytes()).hexdigest()
    status = path.stat()
    with path.open("rb") as stream:
        digest = hashlib.sha256(stream.read(_HASHED_END))
        stream.seek(max(status.st_size - _HASHED_END, 0))
        digest.update(stream.read())
    return f"size:{status.st_size},mtime:{status.st_mtime_ns},ends:{digest.hexdigest()[:16]}"


def _listing(store: str) -> list[Any]:
    import fsspec

    system, path = fsspec.core.url_to_fs(store)
    if "file" not in system.protocol:  # a remote store may hold millions of chunks
        return [system.cat_file(f"{path}/{mark}") for mark in _ZARR_MARKS if system.exists(f"{path}/{mark}")]
    return sorted((name, each["size"], each["mtime"]) for name, each in system.find(path, detail=True).items())
