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
from benchmarks.measure import Command, globalflux_command, measure
from globalflux.core.tasks import thread_count

HERE = Path(__file__).parent
YEARS = 120


def _job(name: str, work: Path, years: int = YEARS, ending: str = "_maps.nc", **keys: Any) -> Command:
    inputs.make_masks(work)
    inputs.make_record(work, years)
    masks = {key: {"path": "masks.nc", "variable": key} for key in ("land_fraction", "wetland_fraction")}
    recipe = {
        "inputs": {"temperature": f"tmp_{years}{ending}", "precipitation": f"pre_{years}{ending}"} | masks,
        "zones": {"biome": {"path": "masks.nc", "variable": "biome"}},
        "outputs": {"formats": ["netcdf"], "report": False, "trend": False},  # no more than the peers write
    }
    (path := work / f"{name}.yaml").write_text(yaml.safe_dump(recipe | keys))
    return globalflux_command(name, work / "out" / name, "run", path)


def _totals(job: Command) -> np.ndarray:
    return globalflux.open_run(job.out).annual.query("zoning == 'global'").total_pgc.to_numpy()


def _require_agreement(name: str, theirs: np.ndarray, ours: np.ndarray, tolerance: float) -> str:
    if not (worst := np.abs(theirs / ours - 1).max()) <= tolerance:
        sys.exit(f"{name} disagrees with globalflux by {worst:.1e}")
    return f"{worst:.0e}"


def first_run(work: Path) -> None:
    """`globalflux run` with all outputs and the report"""
    measure(globalflux_command("globalflux run", work / "out/first", "run"))


def main_job(work: Path) -> None:
    """120 years, B with D, zone totals, the monthly field as NetCDF"""
    job, files = _job("globalflux", work), {name: work / f"{name}_{YEARS}_maps.nc" for name in inputs.UNITS}
    scripts = {"xarray and dask": [sys.executable, HERE / "peer_xarray.py"]}
    scripts["bare script"] = [sys.executable, HERE / "peer_bare.py", thread_count()]
    if shutil.which("cdo"):
        scripts["CDO"] = ["sh", HERE / "peer_cdo.sh"]
    else:
        print("  CDO is not installed")
    outs = {name: work / "out" / name.split()[0] for name in scripts}
    peers = [
        Command(name, [*scripts[name], *files.values(), work / "masks.nc", out], out) for name, out in outs.items()
    ]
    ours, *theirs = measure(job, *peers)
    floor = floor_seconds(files, field := job.out / "baseline.nc")
    print(f"  {np.count_nonzero(inputs.land_fraction()):,} land cells; output {field.stat().st_size / 1e6:.0f} MB")
    print(f"  floor (inflate and deflate only) {floor:.1f} s; globalflux takes {ours.seconds / floor:.1f} times that")
    for peer, taken in zip(peers, theirs, strict=True):
        # CDO's cells have great-circle sides on a sphere of 6,371,000 m.
        agreement = _require_agreement(peer.name, np.loadtxt(peer.out / "totals.txt"), _totals(job), 1e-4)
        with netCDF4.Dataset(field) as a, netCDF4.Dataset(peer.out / "flux.nc") as b:
            apart = np.abs(a["soil_respiration"][-12:, ::-1] - b["soil_respiration"][-12:]).max()
        size = field.stat().st_size / (peer.out / "flux.nc").stat().st_size
        print(
            f"  against {peer.name}: {taken.seconds / ours.seconds:.2f} times as fast, the file {size:.2f} of its size"
        )
        print(f"    totals agree to {agreement}, the last year's fields to {apart:.0e} g C m-2 d-1")


def scaling(work: Path) -> None:
    """The main job by length of record"""
    short, long = measure(_job("12 years", work, 12), _job("120 years", work))
    print(
        f"  ten times the record: {long.seconds / short.seconds:.1f} times the time, "
        f"{long.megabytes / short.megabytes:.2f} times the memory"
    )


def scenarios(work: Path) -> None:
    """120 years, tables only"""
    outputs = {"formats": [], "report": False}
    ten = {f"s{n}": {"model": "B", "temperature_change": n / 2, "precipitation_factor": 1 - n / 50} for n in range(10)}
    one, many = measure(
        _job("one scenario", work, outputs=outputs), _job("ten scenarios", work, outputs=outputs, scenarios=ten)
    )
    print(f"  ten take {many.seconds / one.seconds:.1f} times the time of one")


def layouts(work: Path) -> None:
    """The main job by the inputs' storage"""
    jobs = [_job("chunks of 1 x 360 x 720", work)]
    for layout in ("series", "cubes", "unchunked", "zarr"):
        inputs.make_layout(work, YEARS, layout)
        chunks = inputs.LAYOUTS.get(layout)
        name = f"chunks of {' x '.join(map(str, chunks))}" if chunks else layout
        jobs.append(_job(name, work, ending=".zarr" if layout == "zarr" else f"_{layout}.nc"))
    measure(*jobs)
    for job in jobs[1:]:
        _require_agreement(job.name, _totals(job), _totals(jobs[0]), 1e-7)


def fine_grid(work: Path) -> None:
    """A global climatology at 0.05 degrees, with NetCDF, GeoTIFF and the report"""
    inputs.make_fine(work)
    climate = ["--temperature", work / "fine.nc", "--precipitation", work / "fine.nc"]
    measure(globalflux_command("26 million cells", work / "out/fine", "run", *climate), repeats=1)


def rotated(work: Path) -> None:
    """30 years on EURO-CORDEX's rotated grid of 424 x 412 cells, with the field as NetCDF at 0.1 degrees."""
    inputs.make_rotated(work, 30)
    settings = ("--set", "outputs={formats: [netcdf], report: false}")
    climate = ("--temperature", work / "tmp_rotated.nc", "--precipitation", work / "pre_rotated.nc")
    direct = globalflux_command("globalflux", work / "out/rotated", "run", *climate, *settings)
    measure(direct)
    if not shutil.which("cdo"):
        print("  CDO is not installed, so remapping with it first is left out.")
        return
    script, grid = Path(__file__).with_name("peer_remap.sh"), direct.out / "baseline.nc"
    folder = work / "out/remapped"
    measure(Command("only remapping with CDO, before any run", ["bash", script, grid, *climate[1::2], folder], folder))
    climate = ("--temperature", folder / "tmp.nc", "--precipitation", folder / "pre.nc")
    measure(globalflux_command("globalflux on CDO's files", work / "out/after_cdo", "run", *climate, *settings))
