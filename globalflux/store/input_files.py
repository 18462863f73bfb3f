"""The files that a command reads: none may be replaced by a result, and one that goes missing is named."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from globalflux.errors import InputError, listing


class InputFiles:
    def __init__(self, paths: Iterable[str | os.PathLike[str]]) -> None:
        """What names no local file, such as a URL, is left out."""
        self.paths = [Path(path) for path in dict.fromkeys(paths) if path and os.path.exists(path)]  # noqa: PTH110

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str | bytes) and Path(os.fsdecode(name)) in self.paths

    def among(self, folder: Path, names: Iterable[str]) -> list[str]:
        """Those of a folder's names that are an input or hold one, by whatever link or spelling it was given."""
        if not (present := [name for name in names if (folder / name).exists()]):
            return []
        real = [path.resolve() for path in self.paths]
        read = _identities({*real, *(parent for path in real for parent in path.parents)})
        return [name for name in present if _identities([folder / name]) & read]

    def require_present(self) -> None:
        if gone := [path for path in self.paths if not os.path.exists(path)]:  # noqa: PTH110
            raise InputError(
                f"the input {listing(gone, 3)} was moved or deleted while it was in use.\n"
                "Put it back, then give the same command again: finished work is kept."
            )


def _identities(paths: Iterable[Path]) -> set[object]:
    found: set[object] = set()
    for path in paths:
        with suppress(OSError):
            status = path.stat()
            found.add((status.st_dev, status.st_ino) if status.st_ino else path.resolve())  # some disks number no file
    return found
