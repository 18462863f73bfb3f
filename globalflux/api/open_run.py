"""Opening a finished run."""

import os
from pathlib import Path

from globalflux.errors import InputError
from globalflux.store.folder import read_manifest
from globalflux.store.publishing import PRIVATE
from globalflux.store.result import MANIFEST, Result


def open_run(path: str | os.PathLike[str]) -> Result:
    """Open the folder of a finished run."""
    folder = Path(path).absolute()
    if (manifest := read_manifest(folder / MANIFEST)) is not None:
        return Result(folder, manifest)
    if (folder / PRIVATE).is_dir():
        raise InputError(f"{path} holds no {MANIFEST}, so its run is not complete.\nGive the stopped command again.")
    raise InputError(f"{path} holds no run: it has no {MANIFEST} from globalflux.\nGive the folder named by --out.")
