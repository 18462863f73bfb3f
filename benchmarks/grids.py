"""The gridded benchmarks."""

import shutil
import sys
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import yaml

import globalflux
from benchmarks import inputs
from benchmarks.floor import floor_seconds
from benchmarks.measure import GLOBALFLUX, Measure, measure

HERE = Path(__file__).parent
YEARS = 120


def _run(name: str, work: Path, years: int = YEARS, ending: str = "_maps.nc", repeats: int = 3, **keys: Any) -> Measure:
    inputs.make_masks(work)
    inputs.make_record(work, years)
    masks = {key: {"path": "masks.nc", "variable": key} for key in ("land_fraction", "wetland_fraction")}
    recipe = {
        "inputs": {"temperature": f"tmp_{years}{ending}", "precipitation": f"pre_{years}{ending}"} | masks,
        "zones": {"biome": {"path": "masks.nc", "variable": "biome"}},
        "outputs": {"formats": ["netcdf"], "report": False},
    }
    (work / "recipe.yaml").write_text(yaml.safe_dump(recipe | keys))
    return measure(name, [*GLOBALFLUX, "run", work / "recipe.yaml", "--out", work / "out"], work / "out", repeats)


def _totals(work: Path) -> np.ndarray:
    return globalflux.open_run(work / "out").annual.query("zoning == 'global'").total_pgc.to_numpy()


def _require_agreement(name: str, theirs: np.ndarray, ours: np.ndarray, tolerance: float) -> str:
    if not (worst := np.abs(theirs / ours - 1).max()) <= tolerance:
        sys.exit(f"{name} disagrees with globalflux by {worst:.1e}")
    return f"{worst:.0e}"


def first_run(work: Path) -> None:
    """`globalflux run` with all outputs and the report"""
    measure("globalflux run", [*GLOBALFLUX, "run", "--out", work / "out"], work / "out")


def main_job(work: Path) -> None:
    """120 years, B with D, zone totals, the monthly field as NetCDF"""
    ours = _run("globalflux", work)
    totals, field = _totals(work), work / "out/baseline.nc"
    files = {name: work / f"{name}_{YEARS}_maps.nc" for name in inputs.UNITS}
    floor = floor_seconds(files, field)
    print(f"    {np.count_nonzero(inputs.land_fraction()):,} land cells; output {field.stat().st_size / 1e6:.0f} MB")
    print(f"    floor (inflate and deflate only) {floor:.1f} s; globalflux takes {ours.seconds / floor:.1f} times that")
    peers = {"xarray and dask": [sys.executable, HERE / "peer_xarray.py"], "CDO": ["sh", HERE / "peer_cdo.sh"]}
    for name, command in peers.items():
        if name == "CDO" and not shutil.which("cdo"):
            print("  CDO is not installed")
            continue
        peer = measure(name, [*command, *files.values(), work / "masks.nc", work / "peer"], work / "peer", 1)
        # CDO's cells have great-circle sides on a sphere of 6,371,000 m.
        agreement = _require_agreement(name, np.loadtxt(work / "peer/totals.txt"), totals, 1e-4)
        with netCDF4.Dataset(field) as a, netCDF4.Dataset(work / "peer/flux.nc") as b:
            apart = np.abs(a["soil_respiration"][-12:, ::-1] - b["soil_respiration"][-12:]).max()
        size = field.stat().st_size / (work / "peer/flux.nc").stat().st_size
        print(f"    globalflux is {peer.seconds / ours.seconds:.1f} times faster, its file {size:.2f} times the size")
        print(f"    totals agree to {agreement}, the last year's fields to {apart:.0e} g C m-2 d-1")


def scaling(work: Path) -> None:
    """The main job by length of record"""
    short, long = _run("12 years", work, 12), _run("120 years", work)
    print(
        f"    ten times the record: {long.seconds / short.seconds:.1f} times the time, "
        f"{long.megabytes / short.megabytes:.2f} times the memory"
    )


def scenarios(work: Path) -> None:
    """120 years, tables only"""
    outputs = {"formats": [], "report": False}
    ten = {f"s{n}": {"model": "B", "temperature_change": n / 2, "precipitation_factor": 1 - n / 50} for n in range(10)}
    one, many = _run("one scenario", work, outputs=outputs), _run("ten scenarios", work, outputs=outputs, scenarios=ten)
    print(f"    ten take {many.seconds / one.seconds:.1f} times the time of one")


def layouts(work: Path) -> None:
    """The main job by the inputs' storage"""
    _run("chunks of 1 x 360 x 720", work)
    totals = _totals(work)
    for layout in ("series", "cubes", "unchunked", "zarr"):
        inputs.make_layout(work, YEARS, layout)
        chunks = inputs.LAYOUTS.get(layout)
        name = f"chunks of {' x '.join(map(str, chunks))}" if chunks else layout
        _run(name, work, ending=".zarr" if layout == "zarr" else f"_{layout}.nc")
        _require_agreement(name, _totals(work), totals, 1e-7)


def fine_grid(work: Path) -> None:
    """A global climatology at 0.05 degrees, with NetCDF, GeoTIFF and the report"""
    inputs.make_fine(work)
    climate = ["--temperature", work / "fine.nc", "--precipitation", work / "fine.nc"]
    measure("26 million cells", [*GLOBALFLUX, "run", *climate, "--out", work / "out"], work / "out", 1)
