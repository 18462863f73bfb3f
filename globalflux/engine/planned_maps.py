"""The maps without time that a run writes, under names that give way to the scenarios' own files."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from globalflux.core.text import file_stem
from globalflux.engine.change_maps import leading_driver_map, p_value_map, period_change_map, trend_map
from globalflux.engine.difference_maps import difference_map
from globalflux.engine.job import Job
from globalflux.store.change import MEASURES
from globalflux.store.map_files import DerivedMap, free_stems
from globalflux.store.summary import Summary


@dataclass(frozen=True)
class PlannedMap:
    subject: str
    stem: str
    formats: tuple[str, ...]
    make: Callable[[Summary, str], DerivedMap]  # from the run's summary and title
    renamed: bool = False


def planned_maps(job: Job) -> list[PlannedMap]:
    wanted = [each for each in _wanted(job) if each.formats and job.timeline.whole_years]
    taken = [file_stem(scenario.name) + ending for scenario in job.scenarios for ending in ("", "_annual")]
    stems = free_stems((each.stem for each in wanted), taken)
    return [replace(each, stem=stem, renamed=stem != each.stem) for each, stem in zip(wanted, stems, strict=True)]


def _wanted(job: Job) -> Iterator[PlannedMap]:
    for pair in job.pairs:
        stem = "_minus_".join(map(file_stem, pair))
        yield PlannedMap(" minus ".join(pair), stem, job.formats, partial(difference_map, job, pair))
    periods, formats = list(job.change.periods), job.change.trend_formats
    for name in (scenario.name for scenario in job.scenarios):
        stem = file_stem(name)
        yield PlannedMap(f"{name}'s trend", f"{stem}_trend", formats, partial(trend_map, job, name))
        yield PlannedMap(f"{name}'s p-value", f"{stem}_trend_p", formats, partial(p_value_map, job, name))
        for period in periods[1:]:
            between = f"{stem}_{file_stem(period)}_minus_{file_stem(periods[0])}"
            make = partial(period_change_map, job, name, period)
            yield PlannedMap(f"{name}'s change to {period}", between, job.formats, make)
    for split in job.change.splits:
        for measure in MEASURES:
            name, make = split.scenarios[0], partial(leading_driver_map, job, split, measure)
            yield PlannedMap(f"what leads {name}'s {measure}", f"{file_stem(name)}_{measure}_driver", formats, make)
