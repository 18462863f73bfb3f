"""The files that a path, glob or URL stands for."""

import glob
import os
import re
from dataclasses import replace
from pathlib import Path

from globalflux.core.notes import Notes
from globalflux.errors import InputError, listing
from globalflux.raster.fetch.archives import unpacked
from globalflux.raster.fetch.companions import is_companion, read_through
from globalflux.raster.fetch.urls import remote_files, without_caches
from globalflux.raster.files import ZARR_MARKS, File


def find_files(pattern: str, notes: Notes) -> list[File]:
    if "://" in pattern:
        pattern = re.sub(r"^(file|local)://", "", without_caches(pattern))
    found = remote_files(pattern, notes) if "://" in pattern else _local(pattern)
    rasters = [file for file in found if not is_companion(file)] or found
    files = [member for file in rasters for member in unpacked(file, notes)]
    return [replace(file, read_through=tuple(read_through(file))) for file in files]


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
    return [File(str(each), str(each), any((each / mark).exists() for mark in ZARR_MARKS)) for each in sorted(matches)]
