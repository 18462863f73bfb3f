"""A finished run, as it lies on disk."""

import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from globalflux.errors import InputError, suggest
from globalflux.write.folder import PRIVATE, read_manifest
from globalflux.write.tables import read_back

if TYPE_CHECKING:
    import xarray as xr

MANIFEST = "run.json"


class Result:
    """What `run` and `open_run` return. `path` is the folder and `manifest` the content of run.json."""

    def __init__(self, path: Path, manifest: dict[str, Any]) -> None:
        self.path, self.manifest = path, manifest

    @cached_property
    def annual(self) -> pd.DataFrame:
        """annual.csv: a row for each scenario, zone and whole year."""
        return read_back(self._file("annual.csv"))

    @cached_property
    def monthly(self) -> pd.DataFrame:
        """monthly.csv: a row for each scenario, zone and month."""
        return read_back(self._file("monthly.csv"))

    @property
    def scenarios(self) -> list[str]:
        return list(self.manifest["scenarios"])

    @property
    def main_scenario(self) -> str:
        """The one that the report leads with: `baseline`, else the paper's best estimate, else the first."""
        return next((name for name in ("baseline", "model_b_wetlands") if name in self.scenarios), self.scenarios[0])

    def means(self) -> pd.DataFrame:
        """The annual table averaged over its years."""
        return (
            self.annual.drop(columns="year").groupby(["scenario", "zoning", "zone"], sort=False, as_index=False).mean()
        )

    def open(self, scenario: str) -> "xr.Dataset":
        """A scenario's field as a lazy Dataset, with rioxarray's `.rio` accessor."""
        import rioxarray  # noqa: F401
        import xarray as xr

        if scenario not in self.scenarios:
            raise InputError(f"{self.path} has no scenario '{scenario}'.\n{suggest(scenario, self.scenarios)}")
        files = self.manifest["scenarios"][scenario]["files"]
        if "netcdf" in files:
            return xr.open_dataset(self._file(files["netcdf"]), engine="netcdf4", chunks={}, decode_coords="all")
        if "zarr" in files:
            return xr.open_dataset(self._file(files["zarr"]), engine="zarr", chunks={}, decode_coords="all")
        raise InputError(f"{self.path} holds no monthly fields.\nRun it with netcdf or zarr in outputs.formats.")

    def _file(self, name: str) -> Path:
        if not (self.path / name).exists():
            raise InputError(f"{self.path / name} is gone.\nGive the run's command again, to make it anew.")
        return self.path / name

    def __repr__(self) -> str:
        return f"<globalflux.Result {str(self.path)!r}: {', '.join(self.scenarios)}>"


def open_run(path: str | os.PathLike[str]) -> Result:
    """Open the folder of a finished run."""
    folder = Path(path).absolute()
    if (manifest := read_manifest(folder / MANIFEST)) is not None:
        return Result(folder, manifest)
    if (folder / PRIVATE).is_dir():
        raise InputError(f"{path} holds no {MANIFEST}, so its run is not complete.\nGive the run's command again.")
    raise InputError(f"{path} holds no run: it has no {MANIFEST} from globalflux.\nGive the folder named by --out.")
