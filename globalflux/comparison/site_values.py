"""A run's flux at the sites of a table, beside the table's own columns."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from globalflux.comparison.places import Places
from globalflux.comparison.saved_flux import SavedFlux
from globalflux.core import limits
from globalflux.core.arrays import Array
from globalflux.core.choices import Choices
from globalflux.core.notes import Notes
from globalflux.errors import InputError
from globalflux.store.staged_run import StagedRun
from globalflux.table.records import Records
from globalflux.table.sheet import TableLike
from globalflux.table.swapped import warn_if_swapped

FLUX = "flux_gc_m2_d"


@dataclass(frozen=True)
class Sites:
    name: str
    written: pd.DataFrame  # the table's own cells, as text
    places: pd.DataFrame  # latitude and longitude; `year` and `month` too, if they are to be matched


def read_sites(table: TableLike, choices: Choices, match_dates: bool, notes: Notes) -> Sites:
    # With no flux to read, a table that has a column for each collar stays as wide as it was written.
    records = Records(table, replace(choices, columns={**choices.columns, "flux": ""}), notes)
    dates = [role for role in ("year", "month") if records.has(role) or records.has("time")]
    if match_dates and not dates:
        raise InputError(
            f"{records.name} has no year, month or date to match.\n"
            "Name it with --column year=HEADER, or leave out --match-dates."
        )
    if dates and not match_dates:
        notes.assume(f"Each row gets all of the run's months. For only its own {dates[-1]}, add --match-dates.")
    sheet, roles = records.sheet, ["latitude", "longitude", *dates * match_dates]
    places = pd.DataFrame({role: records.values(role) for role in roles}, sheet.lines)[records.kept]
    warn_if_swapped(records)
    written = pd.DataFrame(dict(enumerate(map(sheet.cells, range(len(sheet.headers))))), sheet.lines)[records.kept]
    if sheet.without_values and not (choices.where or choices.start or choices.end):  # sites that have only a name
        written = pd.concat([written, pd.DataFrame.from_dict(sheet.without_values, orient="index")]).sort_index()
        places = places.reindex(written.index)
    else:
        records.account()
    return Sites(records.name, written.set_axis(sheet.headers, axis=1), places)


def site_values(result: StagedRun, sites: Sites) -> pd.DataFrame:
    """A row for each site, scenario and step, or one for all the steps if none has a value. The index is the site."""
    fields, count = SavedFlux(result), len(sites.places)
    rows = count * len(result.scenarios) * result.timeline.count
    limits.enforce(rows, limits.TABLE_ROWS, "sites times scenarios times months", "Split the table, as with --where.")
    places = Places(result.summary(), sites.places.latitude.to_numpy(), sites.places.longitude.to_numpy())
    found, tables = list(places.on_land()), []
    for scenario in result.scenarios:
        steps = fields.steps(scenario)
        flux = np.full((count, len(steps)), np.nan)
        for each in found:
            flux[each.sites] = fields.daily(scenario, each.grid, each.cells).T[each.site_cell]
        has_values, wanted = ~np.isnan(flux).all(axis=1), _own_steps(sites.places, steps)
        site, step = np.nonzero(wanted & has_values[:, None])
        values = steps.iloc[step].set_axis(site).assign(**{FLUX: flux[site, step]})
        values["problem"] = np.where(values[FLUX].isna(), "no data at that time", "")
        problems = np.where(has_values, "its date is missing or not in the run", places.problems)
        lost = pd.DataFrame({"problem": problems}).drop(index=np.unique(site))
        tables.append(pd.concat([values, lost]).assign(scenario=scenario))
    return pd.concat(tables)[["scenario", "year", "month", FLUX, "problem"]]


def _own_steps(places: pd.DataFrame, steps: pd.DataFrame) -> Array:
    """As (sites, steps). A climatology stands for every year, and an annual model's year for each of its months."""
    wanted = np.ones((len(places), len(steps)), bool)
    for role in places.columns.intersection(steps.dropna(axis=1).columns):
        wanted &= np.floor(places[role].to_numpy())[:, None] == steps[role].to_numpy(float)
    return wanted


def beside_own_columns(values: pd.DataFrame, written: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """In the table's order. An own column that has the name of one of the results' gives way."""
    values, headers = values.sort_index(kind="stable"), list(written.columns)
    for column, header in enumerate(headers):
        if header in values:
            while header in values or header in headers:
                header += "_in_table"
            notes.assume(f"The table's own column '{headers[column]}' is written as '{header}'.")
            headers[column] = header
    own = written.set_axis(headers, axis=1).iloc[values.index]
    return pd.concat([own.reset_index(drop=True), values.reset_index(drop=True)], axis=1)
