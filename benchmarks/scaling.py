"""How time and memory grow with a job, and whether `--dry-run` foresees the memory."""

import sys
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pandas as pd
import rasterio
import xarray as xr
import yaml

import globalflux
from benchmarks import inputs
from benchmarks.measure import Command, globalflux_command, measure, megabytes_together
from globalflux.core.atomic import atomic

TABLES_ONLY = {"formats": [], "report": False}
FIELD = {"formats": ["netcdf"], "report": False}
STACKS: dict[str, dict[str, Any]] = {
    "striped": {},
    "tiled": {"tiled": True, "compress": "deflate", "zlevel": 1},
    "banded": {"interleave": "band", "compress": "deflate", "zlevel": 1},
}
LAYOUTS = (*STACKS, "one_chunk", "one_chunk_zarr")


def _temperature(work: Path, years: int, layout: str = "maps") -> dict[str, str]:
    """The source of the benchmarks' temperature in some layout, which is made if need be."""
    inputs.make_record(work, years)
    record = work / f"tmp_{years}_maps.nc"
    ending = "tif" if layout in STACKS else "zarr" if layout.endswith("zarr") else "nc"
    if not (target := work / f"tmp_{years}_{layout}.{ending}").exists():
        with xr.open_dataset(record) as dataset:
            _save(dataset.drop_encoding().tmp.load(), target, layout)
    return {"path": target.name} | ({"units": "degC", "start": "1901-01"} if layout in STACKS else {})


def _save(values: xr.DataArray, target: Path, layout: str) -> None:
    if target.suffix == ".zarr":
        values.to_dataset().to_zarr(target, zarr_format=2, encoding={"tmp": {"chunks": values.shape}})
        return
    with atomic(target) as path:
        if layout not in STACKS:
            values.to_netcdf(path, encoding={"tmp": {"zlib": True, "complevel": 1, "chunksizes": values.shape}})
            return
        place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.5, 0, -180, 0, -0.5, 90), "nodata": np.nan}
        options = STACKS[layout] | {"dtype": "float32"}
        with rasterio.open(path, "w", "GTiff", 720, 360, len(values), **place, **options) as file:
            file.write(values.values[:, ::-1])


def _job(name: str, work: Path, recipe: dict[str, Any]) -> Command:
    stem = "_".join(name.replace(",", "").split())
    (path := work / f"{stem}.yaml").write_text(yaml.safe_dump(recipe))
    return globalflux_command(name, work / "out" / "scaling", "run", path)


def _on(temperature: object, outputs: dict[str, Any] = TABLES_ONLY, **keys: Any) -> dict[str, Any]:
    return {"inputs": {"temperature": temperature, "precipitation": 80}, "outputs": outputs} | keys


def stacks(work: Path) -> None:
    """GeoTIFF stacks and one-chunk files at 0.5 degrees, tables only"""
    for layout in ("maps", *LAYOUTS):
        jobs = [_job(f"{layout}, {years} years", work, _on(_temperature(work, years, layout))) for years in (15, 60)]
        short, long = measure(*jobs, repeats=1)
        print(
            f"    four times the record: {long.seconds / short.seconds:.1f} times the time, "
            f"{long.megabytes / short.megabytes:.1f} times the memory"
        )
    recipe = _on(striped := _temperature(work, 60, "striped"), zones={})
    recipe["inputs"] |= {"land_fraction": 1, "wetland_fraction": 0}
    job, out = _job("striped, all land", work, recipe), work / "out" / "peer_stack"
    script = [sys.executable, Path(__file__).with_name("peer_stack.py"), work / striped["path"], out]
    ours, theirs = measure(job, Command("rioxarray and dask", script, out))
    totals = globalflux.open_run(job.out).annual.query("zoning == 'global'").total_pgc
    apart = np.abs(np.loadtxt(out / "totals.txt") / totals - 1).max()
    print(f"    {theirs.seconds / ours.seconds:.1f} times faster than rioxarray; totals agree to {apart:.0e}")


def _zones(work: Path, count: int) -> dict[str, str]:
    with netCDF4.Dataset(work / "tmp_15_maps.nc") as record:
        axes = {name: (name, record[name][:], {"units": record[name].units}) for name in ("lat", "lon")}
    codes = (np.arange(360 * 720) * count // (360 * 720)).reshape(360, 720)
    xr.DataArray(codes.astype("i4"), axes, name="zone").to_netcdf(work / f"zones_{count}.nc")
    return {"zone": f"zones_{count}.nc"}


def _fit(work: Path, draws: int) -> str:
    random = np.random.default_rng(0)
    warmth, rain = random.uniform(0, 25, 300), random.uniform(10, 200, 300)
    flux = 1.3 * np.exp(0.04 * warmth) * rain / (16 + rain) + random.normal(0, 0.1, 300)
    table = pd.DataFrame({"temperature (degC)": warmth, "precipitation (mm/month)": rain, "flux (g C/m2/d)": flux})
    globalflux.fit(table, "B", bootstrap=draws, out=work / "fit")
    return "fit/B.json"


def memory_jobs(work: Path) -> dict[str, dict[str, Any]]:
    short, long = _temperature(work, 15), _temperature(work, 60)
    inputs.make_fine(work)
    inputs.make_rotated(work, 10)
    warmer = {f"s{n}": {"temperature_change": n / 10} for n in range(40)}
    fine = {"inputs": {"temperature": "fine.nc", "precipitation": "fine.nc"}}
    rotated = {"inputs": {"temperature": "tmp_rotated.nc", "precipitation": "pre_rotated.nc"}, "outputs": FIELD}
    return {
        "built in": {},
        "built in, tables only": {"outputs": TABLES_ONLY},
        "60 years": _on(long, FIELD),
        "60 years with GeoTIFF and report": _on(long, {}),
        "fine grid": fine,
        "fine grid, tables only": fine | {"outputs": TABLES_ONLY},
        "fine grid onto 0.5 degrees": fine | {"grid": 0.5, "outputs": FIELD},
        "small region of the fine grid": fine | {"region": {"west": 8, "east": 12, "south": 54, "north": 58}},
        "40 scenarios": _on(short, scenarios=warmer),
        "40 scenarios with GeoTIFF and report": {"scenarios": warmer},
        "30,000 zones": _on(short, zones=_zones(work, 30_000)),
        "500 draws by 3,000 zones": {
            "scenarios": {"fitted": {"parameters": _fit(work, 500)}},
            "zones": _zones(work, 3_000),
            "outputs": TABLES_ONLY,
        },
        "rotated grid": rotated,
        "striped onto 2 degrees": _on(_temperature(work, 60, "striped"), grid=2),
    } | {layout: _on(_temperature(work, 60, layout)) for layout in LAYOUTS}


def promised_memory(work: Path) -> None:
    """The memory that --dry-run states, against the run's peak"""
    ratios = []
    for name, recipe in memory_jobs(work).items():
        job = _job(name, work, recipe)
        promised = globalflux.dry_run(str(job.line[4])).memory_bytes / 1e6
        (peak,) = measure(job, repeats=1)
        drawn_by_copies = sys.platform == "linux" and (job.out / "report.html").exists()
        ratios.append(max(peak.megabytes, megabytes_together(job) if drawn_by_copies else 0) / promised)
        print(f"    promised {promised:.0f} MB; the peak is {ratios[-1]:.2f} of that")
    print(f"  peaks are {min(ratios):.2f} to {max(ratios):.2f} of the promise")
