"""An output folder whose results are always whole, and in which inputs and others' files are never touched.

New results are staged under `.globalflux` and published together. A manifest lists them, with their checksums.
"""

import errno
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import Any

from globalflux.core.atomic import copy, write_json
from globalflux.core.notes import log
from globalflux.errors import GlobalfluxError, InputError, OutputError, listing
from globalflux.store.checksums import checksums
from globalflux.store.input_files import InputFiles
from globalflux.store.lock import locked, locking_advice
from globalflux.store.publishing import PRIVATE, STAGED, Publication

FORMAT = 1
_MANIFESTS = ("run.json", "fit.json", "budget.json", "attribute.json", "profile.json", "screen.json")
_STYLE = ".qml"  # QGIS saves over it when a user restyles the layer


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


class OutputFolder:
    def __init__(self, path: Path, manifest_name: str, inputs: InputFiles, overwrite: bool) -> None:
        self.path, self.manifest_name, self.inputs = path, manifest_name, inputs
        self.overwrite = overwrite  # whether this command's earlier results may go even if they were changed
        self.private, self.staged = path / PRIVATE, path / STAGED
        self.spent: list[Path] = []  # what the command keeps in the private folder until it has published

    @property
    def manifest(self) -> dict[str, Any] | None:
        return read_manifest(self.path / self.manifest_name)

    @property
    def owned(self) -> list[str]:
        """The files that this command wrote here. A manifest cannot claim anything outside the folder."""
        names = (self.manifest or {}).get("files", [])
        return [name for name in names if name.strip("./") and not {"..", "/"} & set(PurePosixPath(name).parts)]

    @property
    def _recorded(self) -> dict[str, str]:
        """Release b6b01d6 recorded no checksums."""
        return (self.manifest or {}).get("checksums", {})

    def _checksums(self, names: Iterable[str]) -> dict[str, str]:
        return checksums({name: self.path / name for name in names})

    def changed(self, names: Iterable[str]) -> list[str]:
        """Those of this command's results that are there, but not as it wrote them."""
        return self._differing(self._checksums(name for name in names if name in self._recorded))

    def _differing(self, found: dict[str, str]) -> list[str]:
        recorded = self._recorded
        return [name for name, checksum in found.items() if recorded.get(name, checksum) != checksum]

    def is_complete(self) -> bool:
        """Whether every result is known to be as it was written. A changed one is refused."""
        self._refuse_changed(self.changed(self.owned))
        recorded = self._recorded
        return all(name in recorded and (self.path / name).exists() for name in self.owned)

    def require_free(self, names: Iterable[str]) -> dict[str, str]:
        """Refuse to write under names that hold something worth keeping. Gives the checksums of what they do hold."""
        names = list(names)
        if inputs := self.inputs.among(self.path, names):
            raise InputError(
                f"{self.path} holds {listing(inputs, 5)}, which this command reads and so will not replace.\n"
                "Choose another folder with --out, or move the input out of it."
            )
        ours = {*self.owned, self.manifest_name} if self.manifest else set()
        found = self._checksums(name for name in names if name in ours)
        changed = self._differing(found)
        ours -= self._written_by_other_commands({name: found[name] for name in changed})
        taken = [
            name for name in (*names, self.manifest_name) if name not in ours and os.path.lexists(self.path / name)
        ]
        parents = {self.path / name.split("/")[0] for name in names if "/" in name}
        if taken := taken + [path.name for path in parents if os.path.lexists(path) and not path.is_dir()]:
            raise InputError(
                f"{self.path} holds {listing(taken, 5)}, which this command did not write and will not replace.\n"
                "Choose another folder with --out, or move them."
            )
        if not self.overwrite:
            self._refuse_changed(changed)
        return found

    def _written_by_other_commands(self, found: dict[str, str]) -> set[str]:
        """A name passes to another command when the user deletes the first one's file."""
        others = [read_manifest(self.path / name) or {} for name in _MANIFESTS if name != self.manifest_name]
        theirs = {entry for other in others for entry in other.get("checksums", {}).items()}
        return {name for name, _ in theirs & found.items()}

    def _refuse_changed(self, changed: list[str]) -> None:
        if edited := [name for name in changed if not name.endswith(_STYLE)]:
            other_way = "give `run` --overwrite" if self.manifest_name == "run.json" else "choose another --out"
            raise InputError(
                f"{self.path} holds {listing(edited, 5)}, edited or damaged since globalflux wrote it.\n"
                f"Move or delete what is named, and it is made anew; or {other_way}."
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
        new = checksums({name: self.staged / name for name in self.staged_files()})
        found = self.require_free(new)
        files = sorted({*new, *keep})
        obsolete = self._needless([name for name in self.owned if name not in files])
        restyled = self._report_changed(self._differing(found))
        self._save_unchecked(found | obsolete, new)
        known = self._recorded | new
        contents = {"files": files, "checksums": {name: known[name] for name in files if name in known}}
        write_json(self.staged / self.manifest_name, {"format": FORMAT, "program": "globalflux"} | manifest | contents)
        Publication(
            self.path,
            self.manifest_name,
            new=[name for name in new if name not in restyled],
            obsolete=list(obsolete),
            replaced=found | obsolete | self._checksums([self.manifest_name]),
            spent=[path.name for path in self.spent],
        ).carry_out()

    def _needless(self, names: list[str]) -> dict[str, str]:
        """Of earlier results that have no successor, those that may be deleted, with their checksums."""
        found = self._checksums(names)
        if spared := sorted({*self._differing(found), *self.inputs.among(self.path, names)}):
            log.warning("%s: left in place as changed or as an input, but no longer a result.", listing(spared, 5))
        return {name: checksum for name, checksum in found.items() if name not in spared}

    def _report_changed(self, changed: list[str]) -> list[str]:
        """Say what becomes of changed files that were not refused, and give those that stay."""
        if changed and self.overwrite:
            log.warning("--overwrite replaces %s, changed since globalflux wrote it.", listing(changed, 5))
            return []
        if changed:
            log.info("your own style in %s.", listing(changed, 5), extra={"label": "kept"})
        return changed

    def _save_unchecked(self, found: dict[str, str], new: dict[str, str]) -> None:
        """Nobody can tell whether a result without a checksum was edited, so a copy is kept of each that is lost."""
        recorded = self._recorded
        unchecked = [name for name in found if name not in recorded and found[name] != new.get(name)]
        if unchecked and not self.overwrite:
            saved = self.path / f"replaced-{datetime.now():%Y%m%d-%H%M%S}"
            for name in unchecked:
                copy(self.path / name, saved / name)
            log.info("an earlier version's results in %s, in case you edited them.", saved, extra={"label": "kept"})


@contextmanager
def open_folder(
    path: Path, manifest_name: str, inputs: Iterable[str | os.PathLike[str]] = (), overwrite: bool = False
) -> Iterator[OutputFolder]:
    """The folder, for this process alone. `inputs` are the paths that the command reads."""
    folder = OutputFolder(path.absolute(), manifest_name, InputFiles(inputs), overwrite)
    with ExitStack() as held:
        try:
            folder.private.mkdir(parents=True, exist_ok=True)
            held.enter_context(locked(folder.private))
        except OSError as error:
            raise OutputError(
                f"{path} cannot be written: {error.strerror}.\nChoose another folder with --out."
            ) from error
        try:
            Publication.settle(folder.path)
            yield folder
        except Exception as error:
            folder.inputs.require_present()  # each reader has its own way to fail on a file that is gone
            if isinstance(error, OSError):
                raise _failure(path, error, folder.inputs) from error
            raise


def _failure(path: Path, error: OSError, inputs: InputFiles) -> GlobalfluxError:
    again = "then give the same command again: finished work is kept."
    if error.filename in inputs:
        return InputError(f"{os.fsdecode(error.filename)} can no longer be read: {error.strerror}.\nMend that, {again}")
    if error.errno == errno.EACCES and error.filename and (advice := locking_advice(Path(error.filename))):
        return OutputError(f"writing NetCDF to {path} failed.\n{advice}")
    if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        mend = f"Make {error.filename or 'the folder'} writable"
    elif error.errno == errno.ENOENT:
        mend = "See that nothing moves or deletes the folder's files meanwhile"
    else:
        mend = "Free some space or mend the disk"
    return OutputError(f"writing to {path} failed: {error.strerror or error}.\n{mend}, {again}")
