"""The map of each scenario minus the one that it is set against."""

import numpy as np

from globalflux.engine.job import Job
from globalflux.store.change import HELD_LEVEL
from globalflux.store.map_files import ANNUAL_ATTRIBUTES, ANNUAL_UNIT, DerivedMap
from globalflux.store.overview import overview
from globalflux.store.palette import difference_palette
from globalflux.store.summary import Summary, flux_map


def difference_map(job: Job, pair: tuple[str, str], summary: Summary, title: str) -> DerivedMap:
    scenario, against = pair
    sources, years = [flux_map(scenario), flux_map(against)], job.timeline.whole_years
    when = "a climatology" if job.timeline.climatology else f"the years {years[0]} to {years[-1]}"
    about = {
        "title": f"{title}: {scenario} minus {against}",
        "scenario": scenario,
        "against": against,
        "comment": f"The mean of {when}, on the cells where both scenarios have data in every month.",
    }
    if len({frozenset(each.held) for each in job.scenarios if each.name in pair}) > 1:
        about["comment"] += f" {HELD_LEVEL}"
    attrs = {"long_name": "difference in annual soil respiration, as carbon, per square metre of land"}
    palette = difference_palette(np.subtract(*overview(summary, sources)[0].values()))
    return DerivedMap("difference", attrs | ANNUAL_ATTRIBUTES, ANNUAL_UNIT, sources, np.subtract, palette, about)
