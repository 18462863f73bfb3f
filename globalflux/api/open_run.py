"""Opening a finished run."""

import os
from pathlib import Path
from typing import Any

from globalflux.core.notes import log
from globalflux.errors import InputError, listing
from globalflux.store.ensemble import UNFINISHED, EnsembleResult, is_ensemble
from globalflux.store.folder import read_manifest
from globalflux.store.publishing import PRIVATE
from globalflux.store.result import MANIFEST, Result


def open_run(path: str | os.PathLike[str]) -> Result:
    """Open the folder of a finished run, of a whole ensemble, or of one of its members."""
    folder = Path(path).absolute()
    if (manifest := read_manifest(folder / MANIFEST)) is not None:
        return _open_ensemble(folder, manifest) if is_ensemble(manifest) else Result(folder, manifest)
    if (folder / PRIVATE).is_dir():
        raise InputError(f"{path} holds no {MANIFEST}, so its run is not complete.\nGive the stopped command again.")
    raise InputError(f"{path} holds no run: it has no {MANIFEST} from globalflux.\nGive the folder named by --out.")


def _open_ensemble(folder: Path, manifest: dict[str, Any]) -> Result:
    ensemble = EnsembleResult(folder, manifest)
    if (folder / PRIVATE / UNFINISHED).exists():
        earlier = listing(ensemble.members)  # which is refused if that command has replaced one
        log.warning("The last command in %s has not finished. These are the earlier results, of %s.", folder, earlier)
    return ensemble
