"""Gives a table's records the drivers that they lack, from a gridded climate."""

from dataclasses import dataclass

import numpy as np

from globalflux.core.arrays import Array, ratio
from globalflux.core.notes import Notes, Tally
from globalflux.core.quantities import QUANTITIES
from globalflux.engine.extent import choose_domain, choose_timeline, review_long_term
from globalflux.errors import InputError, listing
from globalflux.grid.cells import Grid
from globalflux.grid.months import Timeline, days_in
from globalflux.models.evaporation import Normals
from globalflux.raster.inputs import Input, Opener
from globalflux.raster.regridding import driver_values
from globalflux.recipe.load import RecipeLike, load_recipe
from globalflux.recipe.source import BUILTIN, Source
from globalflux.table.month_before import supply_month_before
from globalflux.table.records import Records
from globalflux.table.swapped import warn_if_swapped

_YEARS_AT_ONCE = 10


@dataclass(frozen=True)
class _Climate:
    """Each driver as (months, cells), in the cells that hold records. The last cell is nowhere, and has no values."""

    series: dict[str, Array]
    timeline: Timeline
    latitude: Array
    cell_of_row: Array

    def usual(self, name: str) -> Array:
        """The mean of each calendar month, as (12, cells)."""
        months = [self.series[name][self.timeline.months % 12 == month] for month in range(12)]
        return np.array([ratio(np.nansum(each, axis=0), np.sum(~np.isnan(each), axis=0)) for each in months])

    def step_of(self, year: Array, month: Array) -> Array:
        """Each row's place in the timeline, or -1. January is 0, and the December before it -1."""
        step = np.nan_to_num(12 * year + month - self.timeline.first, nan=-1).astype(int)
        return np.where((step >= 0) & (step < self.timeline.count) & (not self.timeline.climatology), step, -1)

    def monthly(self, name: str, year: Array, month: Array) -> Array:
        step, cell = self.step_of(year, month), self.cell_of_row
        return np.where(step >= 0, self.series[name][step, cell], self.usual(name)[month % 12, cell])

    def annual(self, name: str, year: Array) -> Array:
        """The day-weighted mean of the months, or for an amount their plain mean."""
        months = [self.monthly(name, year, np.full(len(year), month)) for month in range(12)]
        days = None if name in ("precipitation", "pet") else days_in(np.arange(12), "noleap")
        return np.average(months, axis=0, weights=days)


def attach_climate(records: Records, climate: RecipeLike) -> None:
    """From each record's cell and month, and its year where the climate has it. The table's own columns stay."""
    annual = records.measure("flux").per == "year"
    records.require("latitude", "longitude", *["month"] * (not annual))
    warn_if_swapped(records)
    found, notes = _read(climate, records), records.notes
    dated = records.has("year") or records.has("time")
    year = np.floor(records.values("year")) if dated else np.full(len(records.kept), np.nan)
    month = np.zeros(len(year), int) if annual else np.nan_to_num(records.values("month"), nan=1).astype(int) - 1
    drivers = {}
    if "temperature" in found.series:
        review_long_term("--climate", found.timeline, notes)
        normals = Normals(found.usual("temperature"), found.latitude)
        found.series["pet"] = normals.pet(found.series["temperature"], found.timeline.months % 12)
        if "precipitation" in found.series:
            drivers["aridity_index"] = normals.aridity_index(found.usual("precipitation"))[found.cell_of_row]
    for name in found.series:
        drivers[name] = found.annual(name, year) if annual else found.monthly(name, year, month)
    if "precipitation" in found.series and not annual and not records.has("previous_precipitation"):
        drivers["previous_precipitation"] = found.monthly("precipitation", year, month - 1)
        if records.has("precipitation") and records.measure("precipitation").per != "day":
            supply_month_before(records, otherwise=drivers["previous_precipitation"])
    lacking = [name for name in drivers if not records.has(name)]
    for name in lacking:
        records.supply(name, drivers[name], "--climate")
    matched = np.count_nonzero((found.step_of(year, month) >= 0) & records.kept)
    notes.assume(
        f"The climate gives the records {listing(lacking) or 'nothing that they lack'}. {matched:,} of "
        f"{records.kept.sum():,} are matched by year, and the rest take its long-term means."
    )
    if lacking and (lost := np.isnan([drivers[name] for name in lacking]).any(axis=0) & records.kept).any():
        if lost.sum() == records.kept.sum():
            raise InputError(
                f"{records.name}: no record lies where the climate has values.\n"
                "Check whether latitude and longitude are swapped, and the climate's region."
            )
        notes.warn(f"{records.name}: the climate has no values for lines {listing(records.sheet.lines[lost], 5)}.")


def _read(climate: RecipeLike, records: Records) -> _Climate:
    drivers, grid, timeline = _open(climate, records.notes)
    row, column = grid.locate(*(np.nan_to_num(records.values(name)) for name in ("latitude", "longitude")))
    inside = (row >= 0) & (column >= 0) & records.kept
    cells, places = np.unique((row * grid.shape[1] + column)[inside], return_inverse=True)
    cell_of_row, tally = np.full(len(inside), -1), Tally()
    cell_of_row[inside] = places
    series = {name: np.full((timeline.count, len(cells) + 1), np.nan) for name in drivers}
    for name, driver in drivers.items():
        for span in timeline.split(_YEARS_AT_ONCE) if len(cells) else ():
            series[name][span.within(timeline), :-1] = driver_values(driver, span.months, grid, cells, tally, {})
    for text, count in (+tally).items():
        records.notes.warn(text.replace("{}", f"{count:,}"))
    return _Climate(series, timeline, np.r_[grid.lat.centres[cells // grid.shape[1]], 0], cell_of_row)


def _open(climate: RecipeLike, notes: Notes) -> tuple[dict[str, Input], Grid, Timeline]:
    """A recipe's inputs, on the grid and over the months that its run would have."""
    recipe = load_recipe({} if climate == BUILTIN else climate, {}, {})
    if recipe.adjust or recipe.climates:
        raise InputError(
            f"--climate takes one climate as it is, but its recipe has `{'adjust' if recipe.adjust else 'climates'}`.\n"
            "Give a recipe with the observed climate under `inputs`."
        )
    given = {name: source for name, source in recipe.inputs if source is not None and not name.endswith("_fraction")}
    if not given.keys() & {"temperature", "precipitation"}:
        given = dict.fromkeys(("temperature", "precipitation"), Source(path=BUILTIN)) | given
    opener = Opener(notes, recipe.period)
    drivers = {name: opener.open(source, QUANTITIES[name], f"inputs.{name}") for name, source in given.items()}
    no_mask = Input("inputs.land_fraction", QUANTITIES["land_fraction"])  # a record is on land, whatever its cell
    domain = choose_domain(recipe, list(drivers.values()), [], no_mask, [], notes)
    return drivers, domain.inside, choose_timeline(recipe.period, list(drivers.values()), [], [], notes)
