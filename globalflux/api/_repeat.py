"""Running a stored run again from its run.json, and saying what is no longer as it was."""

import glob
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePath, PurePosixPath, PureWindowsPath
from typing import Any

import numpy as np

from globalflux.core.notes import log
from globalflux.errors import InputError, listing
from globalflux.recipe.load import RecipeLike, is_shipped
from globalflux.store.folder import read_manifest
from globalflux.store.result import MANIFEST, Result
from globalflux.version import __version__

_KEYS_WITH_FILES = ("inputs", "climates", "adjust", "zones", "scenarios", "compare")
_SAME_TOTALS = 1e-6


@dataclass(frozen=True)
class StoredRun:
    folder: Path
    manifest: dict[str, Any]

    @classmethod
    def named_by(cls, recipe: RecipeLike) -> "StoredRun | None":
        """If a run's folder or its run.json, under any name, is given in place of a recipe."""
        if not isinstance(recipe, str | os.PathLike):
            return None
        path = Path(recipe).absolute()
        if (path / MANIFEST).is_file() and not is_shipped(os.fspath(recipe)):
            path /= MANIFEST
        manifest = read_manifest(path) if path.suffix == ".json" and path.is_file() else None
        if manifest is not None and "recipe" not in manifest:
            raise InputError(f"{recipe} is not of a run on grids.\nGive its own command again; its options are in it.")
        return None if manifest is None else cls(path.parent, manifest)

    def recipe(self) -> dict[str, Any]:
        """With each file where it is now."""
        moved = {}

        def found(value: Any) -> Any:
            if isinstance(value, dict):
                return {key: found(each) for key, each in value.items()}
            if isinstance(value, list):
                return [found(each) for each in value]
            if isinstance(value, str) and (now := self.locate(value)) != value:
                moved[value] = now
            return moved.get(value, value)

        recipe = {
            key: found(each) if key in _KEYS_WITH_FILES else each for key, each in self.manifest["recipe"].items()
        }
        for before, now in moved.items():
            log.info("%s is not there, so %s is read.", before, now)
        return recipe

    def locate(self, text: str) -> str:
        """Where it lay, or else at the same place as seen from the run's folder. Other text stays as it is."""
        then = PureWindowsPath(text) if re.match(r"[A-Za-z]:\\|\\\\", text) else PurePosixPath(text)
        if not then.is_absolute() or _is_there(text):
            return text
        return next((str(each) for each in self._candidates(then) if _is_there(str(each))), text)

    def _candidates(self, then: PurePath) -> Iterator[Path]:
        here = [self.folder.resolve(), *self.folder.resolve().parents]
        if "folder" in self.manifest:
            there = type(then)(self.manifest["folder"])
            pairs = zip([there, *there.parents], here, strict=False)
            yield from (now / then.relative_to(before) for before, now in pairs if then.is_relative_to(before))
        else:  # a run that does not say where it lay: the longest end of the path that exists near it
            results = {here[0] / name for name in self.manifest["files"]}  # an input may have a result's name
            ends = (now.joinpath(*then.parts[start:]) for start in range(1, len(then.parts)) for now in here[:3])
            yield from (each for each in ends if each not in results)

    def report_differences(self, repeated: Result) -> None:
        if (version := self.manifest["version"]) != __version__:
            log.warning("The stored run was made by globalflux %s, and this is %s.", version, __version__)
        then = {self.locate(name): mark for name, mark in _fingerprints(self.manifest).items()}
        now = _fingerprints(repeated.manifest)
        changed = [name for name in now if name in then and _content(now[name]) != _content(then[name])]
        certain = [name for name in changed if _kind(now[name]) == _kind(then[name]) != "parts"]
        findings = {
            "These inputs differ from the stored run's: %s.": certain,
            "These inputs cannot be confirmed as the stored run's: %s.": [
                each for each in changed if each not in certain
            ],
            "The stored run did not read %s.": [name for name in now if name not in then],
            "The stored run also read %s.": [name for name in then if name not in now],
        }
        for sentence, names in findings.items():
            if names:
                log.warning(sentence, listing(names, 10))
        if not any(findings.values()):
            log.info("All inputs have the fingerprints of the stored run's.")
        self._compare_totals(repeated)

    def _compare_totals(self, repeated: Result) -> None:
        name, column = ("ensemble", "mean_pgc") if "members" in self.manifest else ("annual", "total_pgc")
        if not ((self.folder / f"{name}.csv").is_file() and (repeated.path / f"{name}.csv").is_file()):
            return
        runs = Result(self.folder, self.manifest), repeated
        then, now = (each.table(name).query("zoning == 'global'") for each in runs)
        both = then.merge(now, on=["scenario", "year"], suffixes=("", "_now"))
        if both.empty:
            return
        apart = (both[f"{column}_now"] - both[column]).abs()
        if np.all(apart <= _SAME_TOTALS * both[column].abs()):
            log.info("The global totals are those of the stored run.")
        else:
            log.warning("The global totals differ from the stored run's, by up to %.3g Pg C a year.", apart.max())


def _is_there(pattern: str) -> bool:
    """A file, a match of a glob, or something inside an archive."""
    path = Path(pattern)
    return os.path.lexists(path) or any(glob.iglob(pattern)) or any(each.is_file() for each in path.parents)  # noqa: PTH207


def _fingerprints(manifest: dict[str, Any]) -> dict[str, str]:
    holders = [manifest, *manifest.get("comparisons", {}).values()]
    return {name: mark for each in holders for name, mark in each.get("fingerprints", {}).items()}


def _content(mark: str) -> str:
    """A copy has another date."""
    return re.sub(r"mtime:\d+", "", mark)


def _kind(mark: str) -> str:
    return ",".join(re.findall(r"(\w+):", mark))
