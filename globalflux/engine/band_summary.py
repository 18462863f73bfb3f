"""A band's maps of the whole record, from its blocks. Years are read one at a time, so any number of them fit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import Tally
from globalflux.core.stats import SIGNIFICANT, fit_trends
from globalflux.engine.kernel import CLIMATE
from globalflux.engine.plan import Block
from globalflux.engine.work import Work
from globalflux.store.archive import reading
from globalflux.store.summary import driver_map, flux_map, load_band, period_map, trend_maps, write_piece

_VALUES_AT_ONCE = 1_000_000  # scenarios x cells

Maps = Iterator[tuple[str, Array]]


def summarise_band(work: Work, index: int, path: Path) -> Tally:
    """Returns what was counted when the band's land and zones were read."""
    with reading(work.band_path(index)) as archive:
        band, tally = load_band(archive, maps=[]), Tally(archive.json("tally"))
    names, together = [each.name for each in work.job.scenarios], max(1, _VALUES_AT_ONCE // (len(band.cells) + 1))
    parts = [_means(work, index), _drivers(work, index)]
    for start in range(0, len(names), together):
        some = names[start : start + together]
        parts += [_periods(work, index, some), _trends(work, index, some)]
    maps = {name: values.astype(np.float32) for part in parts for name, values in part}
    write_piece(path, replace(band, maps=maps, outside=None), work.job.domain.grid)
    return tally


def _means(work: Work, band: int) -> Maps:
    job = work.job
    members = {flux_map(scenario.name): str(number) for number, scenario in enumerate(job.scenarios)}
    members |= {name: name for name in CLIMATE if name in job.drivers}
    sums: dict[str, Array] = {}
    for span, months in enumerate(work.plan.spans):
        if months.whole_years:
            with reading(work.block_path(Block(span, band))) as archive:
                for name, member in members.items():
                    sums[name] = sums.get(name, 0) + archive[f"{member}/annual_sum"].astype(float)
    return ((name, total / len(job.timeline.whole_years)) for name, total in sums.items())


def _periods(work: Work, band: int, scenarios: list[str]) -> Maps:
    for period, years in work.job.change.periods.items():
        means = sum(_annual_maps(work, band, scenarios, years), np.zeros(())) / len(years)
        yield from zip((period_map(name, period) for name in scenarios), means, strict=True)


def _trends(work: Work, band: int, scenarios: list[str]) -> Maps:
    if not work.job.change.trend_maps:
        return
    trends = fit_trends(_annual_maps(work, band, scenarios, work.job.timeline.whole_years))
    for name, slope, p_value in zip(scenarios, trends.slope, trends.p_value(), strict=True):
        significant = np.where(np.isnan(p_value), np.nan, p_value < SIGNIFICANT)
        yield from zip(trend_maps(name), (slope, p_value, significant), strict=True)


def _drivers(work: Work, band: int) -> Maps:
    for split in work.job.change.splits if work.job.change.trend_maps else ():
        trends = split.trends(_annual_maps(work, band, split.scenarios, work.job.timeline.whole_years))
        for driver, slope, shared in zip(split.parts, trends.slope[1:], trends.shared_scatter[1:], strict=True):
            yield driver_map(split.scenarios[0], driver, "trend"), np.abs(slope)
            yield driver_map(split.scenarios[0], driver, "variance"), shared / (trends.steps - 2)


def _annual_maps(work: Work, band: int, scenarios: Sequence[str], years: range) -> Iterator[Array]:
    """Each year's flux, as (scenarios, cells) in float64."""
    numbers = {each.name: number for number, each in enumerate(work.job.scenarios)}
    for span, months in enumerate(work.plan.spans):
        if own := [year for year in months.whole_years if year in years]:
            with reading(work.block_path(Block(span, band))) as archive:
                for year in own:
                    yield np.array([archive[f"{numbers[name]}/year/{year}"] for name in scenarios], float)
