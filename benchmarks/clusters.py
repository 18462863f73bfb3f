"""Jobs on workers: their speed against threads, and the work that more workers cannot share."""

import filecmp
import shutil
import subprocess
import sys
import time
from pathlib import Path

import h5py

import globalflux
from benchmarks.grids import _job
from benchmarks.measure import Command, globalflux_command, measure


def workers(work: Path) -> None:
    """The main job on two workers, with their start-up and shut-down, against two threads"""
    threads, processes = _job("two threads", work), _job("two workers", work)
    on_threads, on_workers = measure(
        Command(threads.name, ["env", "DASK_NUM_WORKERS=2", *threads.line], threads.out),
        Command(processes.name, [*processes.line, "--workers", 2], processes.out),
    )
    if not _same_results(threads.out, processes.out):
        sys.exit("the results on workers differ from those on threads")
    ratio = on_workers.seconds / on_threads.seconds
    print(f"  workers take {ratio:.2f} times as long; the field and tables are identical")


def last_stage(work: Path) -> None:
    """The main job at 0.15 degrees, which has eleven times the cells, with GeoTIFF and report on two workers"""
    job = _job("finer", work, grid=0.15, outputs={})
    shutil.rmtree(job.out, ignore_errors=True)
    line, arrivals = [str(each) for each in (*job.line, "--workers", 2)], {}
    with subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            for block in job.out.glob(".globalflux/work-*/blocks/*.npz"):
                arrivals.setdefault(block.name, time.perf_counter())
            time.sleep(0.2)
    if process.returncode:
        sys.exit(f"This failed: {' '.join(line)}")
    after, summed = time.perf_counter() - max(arrivals.values()), 2 * (max(arrivals.values()) - min(arrivals.values()))
    print(f"  {len(arrivals)} blocks took {summed:.0f} worker seconds; after the last came {after:.1f} s more")
    print(f"  that is {after / summed:.1%} of the workers' time")


def one_kilometre(work: Path) -> None:
    """The globe at 30 arc-seconds, from the built-in climate to Zarr, GeoTIFF and the report, on two workers"""
    (recipe := work / "kilometre.yaml").write_text(f"grid: {1 / 120}\noutputs: {{formats: [zarr, geotiff]}}\n")
    job = globalflux_command("933 million cells", work / "out/kilometre", "run", recipe, "--workers", 2)
    measure(job, repeats=1)
    sizes = (path.stat().st_size for path in job.out.rglob("*") if path.is_file())
    total = globalflux.open_run(job.out).annual.query("zoning == 'global'").total_pgc.item()
    print(f"  {total:.3f} Pg C a year, in {sum(sizes) / 1e9:.1f} GB of results")


def _same_results(first: Path, second: Path) -> bool:
    """The field by its values, since ISA-L now and then deflates the same chunk to other bytes."""
    with h5py.File(first / "baseline.nc") as one, h5py.File(second / "baseline.nc") as other:
        a, b = one["soil_respiration"], other["soil_respiration"]
        same_field = all(
            a[start : start + 12].tobytes() == b[start : start + 12].tobytes() for start in range(0, len(a), 12)
        )
    tables = ("monthly.csv", "annual.csv")
    return same_field and all(filecmp.cmp(first / name, second / name, shallow=False) for name in tables)
