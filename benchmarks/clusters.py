"""The main job on workers, against threads."""

import filecmp
import sys
from pathlib import Path

from benchmarks.grids import _job
from benchmarks.measure import Command, measure


def workers(work: Path) -> None:
    """The main job on two workers, with their start-up and shut-down, against two threads"""
    threads, processes = _job("two threads", work), _job("two workers", work)
    on_threads, on_workers = measure(
        Command(threads.name, ["env", "DASK_NUM_WORKERS=2", *threads.line], threads.out),
        Command(processes.name, [*processes.line, "--workers", 2], processes.out),
    )
    for name in ("baseline.nc", "monthly.csv", "annual.csv"):
        if not filecmp.cmp(threads.out / name, processes.out / name, shallow=False):
            sys.exit(f"{name} differs between threads and workers")
    ratio = on_workers.seconds / on_threads.seconds
    print(f"  workers take {ratio:.2f} times as long; the field and tables are the same bytes")
