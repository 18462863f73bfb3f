"""A column of numbers in a quantity's own unit."""

from dataclasses import dataclass

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.quantities import TABLE_QUANTITIES, Quantity
from globalflux.core.units import Per, Unit
from globalflux.errors import InputError, listing
from globalflux.table.columns import Columns
from globalflux.table.outliers import suspect_codes
from globalflux.table.roles import Match
from globalflux.table.unit_checks import (
    MOST_DAYS,
    Column,
    downward,
    refuse_fahrenheit,
    review_flux,
    unstated_unit,
    water_unit,
)


@dataclass(frozen=True)
class Measure:
    values: Array  # NaN where missing or impossible
    impossible: Array
    per: Per | None  # for a flow, the time that a value covers
    unit: str  # as the table has it
    spikes: Array | None = None  # those that were made missing on request


def read_measure(table: Columns, role: str, match: Match | None) -> Measure:
    """A column, or with no match the role's --value."""
    if match is None:
        number, stated = table.constant(role)
        raw, given = np.full(len(table.kept), number), bool(stated)
    else:
        raw, stated, given = without_codes(table, role, match.column), match.unit, match.origin == "given"
    column, quantity = Column(table, role, match, raw[table.kept & ~np.isnan(raw)]), TABLE_QUANTITIES[role]
    direction = next((way for way in ("up", "down") if role == "depth" and way in stated.split()), "")
    stated = stated.removesuffix(direction).strip()
    text = stated or unstated_unit(column)
    if role == "soil_water":
        text = water_unit(column, text)
    mend = f"Convert the values, or if the label is wrong give {column.mend(quantity.examples[0])}"
    unit = quantity.unit_from(text, column.where, mend)
    if len(column.known) and not given and quantity.unit == "degC" and unit == Unit():
        refuse_fahrenheit(column)
    values = raw * unit.scale + unit.offset
    if role == "depth":
        values = downward(column, values, text, direction, given)
    lowest, highest = _limits(quantity, unit)
    impossible = (values < lowest - quantity.slack) | (values > highest + quantity.slack)
    if np.count_nonzero(impossible & table.kept) > len(known := column.known) / 2:
        fitting = next((each for each in quantity.examples if _suits(quantity, each, np.median(known))), "UNIT")
        raise InputError(
            f"{column.where} runs from {known.min():.5g} to {known.max():.5g}, which contradicts its unit {text}.\n"
            f"Give {column.mend(fitting)}."
        )
    said = "" if text == "1" else text + " (assumed)" * (not stated)
    table.tell_numbers(role, match.column if match else None, said, np.where(impossible, np.nan, raw))
    if role == "flux" and len(known):
        review_flux(column, text, unit, float(np.median(known)))
    return Measure(np.where(impossible, np.nan, np.clip(values, lowest, highest)), impossible, unit.per, text)


def without_codes(table: Columns, role: str, column: int) -> Array:
    raw = table.numbers(column)
    if "none" in table.missing:
        return raw
    erratic = "temperature" in role or "precipitation" in role or role == "depth"
    codes, doubtful = suspect_codes(raw[table.kept & ~np.isnan(raw)], erratic)
    where, option = f"{table.name}, column '{table.sheet.headers[column]}'", f"{table.prefix}missing"
    for code in codes:
        table.notes.warn(
            f"{where}: {code:g} is taken as a code for a missing value, on lines "
            f"{listing(table.sheet.lines[table.kept & (raw == code)], 4)}. Confirm it with {option} {code:g}, or keep "
            f"it with {option} none."
        )
    for code in doubtful:
        table.notes.warn(f"{where}: {code:g} is taken as a measurement. If it is a code, add {option} {code:g}.")
    return np.where(np.isin(raw, codes), np.nan, raw)


def _limits(quantity: Quantity, unit: Unit) -> tuple[float, float]:
    """A flow's own limits are those of a day's flux, or of a month's rain."""
    times = MOST_DAYS[unit.per] if unit.per and quantity.name == "flux" else 3 if unit.per == "year" else 1
    return quantity.lowest * times, quantity.highest * times


def _suits(quantity: Quantity, text: str, value: float) -> bool:
    unit = quantity.parse(text) or Unit()
    lowest, highest = _limits(quantity, unit)
    return lowest <= value * unit.scale + unit.offset <= highest
