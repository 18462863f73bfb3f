"""What a run finds in its output folder: itself, complete or unfinished, or another run."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from globalflux.core.atomic import remove
from globalflux.engine.plan import Plan
from globalflux.errors import InputError
from globalflux.store.folder import OutputFolder


def require_usable_path(out: Path, formats: Sequence[str]) -> None:
    """The NetCDF library takes a backslash for a separator, and only UTF-8. Every format comes with a NetCDF file."""
    path = out.absolute().as_posix()
    if formats and (odd := re.search(r"[\\\ud800-\udfff]", path)):
        shown = os.fsencode(path).decode(errors="backslashreplace")
        fault = "a backslash" if odd[0] == "\\" else "a name that is not UTF-8"
        raise InputError(
            f"{shown} has {fault}, which the NetCDF library cannot take.\nChoose another folder with --out."
        )


def holds_complete(folder: OutputFolder, identity: str) -> bool:
    if (manifest := folder.manifest) is None:
        return False
    if manifest["id"] != identity:
        raise InputError(
            f"{folder.path} holds a different run: the recipe, an input or the version has changed.\n"
            "Choose another folder with --out, or add --overwrite to replace it."
        )
    return folder.is_complete()


def work_folder(folder: OutputFolder, identity: str, plan: Plan, outputs: Iterable[str]) -> Path:
    """The place for this run's blocks."""
    folder.require_free(outputs)
    own = folder.private / f"work-{identity}-{plan.years}x{plan.rows}"
    give_up_other_work(folder, identity, own)
    own.mkdir(exist_ok=True)
    for litter in (folder.staged, own / "refused", *own.glob("**/.*.part"), *folder.private.glob(".*.part")):
        remove(litter)
    folder.spent = [own, folder.private / "cluster"]
    return own


def give_up_other_work(folder: OutputFolder, identity: str, own: Path | None = None) -> None:
    """Another run's blocks go only if they are of no use, or on request."""
    for other in set(folder.private.glob("work-*")) - {own}:
        of_use = identity not in other.name and any(other.glob("blocks/*.npz")) and not (other / "refused").exists()
        if of_use and not folder.overwrite:
            raise InputError(
                f"{folder.path} holds a different run, unfinished: the recipe, an input or the version has changed.\n"
                "Finish it with its own command, choose another --out, or add --overwrite to start afresh."
            )
        remove(other)
