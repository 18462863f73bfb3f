"""A run's CSV files. Workers write the rows of each group of zones, and one process puts them in order."""

import itertools
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from globalflux.core.tasks import Task
from globalflux.engine import change_tables
from globalflux.engine.gather import gather_totals, zone_groups
from globalflux.engine.job import Job
from globalflux.engine.latitudes import latitude_months
from globalflux.engine.totals import CLIMATE_TABLE, Totals
from globalflux.engine.work import Work
from globalflux.store.archive import reading, writing
from globalflux.store.staged_run import BELTS_TABLE, LATITUDES_TABLE
from globalflux.store.tables import write_rows, write_table


def _zone_tables(job: Job) -> dict[str, Callable[[Totals], Iterator[pd.DataFrame]]]:
    """Each file has the name of the function that makes its rows."""
    written = {
        Totals.annual: True,
        Totals.monthly: True,
        Totals.differences: job.pairs,
        Totals.cover: job.tracks_cover,
        change_tables.periods: job.change.periods,
        change_tables.zone_trends: job.change.trends,
        change_tables.drivers: job.change.splits,
    }
    return {f"{make.__name__}.csv": make for make, wanted in written.items() if wanted}


def table_files(job: Job) -> list[str]:
    return [*_zone_tables(job), CLIMATE_TABLE, BELTS_TABLE, LATITUDES_TABLE]


def table_tasks(job: Job, work: Task, spans: list[Task], scratch: Path) -> list[Task]:
    return [Task(_tabulate, work, group, scratch, after=spans) for group in range(len(zone_groups(job)))]


def _tabulate(work: Work, group: int, scratch: Path) -> None:
    totals = gather_totals(work, group, scratch)
    tables = {file: make(totals) for file, make in _zone_tables(work.job).items()}
    with writing(scratch / "tables" / f"{group}.npz") as archive:
        for file, parts in (tables | ({} if group else {BELTS_TABLE: totals.belts()})).items():
            for index, part in enumerate(parts):
                with archive.file.open(f"{file}/{index}", "w", force_zip64=True) as member:
                    write_rows(member, part, header=group == index == 0)


def join_tables(totals: Totals, scratch: Path, folder: Path) -> None:
    write_table(folder / CLIMATE_TABLE, totals.climate())
    write_table(folder / LATITUDES_TABLE, latitude_months(totals))
    with ExitStack() as stack:
        paths = (scratch / "tables" / f"{group}.npz" for group in range(len(zone_groups(totals.job))))
        groups = [stack.enter_context(reading(path)).file for path in paths]
        for file, parts in itertools.groupby(groups[0].namelist(), lambda name: name.rpartition("/")[0]):
            with (folder / file).open("wb") as table:
                for part, group in itertools.product(parts, groups[:1] if file == BELTS_TABLE else groups):
                    with group.open(part) as member:
                        shutil.copyfileobj(member, table, 1 << 20)
