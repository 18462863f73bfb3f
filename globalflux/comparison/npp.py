"""Soil respiration against net primary productivity, on the land that both cover, one band of rows at a time."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from globalflux.comparison.npp_maps import npp_map_files
from globalflux.comparison.saved_flux import SavedFlux, annual_flux
from globalflux.core.arrays import Array, ratio
from globalflux.core.notes import Notes, Tally
from globalflux.core.quantities import NPP
from globalflux.core.stats import fit_line
from globalflux.core.tasks import Runner, Task, on_threads, shared, unwatched
from globalflux.errors import InputError
from globalflux.grid.band import Band
from globalflux.grid.cells import Grid
from globalflux.models.productivity import heterotrophic, miami_npp
from globalflux.raster.checks.masks import count_zero_amounts
from globalflux.raster.inputs import Input, Opener
from globalflux.raster.layer import Layer
from globalflux.raster.regridding import area_means, valid_areas
from globalflux.recipe.source import Source
from globalflux.store.archive import pieces_beside
from globalflux.store.map_files import write_maps
from globalflux.store.staged_run import StagedRun
from globalflux.store.summary import Summary, flux_map, join_summary, write_piece
from globalflux.store.tables import write_table

MIAMI = "Miami model"
NPP_MAPS = "support/npp.npz"
_MOST_LAND = 0.85
_PLAUSIBLE_MEAN = (3, 2500)


def open_npp(source: Source, opener: Opener) -> Input:
    field = opener.open(source, NPP, "compare.npp")
    if not field.layers:
        raise InputError("compare.npp must be a raster.\nGive a path, or leave it out for the Miami model.")
    for layer in field.layers:
        piece = layer.pieces[0]
        if not any(word in piece.unit_text.lower().replace("cm", "") for word in ("c", "dm", "dw", "dry")):
            opener.notes.assume(
                f"compare.npp: its {piece.unit_text} are taken as carbon. For dry matter, give 'g DM m-2 yr-1'."
            )
        if not _whole_years(layer):
            raise InputError(
                f"{layer.name} holds no whole year: {layer.dates.describe()}.\nGive annual NPP, or all twelve months."
            )
    return field


def _whole_years(layer: Layer) -> list[int]:
    slots = np.unique(layer.dates.slots)
    if layer.dates.kind in ("static", "yearly"):
        return slots.tolist()
    years, months = np.unique(slots // 12, return_counts=True)
    return years[months == 12].tolist()


def _common_years(npp: Input, result: StagedRun, notes: Notes) -> list[int]:
    """The years to average the NPP over; none if it has no dates."""
    dated = [set(_whole_years(layer)) for layer in npp.layers if layer.dates.span]
    if not dated:
        if len(result.timeline.whole_years) > 1:
            notes.assume(
                "The NPP names no year, so it is set against the mean of all the run's. If it is of one year, put that "
                "in the file's name."
            )
        return []
    if not (held := sorted(set.intersection(*dated))):
        raise InputError("the members of compare.npp have no whole year in common.\nGive files for the same years.")
    shared = [] if result.timeline.climatology else [year for year in held if year in result.timeline.whole_years]
    years = shared or held
    note = notes.assume if shared or result.timeline.climatology else notes.warn
    note(
        (f"NPP is the mean of {years[0]} to {years[-1]}" if len(years) > 1 else f"NPP is of {years[0]}")
        + (
            ", the time that it shares with the run."
            if shared
            else "; the run does not have that time, so its own mean is used."
        )
    )
    return years


def _annual_npp(npp: Input, years: list[int], grid: Grid, band: Band, tally: Tally) -> tuple[Array, Array]:
    """The mean annual NPP, and the share of each cell's land that has it."""
    total, covered = np.full(len(band.cells), npp.constant), np.ones(len(band.cells))
    for weight, layer in npp.terms:
        own_years = years if layer.dates.span else [0]
        for year in own_years:
            slots = np.unique(layer.dates.slot_of(12 * year + np.arange(12)))
            total += (
                weight * area_means(layer, slots, grid, band.cells, tally).sum(axis=0, dtype=float) / len(own_years)
            )
        # A fine grid with gaps, as MODIS has in deserts, speaks only for the land on which it has values.
        covered = np.minimum(covered, valid_areas(layer, slots[:1], grid, band.cells)[0] / band.land_km2)
    count_zero_amounts(total[None], 1, npp.key, tally)
    return total, np.where(covered > 1 - 1e-6, 1, covered)


@dataclass(frozen=True)
class _Comparison:
    summary: Summary
    scenarios: list[str]
    mapped: list[str]  # the scenarios whose maps are kept
    npp: Input | None
    years: list[int]
    fields: dict[str, Layer]  # the scenarios' own files, if the run is cut to the NPP's years

    def compare_bands(self, group: range, scratch: Path) -> tuple[Array, Tally]:
        """Saves each band's NPP and fluxes on the common land, and returns their sums as (scenarios, zones, 4)."""
        sums, tally = np.zeros((len(self.scenarios), len(self.summary.zones), 4)), Tally()
        names = [flux_map(each) for each in self.scenarios] + (
            ["temperature", "precipitation"] if self.npp is None else []
        )
        for index, band in zip(group, self.summary.bands(names, group), strict=True):
            grid = self.summary.domain.inside.rows(band.rows)
            if self.npp is None:
                npp, covered = miami_npp(band.maps["temperature"], band.maps["precipitation"]), np.ones(len(band.cells))
            else:
                npp, covered = _annual_npp(self.npp, self.years, grid, band, tally)
            maps = {"npp": npp.astype(np.float32)}
            for own, scenario in zip(sums, self.scenarios, strict=True):
                flux = band.maps[flux_map(scenario)]
                if self.fields:
                    years = (annual_flux(self.fields[scenario], year, grid, band.cells) for year in self.years)
                    flux = sum(years, np.zeros(len(flux))) / len(self.years)
                both = ~np.isnan(flux) & ~np.isnan(npp)
                terms = np.column_stack([np.ones(len(flux)), flux, npp, heterotrophic(flux)])
                own += band.zones @ np.where(both[:, None], terms * covered[:, None], 0)
                if scenario in self.mapped:
                    maps[flux_map(scenario)] = np.where(both, flux, np.nan).astype(np.float32)
            kept = replace(band, maps=maps, zones=sparse.csc_array((0, len(band.cells))))
            write_piece(scratch / f"{index}.npz", kept, self.summary.domain.grid)
        return sums, tally

    def table(self, sums: Array, source: str) -> pd.DataFrame:
        area, soil, npp, microbial = sums.reshape(-1, 4).T
        labels = [(scenario, *zone) for scenario in self.scenarios for zone in self.summary.zones]
        table = pd.DataFrame(labels, columns=["scenario", "zoning", "zone"])
        table = table.assign(
            area_km2=area, soil_respiration_pgc=soil * 1e-9, npp_pgc=npp * 1e-9, ratio=ratio(soil, npp)
        )
        table = table.assign(soil_respiration_gc_m2=ratio(soil, area), npp_gc_m2=ratio(npp, area))
        table = table.assign(heterotrophic_pgc=microbial * 1e-9, npp_source=source)
        return table.assign(npp_minus_heterotrophic_pgc=(npp - microbial) * 1e-9)[area > 0]


def compare_npp(
    result: StagedRun, npp: Input | None, folder: Path, notes: Notes, runner: Runner, *, asked: bool = True
) -> dict[str, Any]:
    """With no raster, the Miami model stands in. If nobody `asked`, its tables are only for the report."""
    summary = result.summary()
    if not summary.maps:
        raise InputError(f"{result.path} has no whole year to compare with NPP.\nRun January to December.")
    if npp is None and not {"temperature", "precipitation"} <= set(summary.maps):
        raise InputError(
            "the Miami model needs the run's temperature and precipitation.\nGive an NPP raster with --npp."
        )
    years = [] if npp is None else _common_years(npp, result, notes)
    fields, saved = {}, SavedFlux(result)
    if not result.timeline.climatology and years and set(years) < set(result.timeline.whole_years):
        fields = {name: layer for name in result.scenarios if (layer := saved.layer(name))}
        if not fields:
            notes.warn("The run saved no fields, so the mean of all its years is set against the NPP's fewer years.")
    mapped = [result.main_scenario] if npp is None else result.scenarios
    comparison = _Comparison(summary, result.scenarios, mapped, npp, years, fields)
    if npp and any(layer.in_memory for layer in npp.layers):
        runner = on_threads  # a DataArray would have to travel whole
    source = MIAMI if npp is None else Path(npp.layers[0].name).name
    with pieces_beside(folder) as scratch:
        on_workers = shared(comparison)
        tasks = [Task(_Comparison.compare_bands, on_workers, group, scratch) for group in summary.band_groups()]
        sums, tallies = zip(*runner(tasks, unwatched), strict=True)
        pieces = [scratch / f"{index}.npz" for index in range(len(summary.band_rows))]
        maps = join_summary(folder / NPP_MAPS, summary.domain, [], pieces)
        if asked:
            write_maps(npp_map_files(result.scenarios, maps, source, folder), maps, scratch, runner)
    table = comparison.table(np.sum(sums, axis=0), source)
    if npp is not None:
        _review(table, npp, sum(tallies, Tally()), notes)
        if (share := table.area_km2.iloc[0] / result.annual.area_km2.iloc[0]) < _MOST_LAND:
            notes.warn(f"The NPP has whole years on only {share:.0%} of the run's land; the rest is not compared.")
    prefix = "" if asked else "support/"
    write_table(folder / f"{prefix}npp.csv", table)
    write_table(folder / f"{prefix}npp_regression.csv", regressions(table))
    return {"source": source, "input": MIAMI if npp is None else npp.describe(), "tables": f"{prefix}npp"}


def _review(table: pd.DataFrame, npp: Input, tally: Tally, notes: Notes) -> None:
    if table.empty:
        raise InputError(f"{npp.layers[0].name} has no value on the run's land.\nGive NPP for the same region.")
    for sentence, count in tally.items():
        routine = sentence.endswith("are missing.")  # as MODIS's water always is
        (notes.assume if routine else notes.warn)(f"{count:,}".join(sentence.rsplit("{}", 1)))
    mean, area = table.npp_gc_m2.iloc[0], table.area_km2.iloc[0]
    if not _PLAUSIBLE_MEAN[0] <= mean <= _PLAUSIBLE_MEAN[1] or (area > 3e7 and not 150 <= mean <= 900):
        doubt = (
            f"{npp.layers[0].name} averages {mean:.3g} g C m-2 yr-1; the world's land has about 400. The values "
            "may contradict the units."
        )
        if not _PLAUSIBLE_MEAN[0] <= mean <= _PLAUSIBLE_MEAN[1] and (area > 3e7 or not npp.layers[0].units_stated):
            raise InputError(f"{doubt}\nState the true unit with `units: UNIT` or `scale: NUMBER` in compare.npp.")
        notes.warn(doubt)


def regressions(table: pd.DataFrame) -> pd.DataFrame:
    """Mean soil respiration on mean NPP, across the zones of each zoning that has three or more."""
    rows = []
    named = table[~table.zone.isin(["unclassified", "ice"])]
    for (scenario, zoning), zones in named.groupby(["scenario", "zoning"], sort=False):
        if len(zones) >= 3:
            line = fit_line(zones.npp_gc_m2.to_numpy(), zones.soil_respiration_gc_m2.to_numpy())
            rows.append((scenario, zoning, len(zones), line.slope, line.intercept, line.r2))
    return pd.DataFrame(rows, columns=["scenario", "zoning", "n", "slope", "intercept", "r2"])
