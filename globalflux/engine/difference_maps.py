"""The map of each scenario minus the one that it is set against."""

import numpy as np

from globalflux.core.text import file_stem
from globalflux.engine.job import Job
from globalflux.store.map_files import ANNUAL_ATTRIBUTES, ANNUAL_UNIT, DerivedMap, free_stems
from globalflux.store.overview import overview
from globalflux.store.palette import difference_palette
from globalflux.store.summary import Summary, flux_map

Pair = tuple[str, str]


def usual_stem(pair: Pair) -> str:
    return "_minus_".join(map(file_stem, pair))


def difference_stems(job: Job) -> dict[Pair, str]:
    """The name of each pair's files, which gives way to a scenario's own."""
    if not job.formats or not job.timeline.whole_years:
        return {}
    taken = [file_stem(scenario.name) + ending for scenario in job.scenarios for ending in ("", "_annual")]
    return dict(zip(job.pairs, free_stems(map(usual_stem, job.pairs), taken), strict=True))


def difference_map(job: Job, pair: Pair, summary: Summary, title: str) -> DerivedMap:
    scenario, against = pair
    sources, years = [flux_map(scenario), flux_map(against)], job.timeline.whole_years
    when = "a climatology" if job.timeline.climatology else f"the years {years[0]} to {years[-1]}"
    about = {
        "title": f"{title}: {scenario} minus {against}",
        "scenario": scenario,
        "against": against,
        "comment": f"The mean of {when}, on the cells where both scenarios have data in every month.",
    }
    attrs = {"long_name": "difference in annual soil respiration, as carbon, per square metre of land"}
    palette = difference_palette(np.subtract(*overview(summary, sources)[0].values()))
    return DerivedMap("difference", attrs | ANNUAL_ATTRIBUTES, ANNUAL_UNIT, sources, np.subtract, palette, about)
