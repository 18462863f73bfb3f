"""Reading what a run is to be compared with, and then making those comparisons."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

from globalflux.comparison.atmosphere import compare_co2, read_stations
from globalflux.comparison.npp import compare_npp, open_npp
from globalflux.comparison.observations import compare_observations, read_observations
from globalflux.comparison.trend import LEAST_YEARS, trends
from globalflux.core.notes import Notes
from globalflux.core.redaction import errors_without_secrets
from globalflux.core.tasks import Runner, on_threads
from globalflux.raster.files import File
from globalflux.raster.inputs import Opener
from globalflux.recipe.schema import Compare
from globalflux.recipe.table_source import TableSource
from globalflux.store.folder import OutputFolder
from globalflux.store.staged_run import StagedRun
from globalflux.store.tables import write_table


@dataclass(frozen=True)
class Prepared:
    """A comparison whose inputs are read and checked."""

    make: Callable[..., dict[str, Any]]
    opener: Opener


@errors_without_secrets()
def prepare_comparisons(compare: Compare) -> dict[str, Prepared]:
    prepared = {}
    if compare.npp is not None:
        opener = Opener(Notes())
        npp = None if compare.npp.builtin else open_npp(compare.npp, opener)
        prepared["npp"] = Prepared(partial(compare_npp, npp=npp), opener)
    if compare.observations is not None:
        opener = Opener(Notes())
        observations = _read(read_observations, compare.observations, opener)
        prepared["observations"] = Prepared(partial(compare_observations, observations=observations), opener)
    if compare.co2:
        opener = Opener(Notes())
        stations = [station for source in compare.co2 for station in _read(read_stations, source, opener)]
        prepared["co2"] = Prepared(partial(compare_co2, stations=stations), opener)
    return prepared


def _read(reader: Callable[..., Any], source: TableSource, opener: Opener) -> Any:
    found = reader(source.path, source.choices, opener.notes)
    if isinstance(source.path, str):
        opener.remember([File(source.path, source.path)])
    return found


def make_comparisons(
    result: StagedRun, prepared: dict[str, Prepared], folder: OutputFolder, runner: Runner = on_threads
) -> None:
    """Stage each comparison's files, and record it in the result's manifest."""
    made = result.manifest.setdefault("comparisons", {})
    if "npp" not in prepared and "npp" not in made and {"temperature", "precipitation"} <= set(result.summary().maps):
        prepared = prepared | {"npp": Prepared(partial(compare_npp, npp=None, asked=False), Opener(Notes()))}
    for kind, each in prepared.items():
        before, notes = set(folder.staged_files()), each.opener.notes
        grows_with_the_grid = {"runner": runner} if kind == "npp" else {}
        about = each.make(result, folder=folder.staged, notes=notes, **grows_with_the_grid)
        about |= {
            "fingerprints": each.opener.fingerprints,
            "tables_read": [asdict(table) for table in notes.tables],
            "assumptions": notes.assumptions,
            "warnings": notes.warnings,
        }
        made[kind] = about | {"files": sorted(set(folder.staged_files()) - before)}
    if len(result.timeline.whole_years) >= LEAST_YEARS:
        write_table(folder.staged / "trend.csv", trends(result))
