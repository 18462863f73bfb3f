"""The maps of a scenario's change between periods, of its trend, and of the driver that leads."""

import numpy as np

from globalflux.engine.drivers import Split
from globalflux.engine.job import Job
from globalflux.store.change import leading_driver
from globalflux.store.formats.cf import PER_LAND
from globalflux.store.map_files import ANNUAL_ATTRIBUTES, ANNUAL_UNIT, DerivedMap
from globalflux.store.overview import overview
from globalflux.store.palette import P_VALUE_PALETTE, difference_palette, driver_palette
from globalflux.store.summary import Summary, driver_map, period_map, trend_maps


def period_change_map(job: Job, scenario: str, period: str, summary: Summary, title: str) -> DerivedMap:
    periods = job.change.periods
    first = next(iter(periods))
    sources = [period_map(scenario, period), period_map(scenario, first)]
    about = {
        "title": f"{title}: {scenario}, {period} minus {first}",
        "scenario": scenario,
        "comment": f"The mean of {_years(periods[period])} minus that of {_years(periods[first])}, on the cells that "
        "have data in every month of both.",
    }
    attrs = {"long_name": "change in annual soil respiration, as carbon, per square metre of land"}
    palette = difference_palette(np.subtract(*overview(summary, sources)[0].values()))
    return DerivedMap("change", attrs | ANNUAL_ATTRIBUTES, ANNUAL_UNIT, sources, np.subtract, palette, about)


def trend_map(job: Job, scenario: str, summary: Summary, title: str) -> DerivedMap:
    source = trend_maps(scenario)[0]
    attrs = {"long_name": "trend in annual soil respiration, as carbon, per square metre of land"}
    attrs |= {"units": "g m-2 yr-2", "cell_methods": PER_LAND}
    about = _about(job, scenario, f"{title}: trend of {scenario}", "The least-squares slope of the annual flux")
    palette = difference_palette(overview(summary, [source])[0][source])
    return DerivedMap("trend", attrs, "g C m-2 yr-2", [source], np.asarray, palette, about)


def p_value_map(job: Job, scenario: str, _summary: Summary, title: str) -> DerivedMap:
    attrs = {"long_name": "two-sided p-value of the trend in annual soil respiration", "units": "1"}
    method = "Student's t test of the least-squares slope, which takes the years to be independent"
    about = _about(job, scenario, f"{title}: p-value of the trend of {scenario}", method)
    return DerivedMap("p_value", attrs, "", [trend_maps(scenario)[1]], np.asarray, P_VALUE_PALETTE, about)


def leading_driver_map(job: Job, split: Split, measure: str, _summary: Summary, title: str) -> DerivedMap:
    """The `measure` is the trend or the variance."""
    scenario, names = split.scenarios[0], list(split.parts)
    attrs = {
        "long_name": f"driver with the largest part in the {measure} of annual soil respiration",
        "units": "1",
        "flag_values": np.arange(1, len(names) + 1, dtype=np.float32),
        "flag_meanings": " ".join(name.replace(" ", "_") for name in names),
    }
    key = "; ".join(f"{number} is {name} ({split.formula(name)})" for number, name in enumerate(names, 1))
    about = _about(job, scenario, f"{title}: the driver that leads the {measure} of {scenario}", key)
    sources = [driver_map(scenario, name, measure) for name in names]
    return DerivedMap("driver", attrs, "", sources, leading_driver, driver_palette(names), about)


def _about(job: Job, scenario: str, title: str, method: str) -> dict[str, str]:
    where = f"It covers {_years(job.timeline.whole_years)}, on the cells that have data in every month."
    return {"title": title, "scenario": scenario, "comment": f"{method}. {where}"}


def _years(years: range) -> str:
    return f"the years {years[0]} to {years[-1]}"
