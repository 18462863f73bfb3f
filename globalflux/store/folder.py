"""An output folder whose results are always whole, and in which others' files are never touched.

New results are made under `.globalflux` and moved into place together. A manifest, which lists them, moves last.
"""

import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from filelock import FileLock, Timeout

from globalflux.core.atomic import atomic
from globalflux.errors import InputError, OutputError, listing

FORMAT = 1
PRIVATE = ".globalflux"


def read_manifest(path: Path) -> dict[str, Any] | None:
    """None if there is none, or if the file is somebody else's."""
    try:
        manifest = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    if not isinstance(manifest, dict) or manifest.get("program") != "globalflux":
        return None
    if manifest.get("format") != FORMAT:
        raise InputError(
            f"{path} has format {manifest.get('format')}, from a newer globalflux; this one reads format {FORMAT}.\n"
            "Upgrade globalflux."
        )
    return manifest


def write_json(path: Path, value: Any) -> None:
    with atomic(path) as temporary:
        temporary.write_text(json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False) + "\n", encoding="utf-8")


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


class OutputFolder:
    def __init__(self, path: Path, manifest_name: str) -> None:
        self.path, self.manifest_name = path, manifest_name
        self.private = path / PRIVATE
        self.staged = self.private / "staged"
        self._journal = self.private / "publishing.json"

    @property
    def manifest(self) -> dict[str, Any] | None:
        return read_manifest(self.path / self.manifest_name)

    @property
    def owned(self) -> list[str]:
        """The files that globalflux wrote here. A manifest cannot claim anything outside the folder."""
        names = (self.manifest or {}).get("files", [])
        return [name for name in names if name.strip("./") and not {"..", "/"} & set(PurePosixPath(name).parts)]

    def require_free(self, names: Iterable[str]) -> None:
        ours = {*self.owned, self.manifest_name} if self.manifest else set()
        taken = [
            name for name in (*names, self.manifest_name) if name not in ours and os.path.lexists(self.path / name)
        ]
        parents = {name.split("/")[0] for name in names if "/" in name}
        if taken := taken + [name for name in parents if (self.path / name).is_file()]:
            raise InputError(
                f"{self.path} holds {listing(taken, 5)}, which this command did not write and will not replace.\n"
                "Choose another folder with --out, or move them."
            )

    def staged_files(self) -> list[str]:
        """What is ready to be published. A Zarr store counts as one file."""
        names = []
        for folder, subfolders, files in os.walk(self.staged):
            stores = [name for name in subfolders if name.endswith(".zarr")]
            subfolders[:] = [name for name in subfolders if name not in stores]
            names += [(Path(folder) / name).relative_to(self.staged).as_posix() for name in files + stores]
        return sorted(name for name in names if name != self.manifest_name and not name.endswith(".part"))

    def publish(self, manifest: dict[str, Any], keep: Iterable[str] = ()) -> None:
        """Replace the folder's results, apart from those to keep, with the staged ones."""
        new = self.staged_files()
        self.require_free(new)
        files = sorted({*new, *keep})
        write_json(
            self.staged / self.manifest_name, {"format": FORMAT, "program": "globalflux"} | manifest | {"files": files}
        )
        obsolete = [name for name in self.owned if name not in files]
        write_json(self._journal, {"manifest": self.manifest_name, "obsolete": obsolete, "new": new})
        self.finish_publishing()

    def finish_publishing(self) -> None:
        """Safe to repeat, so whoever next opens the folder completes what a killed process began."""
        if not self._journal.exists():
            return
        journal = json.loads(self._journal.read_text(encoding="utf-8"))
        if (self.staged / journal["manifest"]).exists():
            remove(self.path / journal["manifest"])
            for name in journal["obsolete"]:
                self._discard(self.path / name)
            for name in (*journal["new"], journal["manifest"]):
                if (self.staged / name).exists():
                    self._discard(self.path / name)
                    (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                    (self.staged / name).replace(self.path / name)
        self.clear_private()

    def _discard(self, path: Path) -> None:
        """By moving it, since a Zarr store that is half deleted would still open."""
        if os.path.lexists(path):
            remove(trash := self.private / "trash")
            path.replace(trash)

    def clear_private(self) -> None:
        for path in sorted(self.private.iterdir(), key=lambda path: path == self._journal):
            if path.name != "lock":
                remove(path)


@contextmanager
def open_folder(path: Path, manifest_name: str) -> Iterator[OutputFolder]:
    """The folder, for this process alone. The system drops the lock when a process dies."""
    folder = OutputFolder(path.absolute(), manifest_name)
    lock = FileLock(folder.private / "lock", timeout=0, thread_local=False)
    try:
        folder.private.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise OutputError(f"{path} is in use by another run.\nWait for it to end, or choose another --out.") from None
    except OSError as error:
        raise OutputError(f"{path} cannot be written: {error.strerror}.\nChoose another folder with --out.") from error
    try:
        folder.finish_publishing()
        yield folder
    except OSError as error:
        raise OutputError(
            f"writing to {path} failed: {error.strerror or error}.\n"
            "Free some space or mend the disk, then give the same command again: finished work is kept."
        ) from error
    finally:
        lock.release()
