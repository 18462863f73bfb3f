"""A run against fluxes measured in the field: each site is set beside the cell that holds it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from globalflux.comparison.places import NO_COORDINATES, Places, SitesInBand
from globalflux.comparison.saved_flux import SavedFlux
from globalflux.comparison.skill import skill_table
from globalflux.core.arrays import Array
from globalflux.core.choices import Choices
from globalflux.core.notes import Notes
from globalflux.errors import InputError
from globalflux.field.averaging import site_means
from globalflux.field.design import Design
from globalflux.models.catalogue import GC_PER_DAY, GC_PER_YEAR
from globalflux.store.staged_run import StagedRun
from globalflux.store.summary import Summary, flux_map
from globalflux.store.tables import write_table
from globalflux.table.records import Records
from globalflux.table.sheet import TableLike
from globalflux.table.swapped import warn_if_swapped

MOST_ANNUAL_FLUX = 4000  # g C m-2; SRDB's few higher records are not believed


@dataclass(frozen=True)
class Observations:
    name: str
    monthly: bool
    rows: pd.DataFrame  # line, site, group, latitude, longitude, year, month, observed
    excluded: pd.DataFrame  # line, reason
    by: str | None


def read_observations(table: TableLike, choices: Choices, notes: Notes) -> Observations:
    records = Records(table, choices, notes)
    is_srdb = all(records.sheet.find(name) is not None for name in ("Manipulation", "Rs_annual", "Study_number"))
    if is_srdb and "manipulation" not in map(str.lower, choices.where):
        records.drop(np.asarray(records.labels_of("Manipulation") != "None"), "Manipulation is not None")
    records.require("flux")
    per = records.measure("flux").per
    monthly = per != "year" and (records.has("month") or (records.has("time") and not is_srdb))
    observed = records.values("flux") * (1 if monthly else 365)
    if not monthly and per == "month":
        records.match("month")
    if not monthly and per != "year":
        notes.assume(f"{records.name} gives no months, so its fluxes are taken to stand for whole years.")
    if is_srdb:
        records.drop(
            ~((observed > 0) & (observed <= MOST_ANNUAL_FLUX)), f"the flux is not within 0 to {MOST_ANNUAL_FLUX:,}"
        )
    before = records.kept
    records.require("latitude", "longitude")
    warn_if_swapped(records)
    excluded = pd.DataFrame({"line": records.sheet.lines[before & ~records.kept], "reason": NO_COORDINATES})
    if monthly:
        records.require("month")
    dated = records.has("year") or (records.has("time") and not is_srdb)
    rows = pd.DataFrame(
        {"line": records.sheet.lines, "site": records.labels("site") if len(records.candidates("site")) == 1 else ""}
    )
    design = Design(records)
    rows = rows.assign(group=design.groups, latitude=records.values("latitude"), longitude=records.values("longitude"))
    rows = rows.assign(
        year=np.floor(records.values("year")) if dated else np.nan, month=records.values("month") if monthly else np.nan
    )
    rows = rows.assign(observed=observed)[records.kept]
    records.account()
    if monthly and any(map(records.has, ("time", "chamber", "plot"))):
        rows = _site_months(rows, design)
    return Observations(records.name, monthly, rows.reset_index(drop=True), excluded, choices.by)


def _site_months(rows: pd.DataFrame, design: Design) -> pd.DataFrame:
    keys, name = [column for column in rows if column not in ("line", "observed")], design.records.name
    grouped = rows.groupby(keys, dropna=False, observed=True, as_index=False)
    if grouped.ngroups == len(rows):
        return rows
    design.records.notes.assume(f"{name}: its readings are averaged to {grouped.ngroups:,} site-months.")
    means = site_means(design, rows.observed.to_numpy(), grouped.ngroup().to_numpy())
    return grouped.line.min().assign(observed=means)[rows.columns]


def compare_observations(result: StagedRun, observations: Observations, folder: Path, notes: Notes) -> dict[str, Any]:
    summary, fields = result.summary(), SavedFlux(result)
    scenarios = [name for name in result.scenarios if not observations.monthly or not result.is_annual(name)]
    if not scenarios or not (observations.monthly or summary.maps):
        lacking = "months" if observations.monthly else "whole year"
        raise InputError(f"{result.path} has no {lacking} to set {observations.name} against.\nCompare a run that has.")
    sites = observations.rows.copy()
    places, found = Places(summary, sites.latitude.to_numpy(), sites.longitude.to_numpy()), []
    for held in places.on_land([] if observations.monthly else map(flux_map, scenarios)):
        found += _pairs(sites.iloc[held.sites], held, summary, fields, scenarios, observations.monthly)
    pairs = pd.concat(found).dropna(subset="modelled").sort_index(kind="stable") if found else pd.DataFrame()
    lost = sites.assign(reason=places.problems).drop(index=pairs.index.unique())
    counts = "; ".join(f"{count:,} {why}" for why, count in lost.reason.value_counts().items())
    if pairs.empty:
        raise InputError(
            f"{observations.name}: no site lies on the run's land ({counts}).\n"
            "Check whether latitude and longitude are swapped."
        )
    if len(lost):
        notes.warn(f"{observations.name}: records that cannot be matched: {counts}. unmatched.csv lists them.")
    _note_years(pairs, result, fields, notes)
    unit = GC_PER_DAY if observations.monthly else GC_PER_YEAR
    pairs = pd.concat(pairs[pairs.scenario == name] for name in scenarios)
    write_table(folder / "skill.csv", skill_table(pairs, summary.zones, observations.by, unit))
    write_table(folder / "pairs.csv", pairs.drop(columns="zone_global").assign(unit=unit))
    unmatched = pd.concat([lost[["line", "site", "latitude", "longitude", "reason"]], observations.excluded])
    write_table(folder / "unmatched.csv", unmatched.astype({"site": object}).sort_values("line"))
    return {"source": Path(observations.name).name, "unit": unit, "by": observations.by}


def _pairs(
    sites: pd.DataFrame, held: SitesInBand, summary: Summary, fields: SavedFlux, scenarios: list[str], monthly: bool
) -> list[pd.DataFrame]:
    areas = held.band.zones[:, held.used].tocsr()
    for zoning in dict.fromkeys(zoning for zoning, _ in summary.zones):
        rows = [index for index, (name, _) in enumerate(summary.zones) if name == zoning]
        largest = np.array([summary.zones[index][1] for index in rows], object)[areas[rows].argmax(axis=0)]
        sites = sites.assign(**{f"zone_{zoning}": largest[held.site_cell]})
    tables = []
    for scenario in scenarios:
        if monthly:
            modelled, matched = _monthly(
                sites, fields.daily(scenario, held.grid, held.cells)[:, held.site_cell], fields
            )
        else:
            modelled, matched = _annual(sites, scenario, held, fields)
        table = sites.assign(modelled=modelled, residual=modelled - sites.observed, same_year=matched)
        table.insert(0, "scenario", scenario)
        tables.append(table)
    return tables


def _annual(sites: pd.DataFrame, scenario: str, held: SitesInBand, fields: SavedFlux) -> tuple[Array, Array]:
    modelled, timeline = held.band.maps[flux_map(scenario)][held.used][held.site_cell].astype(float), fields.timeline
    matched = sites.year.isin([] if timeline.climatology else timeline.whole_years).to_numpy()
    if not fields.has_years(scenario):
        return modelled, matched & (len(timeline.whole_years) == 1)
    for year in sites.year[matched].unique():
        those = (sites.year == year).to_numpy()
        modelled[those] = fields.annual(scenario, int(year), held.grid, held.cells)[held.site_cell[those]]
    return modelled, matched


def _monthly(sites: pd.DataFrame, daily: Array, fields: SavedFlux) -> tuple[Array, Array]:
    timeline, month = fields.timeline, sites.month.to_numpy(int) - 1
    usual = pd.DataFrame(daily).groupby(timeline.months % 12).mean().reindex(range(12)).to_numpy()
    step = np.nan_to_num(12 * sites.year.to_numpy() + month - timeline.first, nan=-1).astype(int)
    matched, each = (step >= 0) & (step < timeline.count) & (not timeline.climatology), np.arange(len(sites))
    return np.where(matched, daily[np.where(matched, step, 0), each], usual[month, each]), matched


def _note_years(pairs: pd.DataFrame, result: StagedRun, fields: SavedFlux, notes: Notes) -> None:
    first = pairs[pairs.scenario == pairs.scenario.iloc[0]]
    if result.timeline.climatology:
        notes.assume("The run is a climatology, so no record is matched by year.")
    elif len(result.timeline.whole_years) > 1 and not fields.has_years(first.scenario.iloc[0]):
        notes.warn("The run saved no fields, so records are set against the mean of its years, not their own.")
    else:
        notes.assume(
            f"{first.same_year.sum():,} of {len(first):,} records are matched by year; the rest meet the run's mean."
        )
