"""Make the inputs (about 40 GB with the outputs, kept for next time), run the benchmarks and print their figures."""

import argparse
import platform
from pathlib import Path

from benchmarks import change, clusters, ensemble, grids, own_model, release, scaling, tables
from globalflux.core.tasks import thread_count

GRIDS = (grids.first_run, grids.main_job, grids.scaling, grids.scenarios, grids.layouts, grids.fine_grid, grids.rotated)
CLUSTERS = (clusters.workers, clusters.last_stage, clusters.one_kilometre)
GROWTH = (scaling.stacks, scaling.promised_memory)
TABLES = (tables.fitting, tables.million_rows, tables.many_chambers, tables.hidden_weeks)
ADDED = (own_model.typed_equation, change.trend_maps, ensemble.ensemble, release.against_release)
BENCHMARKS = {each.__name__: each for each in (*GRIDS, *ADDED, *GROWTH, *CLUSTERS, *TABLES)}

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(BENCHMARKS)}; by default all")
parser.add_argument(
    "--work", type=Path, default=Path(__file__).parent / "work", help="the folder for inputs and outputs"
)
arguments = parser.parse_args()
if unknown := set(arguments.names) - set(BENCHMARKS):
    parser.error(f"unknown benchmark: {', '.join(unknown)}")
arguments.work.mkdir(parents=True, exist_ok=True)
print(f"{thread_count()} cores, {platform.machine()}, Python {platform.python_version()}")
for name in arguments.names or BENCHMARKS:
    print(f"\n{name}: {BENCHMARKS[name].__doc__}", flush=True)
    BENCHMARKS[name](arguments.work.absolute())
