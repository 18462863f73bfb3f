"""A mark for each file that changes when anything that is read through it does."""

import hashlib
import os
from pathlib import Path

from globalflux.raster.fetch.cache import cache_folder, content_digest, digest_of
from globalflux.raster.fetch.download import download
from globalflux.raster.fetch.remote import patiently
from globalflux.raster.fetch.urls import open_remote
from globalflux.raster.files import File

HASH_WHOLE_UP_TO = 32 << 20  # bytes in one source
_SPOTS, _SPOT_BYTES = 128, 1 << 15  # what is read of a larger one


def fingerprints(files: list[File]) -> list[str]:
    """Copies in the cache and small sources are known by content; large ones by sizes, times and a sample."""
    parts = [_local_parts(file) for file in files]
    paths = list(dict.fromkeys(path for each in parts for path in each))
    marks = dict(zip(paths, _local_marks(paths), strict=True))
    found = []
    for file, own in zip(files, parts, strict=True):
        elsewhere = _marks_known_elsewhere(file)
        if own == [Path(file.path)] and not elsewhere:
            found.append(marks[own[0]])
        else:
            home = os.path.commonpath(own) if own else ""  # so that a study may be moved whole
            found.append("parts:" + digest_of(elsewhere, [(os.path.relpath(path, home), marks[path]) for path in own]))
    return found


def own_mark(file: File) -> str:
    """Of one file by itself."""
    return file.digest or _local_marks([Path(file.path)])[0]


def _local_parts(file: File) -> list[Path]:
    paths = [Path(name) for name in (file.path, *file.read_through) if "://" not in name]
    if file.digest:
        paths = [path for path in paths if not path.resolve().is_relative_to(cache_folder().resolve())]
    return [each for path in paths for each in (_files_under(path) if path.is_dir() else [path])]


def _files_under(folder: Path) -> list[Path]:
    return sorted(Path(root, name) for root, _, names in os.walk(folder, followlinks=True) for name in names)


def _marks_known_elsewhere(file: File) -> list[object]:
    marks: list[object] = [file.digest] if file.digest else []
    if "://" in file.path:
        from globalflux.raster.fetch.remote_zarr import store_digest

        marks.append(store_digest(file.path))
    for source in (open_remote(name) for name in file.read_through if "://" in name):
        state = patiently(source.state, source.origin)
        marks.append(state if state.version else download(source).digest)
    return marks


def _local_marks(paths: list[Path]) -> list[str]:
    sizes = [path.stat().st_size if path.is_file() else 0 for path in paths]
    whole = sum(sizes) <= HASH_WHOLE_UP_TO
    spots, stride = max(2, _SPOTS // max(len(paths), 1)), 1 + len(paths) // (16 * _SPOTS)
    marks = []
    for index, (path, size) in enumerate(zip(paths, sizes, strict=True)):
        try:
            if whole or (size <= _SPOT_BYTES and stride == 1):
                marks.append(f"sha256:{content_digest(path)}")
            else:
                sample = _sample_digest(path, size, spots) if index % stride == 0 else ""
                marks.append(f"size:{size},mtime:{path.stat().st_mtime_ns},sample:{sample}")
        except OSError:  # whoever reads it will say why
            marks.append("unreadable")
    return marks


def _sample_digest(path: Path, size: int, spots: int) -> str:
    """Of both ends, and of spots spread evenly between them."""
    digest = hashlib.sha256()
    with path.open("rb") as stream:
        for spot in range(spots):
            stream.seek(max(size - _SPOT_BYTES, 0) * spot // (spots - 1))
            digest.update(stream.read(_SPOT_BYTES))
    return digest.hexdigest()[:16]
