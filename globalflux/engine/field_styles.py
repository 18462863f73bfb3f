"""The QGIS styles of the scenarios' own fields. All scenarios share one scale, as in the report."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from globalflux.core.arrays import Array, ratio
from globalflux.core.text import file_stem
from globalflux.engine.job import Job
from globalflux.engine.totals import Totals
from globalflux.store.formats.cf import NOMINAL_YEAR
from globalflux.store.formats.qgis import STYLE, write_style
from globalflux.store.map_files import ANNUAL_UNIT, folded
from globalflux.store.overview import overview
from globalflux.store.palette import Palette, flux_palette
from globalflux.store.summary import Summary, flux_map

_SCENARIOS_FOR_THE_SCALE = 10  # as many as a report shows
_HIGHEST_TO_MEAN = 2.5  # about that of the world's land


@dataclass(frozen=True)
class FieldStyle:
    file: str
    per_day: bool  # else per year
    yearly_bands: bool  # else monthly


def field_styles(job: Job) -> tuple[list[FieldStyle], list[str]]:
    """The styles to write, and the files that are left out because two rasters with different units would load them."""
    styles = []
    for scenario in job.scenarios:
        stem = file_stem(scenario.name)
        if {"netcdf", "zarr"} & set(job.formats):
            styles.append(FieldStyle(stem + STYLE, per_day=True, yearly_bands=scenario.annual))
        if "geotiff" in job.formats and job.timeline.whole_years:
            styles.append(FieldStyle(f"{stem}_annual{STYLE}", per_day=False, yearly_bands=True))
    claims = Counter(folded(style.file) for style in styles)
    shared = [style.file for style in styles if claims[folded(style.file)] > 1]
    return [style for style in styles if style.file not in shared], list(dict.fromkeys(shared))


def write_field_styles(totals: Totals, summary: Summary, folder: Path) -> None:
    timeline = totals.job.timeline
    names = [flux_map(each.name) for each in totals.job.scenarios[:_SCENARIOS_FOR_THE_SCALE] if timeline.whole_years]
    maps = list(overview(summary, names)[0].values())
    daily, annual = _daily_palette(totals, maps), _annual_palette(totals, maps)
    shift = 12 * NOMINAL_YEAR if timeline.climatology else 0
    months = range(shift + timeline.first, shift + timeline.first + timeline.count + 1)
    years = range(shift + 12 * timeline.whole_years.start, shift + 12 * timeline.whole_years.stop + 1, 12)
    for style in field_styles(totals.job)[0]:
        palette, unit = (daily, "g C m-2 d-1") if style.per_day else (annual, ANNUAL_UNIT)
        write_style(folder / style.file, palette, unit, years if style.yearly_bands else months)


def _annual_palette(totals: Totals, annual_maps: list[Array]) -> Palette:
    """The report's. But where a small region's scale is too narrow to start at 0, it must also hold single years."""
    palette = flux_palette(annual_maps or [np.zeros(1)])
    if palette.levels[0] == 0:
        return palette
    years = next(totals.annual()).query("zoning == 'global'").mean_gc_m2
    factors = np.unique([years.min() / years.mean(), years.max() / years.mean()])
    return flux_palette(each * factor for each in annual_maps for factor in factors)


def _daily_palette(totals: Totals, annual_maps: list[Array]) -> Palette:
    """From 0 to the height of the season, judged from the annual maps so that no month has to be read again."""
    means = np.concatenate([ratio(daily[:, 0], area[:, 0]) for daily, area, _ in totals.sums])  # the domain's, by step
    means = means[means > 0]
    if not len(means):
        return flux_palette([np.zeros(1)])
    if not annual_maps:
        return flux_palette([np.array([0, _HIGHEST_TO_MEAN * means.max()])])
    return flux_palette([np.zeros(1), *(each / 365 * means.max() / means.mean() for each in annual_maps)])
