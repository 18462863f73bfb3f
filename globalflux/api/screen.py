"""Finding which variables explain a table's fluxes."""

import os
from collections.abc import Sequence

import numpy as np

from globalflux.api._staging import staged_results
from globalflux.core.arrays import Array
from globalflux.core.choices import Choices, takes_table_options
from globalflux.core.notes import Notes
from globalflux.core.quantities import DERIVED, DRIVERS
from globalflux.errors import InputError, listing
from globalflux.field.fit.stepwise import stepwise
from globalflux.models.evaporation import LEAST_ANNUAL_PET
from globalflux.recipe.load import RecipeLike
from globalflux.report.screening import screening_sections
from globalflux.store.result import CommandResult
from globalflux.table.measures import without_codes
from globalflux.table.month_before import can_give_month_before, supply_month_before
from globalflux.table.records import Records
from globalflux.table.sheet import TableLike

_DRIVERS = (*DRIVERS, *DERIVED)
_BALANCES = ("P/PET", "P-PET")
_SPARE_ROWS = 3


@takes_table_options
def screen(
    table: TableLike,
    candidates: str | Sequence[str] = (),
    out: str | os.PathLike[str] = "screen",
    *,
    choices: Choices,
    log: bool = False,
    climate: RecipeLike = None,
    figures: str | Sequence[str] = (),
) -> CommandResult:
    """Regress the flux stepwise on `candidates`: headers or drivers' names, by default all the drivers at hand.

    `log` takes ln(flux + 1). `climate`, which is "builtin" or a recipe, gives the drivers that the table lacks, and
    adds P/PET and P-PET to the candidates. The result's `table("steps")` is a DataFrame.
    `figures` also saves each figure as "svg" or "pdf", with its numbers as "csv".
    """
    if choices.by:
        raise InputError("screen takes all rows together, so it has no --by.\nChoose a group with --where.")
    records = Records(table, choices, Notes())
    records.require("flux")
    if climate is not None:
        from globalflux.api._climate import attach_climate  # the readers of grids are slow to import

        attach_climate(records, climate)
    given = [name.strip() for name in (candidates.split(",") if isinstance(candidates, str) else candidates)]
    names = list(dict.fromkeys(filter(None, given))) or list(filter(records.has, _DRIVERS))
    if climate is not None and records.has("pet") and records.has("precipitation"):
        names += [each for each in _BALANCES if each not in map(_plain, names)]
    if not names:
        raise InputError(
            f"{records.name} has no known driver; its columns are {listing(records.sheet.headers, 15)}.\n"
            "Name some with --candidates A,B,C, or add --climate builtin."
        )
    columns = {name: _candidate(records, name) for name in names}
    flux = records.values("flux") * (365 if records.measure("flux").per == "year" else 1)
    if log:
        records.drop(flux <= -1, "the flux is -1 or less, so ln(flux + 1) does not exist")
    records.account()
    response = np.log1p(flux[records.kept]) if log else flux[records.kept]
    columns = {name: values[records.kept] for name, values in columns.items()}
    _require_information(records, response, columns)
    options = {"candidates": names, "log": log, "climate": climate}
    with staged_results("screen", "Stepwise screening", records, out, options, figures) as results:
        steps = results.write("steps", stepwise(response, columns))
        unit = "g C m⁻² yr⁻¹" if records.measure("flux").per == "year" else "g C m⁻² d⁻¹"
        results.sections += screening_sections(steps, response, columns, unit, log, results.gallery)
    return results.published


def _plain(name: str) -> str:
    return name.upper().replace(" ", "")


def _candidate(records: Records, name: str) -> Array:
    """Its values, without the rows that lack one. A driver's column gets that driver's checks."""
    column, role = records.sheet.find(name), name.lower()
    if column is None and _plain(name) in _BALANCES:
        rain, pet = _candidate(records, "precipitation"), _candidate(records, "pet")
        return rain - pet if "-" in name else rain / np.maximum(pet, LEAST_ANNUAL_PET / 12)
    if column is None and role in _DRIVERS:
        if role == "previous_precipitation" and can_give_month_before(records):
            supply_month_before(records)
        records.require(role)
        return records.values(role)
    column = records.sheet.require(name)
    if column == records.match("flux").column:
        raise InputError(f"'{name}' is the flux itself.\nLeave it out of --candidates.")
    for role in _DRIVERS:
        if [each.column for each in records.candidates(role)] == [column]:
            records.require(role)
            return records.values(role)
    values = without_codes(records, "candidate", column)
    records.tell_numbers("candidate", column, "", values)
    records.drop(np.isnan(values), f"{name} is missing")
    return values


def _require_information(records: Records, response: Array, columns: dict[str, Array]) -> None:
    if len(response) < len(columns) + _SPARE_ROWS:
        raise InputError(
            f"{records.name}: too few rows have the flux and every candidate: {len(response)}, where "
            f"{len(columns) + _SPARE_ROWS} are needed.\nGive more rows, or fewer candidates."
        )
    if np.ptp(response) == 0:
        raise InputError(f"{records.name}: the flux is the same in every row.\nCheck its column.")
    for name in (name for name, values in columns.items() if np.ptp(values) == 0):
        records.notes.warn(f"{name} is the same in every row, so it can explain nothing.")
