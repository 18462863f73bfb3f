"""Where and when a run takes place, given its inputs."""

import numpy as np

from globalflux.core import limits
from globalflux.core.notes import Notes
from globalflux.errors import InputError, listing
from globalflux.grid.cells import Grid, check_region_size
from globalflux.grid.domain import Domain, box, make_domain
from globalflux.grid.mesh import Mesh
from globalflux.grid.months import Timeline, climatology_calendar, days_in, month_label
from globalflux.grid.regrid import Overlap
from globalflux.raster.inputs import Input
from globalflux.raster.layer import Layer
from globalflux.raster.regridding import check_cells_read, overlap_of
from globalflux.recipe.schema import Recipe

_DEFAULT_DEGREES = 0.5
_LONG_TERM_YEARS = 10


def choose_domain(
    recipe: Recipe, drivers: list[Input], adjusted: list[Input], land: Input, maps: list[Input], notes: Notes
) -> Domain:
    """Among the `drivers`, references stand in for the `adjusted` ones, which only bound the run."""
    climate = [layer for each in drivers for layer in each.layers]
    own = climate[0].grid if climate else Grid.globe(recipe.grid or _DEFAULT_DEGREES)
    mesh, own = (own, own.cover(recipe.grid)) if isinstance(own, Mesh) else (None, own)
    boxes = [] if recipe.region is None else [box(**recipe.region.model_dump())]
    for layer in (layer for each in adjusted for layer in each.layers):
        boxes.append(extent := layer.extent)
        if Overlap.of(extent, own).empty:
            raise InputError(
                f"{layer.key} ({layer.grid.describe()}) does not overlap adjust.to ({own.describe()}).\n"
                "Give a reference for the same region."
            )
    domain = make_domain(Grid.globe(recipe.grid), own, *boxes) if recipe.grid else make_domain(own, *boxes)
    check_region_size(*domain.grid.shape, f"the run's grid of {domain.grid.degrees:g} degrees")
    for layer in climate + [layer for each in (land, *maps) for layer in each.layers]:
        check_cells_read(layer, overlap := overlap_of(layer, domain.inside))
        if overlap.empty:
            raise InputError(
                f"{layer.key} ({layer.grid.describe()}) does not overlap the run's grid ({domain.grid.describe()}).\n"
                "Give inputs for the same region."
            )
        if isinstance(layer.grid, Mesh):
            degrees = f"{domain.grid.degrees:.3g} degrees of latitude and longitude"
            notes.assume(f"{layer.key} is regridded by area from {layer.grid.kind} grid to {degrees}.")
        elif (
            not Overlap.of(layer.grid, domain.inside).nested or abs(layer.grid.degrees / domain.grid.degrees - 1) > 0.01
        ):
            steps = f"{layer.grid.lat.step:.3g} x {layer.grid.lon.step:.3g}"
            notes.record(f"{layer.key} is regridded by area from its {steps} degrees to the run's grid.")
        if layer in land.layers and not layer.grid.matches(mesh):
            extent = layer.extent
            if (covered := Overlap.of(extent, domain.inside).pieces.total_area / domain.inside.total_area) < 0.99:
                notes.warn(f"{layer.key} covers {covered:.0%} of the run's grid; the rest counts as sea.")
    if land.constant == 1 and not land.terms:
        notes.assume("Every cell counts as all land, so totals are too high wherever the climate covers sea or coast.")
    return domain


def choose_timeline(
    period: tuple[int, int] | None, drivers: list[Input], maps: list[Input], ramps: list[tuple[int, int]], notes: Notes
) -> Timeline:
    """`ramps` are the years over which land is converted. They give the run its years where no input has any."""
    climate = [layer for each in drivers for layer in each.layers]
    layers = climate + [layer for each in maps for layer in each.layers]
    for layer in climate:
        if layer.dates.kind in ("static", "yearly") and not layer.quantity.may_be_static:
            raise InputError(
                f"{layer.key}: {layer.name} holds {layer.dates.describe()}, but the models need months.\n"
                "Give monthly values or a 12-month climatology; a glob names several files."
            )
    spans = {layer: span for layer in layers if (span := layer.dates.span)}
    monthly = [layer for layer in layers if layer.dates.kind == "monthly"]
    repeating = [layer for layer in layers if layer.dates.kind == "climatology"]
    calendar = next((layer.dates.calendar for layer in monthly + repeating), "noleap")
    if spans:
        timeline = _common_months(spans, climate, period, calendar, notes)
        for layer in repeating:
            notes.assume(f"{layer.key} is a climatology, and repeats every year.")
    elif ramps:
        first, last = period or (min(ramp[0] for ramp in ramps), max(ramp[1] for ramp in ramps))
        limits.enforce(last - first + 1, limits.YEARS, "years from `over` or `period`", "Check the years.")
        timeline = Timeline(12 * first, 12 * (last - first + 1), climatology_calendar(calendar))
        notes.assume(
            f"The climate is a climatology, and repeats every year from {first} to {last} as land is converted."
        )
    elif period:
        raise InputError("`period` picks years, but no input has any: the climate is a climatology.\nRemove `period`.")
    else:
        timeline = Timeline(0, 12, climatology_calendar(calendar), climatology=True)
    for layer in monthly + repeating:
        _require_months(layer, timeline)
        if layer in monthly and np.any(days_in(timeline.months, layer.dates.calendar) != timeline.days):
            notes.warn(
                f"{layer.key} has the {layer.dates.calendar} calendar; totals use the {calendar} calendar's days."
            )
    if part_years := sorted(set((timeline.months // 12).tolist()) - set(timeline.whole_years)):
        notes.warn(f"Only part of {' and '.join(map(str, part_years))} is covered: a part year has no annual total.")
    return timeline


def review_long_term(user: str, timeline: Timeline, notes: Notes) -> None:
    """`user` takes the means of each calendar month over this timeline for the long-term climate."""
    if timeline.count < 12:
        raise InputError(
            f"{user} needs the long-term climate of all twelve months, but has only {timeline.describe()}.\n"
            "Give at least a year of climate."
        )
    if not timeline.climatology:
        short = timeline.count < 12 * _LONG_TERM_YEARS
        (notes.warn if short else notes.assume)(
            f"{user}: the long-term climate behind PET and aridity is the mean of {timeline.describe()}."
            + " So few years may be wetter or drier than usual." * short
        )


def _common_months(
    spans: dict[Layer, tuple[int, int]],
    climate: list[Layer],
    period: tuple[int, int] | None,
    calendar: str,
    notes: Notes,
) -> Timeline:
    first, last = max(span[0] for span in spans.values()), min(span[1] for span in spans.values())
    held = listing(f"{layer.key} {month_label(a)} to {month_label(b)}" for layer, (a, b) in spans.items())
    if first > last:
        raise InputError(f"the inputs have no month in common: {held}.\nGive files for the same years.")
    if period:
        if period[0] < first // 12 or period[1] > last // 12:
            raise InputError(
                f"the period {period[0]} to {period[1]} reaches beyond the inputs: {held}.\n"
                f"Add the missing files, or keep within `period: [{first // 12}, {last // 12}]`."
            )
        first, last = max(first, 12 * period[0]), min(last, 12 * period[1] + 11)
    elif len(set(spans.values())) > 1:
        loses_climate = {spans[layer] for layer in climate if layer in spans} != {(first, last)}
        note = notes.warn if loses_climate else notes.assume
        note(f"The inputs only overlap ({held}), so {month_label(first)} to {month_label(last)} is used.")
    limits.enforce(last // 12 - first // 12 + 1, limits.YEARS, f"years of the inputs ({held})", "Give a `period`.")
    return Timeline(first, last - first + 1, calendar)


def _require_months(layer: Layer, timeline: Timeline) -> None:
    if (gaps := np.setdiff1d(layer.dates.slot_of(timeline.months), layer.dates.slots)).size:
        other_mend = ", or choose a `period` without the gap" if layer.dates.kind == "monthly" else " with a glob"
        raise InputError(
            f"{layer.key} has a gap: {layer.name} is missing {listing(map(layer.dates.label, gaps), 12)}.\n"
            f"Add the missing data{other_mend}."
        )
