"""A finished run, as it lies on disk."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from globalflux.errors import InputError, suggest
from globalflux.store.tables import read_back

if TYPE_CHECKING:
    import xarray as xr

MANIFEST = "run.json"


class CommandResult:
    """A folder of results. `path` is the folder, and `manifest` says what was done and assumed."""

    def __init__(self, path: Path, manifest: dict[str, Any]) -> None:
        self.path, self.manifest = path, manifest

    def table(self, name: str) -> pd.DataFrame:
        """One of the folder's CSV files, by its name."""
        return read_back(self.file(name.removesuffix(".csv") + ".csv"))

    def file(self, name: str) -> Path:
        """The path of one of the folder's files."""
        if (self.path / name).exists():
            return self.path / name
        if name in self.manifest["files"]:
            raise InputError(f"{self.path / name} is gone.\nGive the command again, to make it anew.")
        raise InputError(f"{self.path} has no {name}.\n{suggest(name, self.manifest['files'])}")

    def __repr__(self) -> str:
        return f"<globalflux results in {str(self.path)!r}>"


class Result(CommandResult):
    """What `run`, `compare` and `open_run` return. Its `manifest` is run.json."""

    @cached_property
    def annual(self) -> pd.DataFrame:
        """annual.csv: a row for each scenario, zone and whole year."""
        return self.table("annual")

    @cached_property
    def monthly(self) -> pd.DataFrame:
        """monthly.csv: a row for each scenario, zone and month."""
        return self.table("monthly")

    @property
    def scenarios(self) -> list[str]:
        """Their names, in the recipe's order."""
        return list(self.manifest["scenarios"])

    @cached_property
    def members(self) -> dict[str, "Result"]:
        """An ensemble's runs by name. A single run has none."""
        return {}

    def means(self) -> pd.DataFrame:
        """The annual table averaged over its years."""
        names = [name for name in ("member", "scenario", "zoning", "zone") if name in self.annual]
        return self.annual.drop(columns="year").groupby(names, sort=False, as_index=False).mean()

    def open(self, scenario: str) -> "xr.Dataset":
        """A scenario's field, or a map by its file's name, as a lazy Dataset with rioxarray's `.rio` accessor."""
        import rioxarray  # noqa: F401
        import xarray as xr

        rasters: dict[str, dict[str, str]] = {}
        for file in self.manifest["files"]:
            if kind := {".nc": "netcdf", ".zarr": "zarr"}.get(ending := Path(file).suffix):
                rasters.setdefault(file.removesuffix(ending), {})[kind] = file
        rasters |= {name: about["files"] for name, about in self.manifest["scenarios"].items()}
        if (files := rasters.get(name := str(scenario))) is None:
            raise InputError(f"{self.path} has no scenario '{name}', and no such map.\n{suggest(name, rasters)}")
        if "netcdf" in files:
            return xr.open_dataset(self.file(files["netcdf"]), engine="netcdf4", chunks={}, decode_coords="all")
        if "zarr" in files:
            from zarr.storage import LocalStore  # as text, a path that holds :: would be taken for a URL

            store: Any = LocalStore(self.file(files["zarr"]), read_only=True)
            return xr.open_dataset(store, engine="zarr", chunks={}, decode_coords="all")
        raise InputError(f"{self.path} holds no monthly fields.\nRun it with netcdf or zarr in outputs.formats.")
