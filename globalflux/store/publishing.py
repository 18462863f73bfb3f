"""Moving staged results into place together, so that a stop at any moment can be undone or completed.

First every result is delivered to a hidden folder beside its place, which may be on another disk. So far the earlier
results are untouched, and a stop is undone. What remains is renaming, which whoever next opens the folder completes.
"""

import errno
import json
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Self

from globalflux.core.atomic import copy, flush, remove, write_json
from globalflux.errors import InputError, listing
from globalflux.store.checksums import checksum, checksums, members

PRIVATE = ".globalflux"
STAGED = f"{PRIVATE}/staged"
_DELIVERING, _RENAMING = f"{PRIVATE}/delivering.json", f"{PRIVATE}/publishing.json"  # the journal's two names
_TRANSIT = ".globalflux-transit"


@dataclass
class Publication:
    """Its names are relative to the folder. All but the folder is kept in a journal."""

    folder: Path
    manifest: str
    new: list[str]
    obsolete: list[str]
    replaced: dict[str, str] | None = None  # the checksums of what may be given up; release b6b01d6 kept none
    spent: list[str] = field(default_factory=list)  # work in the private folder that the results make needless

    def carry_out(self) -> None:
        journal = self.folder / _DELIVERING
        write_json(journal, {key: value for key, value in asdict(self).items() if key != "folder"})
        try:
            self._deliver()
            if self.replaced:
                self._flush(journal)
        except OSError:
            self._clear(journal)
            raise
        journal.replace(self.folder / _RENAMING)
        self._rename()

    @classmethod
    def settle(cls, folder: Path) -> None:
        """Undo or complete what a stopped command began."""
        if undelivered := cls._read(folder, _DELIVERING):
            undelivered._clear(folder / _DELIVERING)
        if begun := cls._read(folder, _RENAMING):
            begun._deliver()  # release b6b01d6 renamed straight from the staged files
            begun._spare_later_changes()
            begun._rename()

    @classmethod
    def _read(cls, folder: Path, journal: str) -> Self | None:
        try:
            return cls(folder, **json.loads((folder / journal).read_text(encoding="utf-8")))
        except (FileNotFoundError, ValueError):  # a power cut leaves it empty only if nothing was to be replaced
            return None

    @property
    def _arrivals(self) -> list[str]:
        """The manifest comes last, since it says that the results are complete."""
        return [*self.new, self.manifest]

    def _in_transit(self, name: str, kind: str = "new") -> Path:
        place = self.folder / name
        return place.parent / _TRANSIT / kind / place.name

    def _deliver(self) -> None:
        for name in self._arrivals:
            source, target = self.folder / STAGED / name, self._in_transit(name)
            if source.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                remove(target)
                _move(source, target)

    def _flush(self, journal: Path) -> None:
        """Lest a power cut take both the earlier results and the new ones."""
        files = [member for name in self._arrivals for member in members(self._in_transit(name))]
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(flush, {journal, *files, *(file.parent for file in (journal, *files))}))

    def _spare_later_changes(self) -> None:
        """The user may have been at work here since the command was stopped."""
        if self.replaced is None:
            return
        waiting = [name for name in self._arrivals if self._in_transit(name).exists()]
        now = checksums({name: self.folder / name for name in (*waiting, *self.obsolete)})
        changed = [name for name in now if now[name] != self.replaced.get(name)]
        self.obsolete = [name for name in self.obsolete if name not in changed]
        if in_the_way := [name for name in changed if name in waiting]:
            raise InputError(
                f"{self.folder} holds {listing(in_the_way, 5)}, changed since a command was stopped there.\n"
                "Move or delete what is named, then give the command again."
            )

    def _rename(self) -> None:
        if self._in_transit(self.manifest).exists():
            for name in (self.manifest, *self.obsolete):
                self._discard(name)
            for name in self._arrivals:
                if self._in_transit(name).exists():
                    self._discard(name)
                    self._in_transit(name).replace(self.folder / name)
        for name in self.spent:
            remove(self.folder / PRIVATE / Path(name).name)
        self._clear(self.folder / _RENAMING)

    def _discard(self, name: str) -> None:
        """By moving it, since a Zarr store that is half deleted would still open."""
        if os.path.lexists(self.folder / name):
            trash = self._in_transit(name, "old")
            trash.parent.mkdir(parents=True, exist_ok=True)
            remove(trash)
            (self.folder / name).replace(trash)

    def _clear(self, journal: Path) -> None:
        for parent in sorted({(self.folder / name).parent for name in (*self._arrivals, *self.obsolete)}):
            remove(parent / _TRANSIT)
        remove(self.folder / STAGED)
        remove(journal)


def is_half_published(folder: Path) -> bool:
    return (folder / _RENAMING).exists()


def _move(source: Path, target: Path) -> None:
    try:
        source.replace(target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        copy(source, target)
        for member in members(target):
            flush(member)
        if checksum(target, whole=True) != checksum(source, whole=True):
            raise OSError(errno.EIO, "its copy on the other disk differs", str(target)) from None
        remove(source)
