"""An adjusted ensemble beside as many plain runs of its size."""

from pathlib import Path

import netCDF4
import numpy as np
import yaml

from benchmarks import inputs
from benchmarks.measure import Command, globalflux_command, measure
from globalflux.core.atomic import atomic
from globalflux.grid.months import days_in

MEMBERS, YEARS = 10, 150
_STEP = 4  # cells of the built-in climate along a side of a model's cell, which makes 2 degrees


def _make_model(path: Path, seed: int, years: int) -> None:
    """The built-in climate on a model's grid, with its own bias, warming and weather, in CMIP's layout."""
    if path.exists():
        return
    random, days = np.random.default_rng(seed), days_in(12 * inputs.FIRST_YEAR + np.arange(12 * years), "noleap")
    axes = {
        "time": (np.cumsum(days) - days / 2, f"days since {inputs.FIRST_YEAR}-1-1"),
        "lat": (np.arange(-90, 90, _STEP / 2) + _STEP / 4, "degrees_north"),
        "lon": (np.arange(-180, 180, _STEP / 2) + _STEP / 4, "degrees_east"),
    }
    with atomic(path) as part, netCDF4.Dataset(part, "w") as dataset:
        for name, (values, unit) in axes.items():
            dataset.createDimension(name, len(values))
            dataset.createVariable(name, "f8", (name,)).units = unit
            dataset[name][:] = values
        dataset["time"].calendar = "noleap"
        for name, variable, unit in (("tas", "temperature", "K"), ("pr", "precipitation", "kg m-2 s-1")):
            normal = np.tile(inputs.builtin("climate.nc", variable)[:, ::_STEP, ::_STEP], (years, 1, 1))
            noise = random.standard_normal(normal.shape, np.float32)
            warming = np.linspace(-1, random.uniform(1, 4), 12 * years)[:, None, None]
            stored = dataset.createVariable(
                name, "f4", tuple(axes), compression="zlib", complevel=1, chunksizes=(1, *normal.shape[1:])
            )
            stored.units = unit
            if name == "tas":
                stored[:] = normal + 273.15 + warming + noise
            else:
                stored[:] = normal * np.exp(0.3 * noise) / (86400 * days[:, None, None])


def _command(name: str, work: Path, recipe: dict[str, object]) -> Command:
    (path := work / f"{name}.yaml").write_text(yaml.safe_dump(recipe, sort_keys=False))
    return globalflux_command(name, work / "out" / name, "run", path)


def ensemble(work: Path, members: int = MEMBERS, years: int = YEARS) -> None:
    """Ten members of 150 years at 2 degrees, adjusted to 0.5 degrees, with tables and change maps"""
    inputs.make_record(work, years)
    files = {f"model{seed}": f"model{seed}_{years}.nc" for seed in range(members)}
    for seed, file in enumerate(files.values()):
        _make_model(work / file, seed, years)
    first, last = inputs.FIRST_YEAR, inputs.FIRST_YEAR + years - 1
    periods = {"periods": {"early": [first, first + 19], "late": [last - 19, last]}}
    adjusted = {
        "climates": {name: {"temperature": file, "precipitation": file} for name, file in files.items()},
        "adjust": {"to": "builtin", "period": [first, first + 25]},
        "outputs": {"formats": ["netcdf"], "report": False, "members": {"formats": []}},
    }
    plain = {
        "inputs": {"temperature": f"tmp_{years}_maps.nc", "precipitation": f"pre_{years}_maps.nc"},
        "outputs": {"formats": [], "report": False},
    }
    (one,) = measure(_command("one plain run", work, plain))
    (whole,) = measure(_command(f"{members} adjusted members", work, adjusted | periods), repeats=1)
    print(f"  the ensemble takes {whole.seconds / (members * one.seconds):.2f} times as long as {members} plain runs")
