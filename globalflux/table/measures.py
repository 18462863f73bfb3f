"""A column of numbers in a quantity's own unit."""

import re
from dataclasses import dataclass

import numpy as np

from globalflux.core import units
from globalflux.core.arrays import Array
from globalflux.core.notes import Notes
from globalflux.core.quantities import TABLE_QUANTITIES, Quantity
from globalflux.core.units import Per, Unit
from globalflux.errors import InputError

# Where the possible units differ so much that the median tells them apart: each unit, and the median it lies below.
_BY_SIZE = {
    "soil_water": (("m3/m3", 1), ("%", np.inf)),
    "porosity": (("m3/m3", 1), ("%", np.inf)),
    "zone_share": (("1", 1), ("%", np.inf)),
    "pressure": (("kPa", 150), ("hPa", 1500), ("Pa", np.inf)),
    "bulk_density": (("g/cm3", 10), ("kg/m3", np.inf)),
    "depth": (("m", 1), ("cm", np.inf)),
}
_USUAL = {
    "temperature": "degC",
    "soil_temperature": "degC",
    "precipitation": "mm",
    "previous_precipitation": "mm",
    "co2": "ppm",
    "lai": "1",
}
_MOST_DAYS = {"day": 1, "month": 31, "year": 365, "step": 365}
_USUAL_FLUX = (0.03, 30)  # a table's median, in g C m-2 a day
_HOTTEST_MEDIAN = 45  # degC; above it, bare numbers are more likely Fahrenheit


@dataclass(frozen=True)
class Measure:
    values: Array  # NaN where missing or impossible
    impossible: Array
    per: Per | None  # for a flow, the time that a value covers
    unit: str  # as the table has it


@dataclass(frozen=True)
class Column:
    """The numbers of one role as the table has them, and how to speak of them."""

    role: str
    raw: Array
    kept: Array
    where: str
    notes: Notes
    header: str = "HEADER"
    option: str = "--column"

    def mend(self, unit: str) -> str:
        return f"the true unit, as in {self.option} '{self.role}={self.header}:{unit}'"


def to_measure(column: Column, text: str) -> Measure:
    quantity, known = TABLE_QUANTITIES[column.role], column.raw[column.kept & ~np.isnan(column.raw)]
    text = text or _unstated_unit(column, known)
    if column.role == "soil_water":
        text = _water_unit(column, known, text)
    mend = f"Convert the values, or if the label is wrong give {column.mend(quantity.examples[0])}"
    unit = quantity.unit_from(text, column.where, mend)
    values = column.raw * unit.scale + unit.offset
    values = np.abs(values) if column.role == "depth" else values
    lowest, highest = _limits(quantity, unit)
    impossible = (values < lowest - quantity.slack) | (values > highest + quantity.slack)
    if np.count_nonzero(impossible & column.kept) > len(known) / 2:
        fitting = next((each for each in quantity.examples if _suits(quantity, each, np.median(known))), "UNIT")
        raise InputError(
            f"{column.where} runs from {known.min():.5g} to {known.max():.5g}, which contradicts its unit {text}.\n"
            f"Give {column.mend(fitting)}."
        )
    if column.role == "flux" and len(known):
        _review_flux(column, text, unit, float(np.median(known)))
    return Measure(np.where(impossible, np.nan, np.clip(values, lowest, highest)), impossible, unit.per, text)


def _limits(quantity: Quantity, unit: Unit) -> tuple[float, float]:
    """A flow's own limits are those of a day's flux, or of a month's rain."""
    times = _MOST_DAYS[unit.per] if unit.per and quantity.name == "flux" else 3 if unit.per == "year" else 1
    return quantity.lowest * times, quantity.highest * times


def _suits(quantity: Quantity, text: str, value: float) -> bool:
    unit = quantity.parse(text) or Unit()
    lowest, highest = _limits(quantity, unit)
    return lowest <= value * unit.scale + unit.offset <= highest


def _unstated_unit(column: Column, known: Array) -> str:
    if column.role == "flux":
        first, *others = TABLE_QUANTITIES["flux"].examples
        raise InputError(
            f"{column.where} states no unit, and a flux's size cannot tell it.\n"
            f"Give {column.mend(first)}; others are {', '.join(others)}."
        )
    median = np.median(np.abs(known)) if len(known) else 0
    text = _USUAL.get(column.role) or next(unit for unit, below in _BY_SIZE[column.role] if median <= below)
    if text == "degC" and _HOTTEST_MEDIAN < median < 150:
        raise InputError(
            f"{column.where} states no unit, and its median of {median:.3g} looks like Fahrenheit.\n"
            f"Give {column.mend('degF')}."
        )
    if text != "1":
        column.notes.assume(f"{column.where} states no unit, and is read as {text}.")
    return text


def _water_unit(column: Column, known: Array, text: str) -> str:
    if (unit := units.ratio(text)) is None or not len(known):
        return text
    if unit.scale != 1 and 0 < known.max() <= 1:
        raise InputError(f"{column.where} is labelled {text} but never exceeds 1.\nGive {column.mend('m3/m3')}.")
    if unit.scale == 1 and np.median(known) > 1:
        column.notes.warn(f"{column.where} is labelled {text} but holds percent, and is read as that.")
        text, unit = "%", Unit(0.01)
    # A soil that really dries below 1% passes through the percents above it.
    tiny, dry = (np.count_nonzero((known > low) & (known <= high)) for low, high in ((0.02, 1), (1, 3)))
    if unit.scale != 1 and tiny > 3 * dry:
        column.notes.warn(f"{column.where} is read as percent, but {tiny:,} of its values look like fractions.")
    return text


def _review_flux(column: Column, text: str, unit: Unit, median: float) -> None:
    if units.is_bare_mass(text) and not re.search(r"(?i)co2[-_ ]c\b|carbon", column.header):
        mend = f"{column.mend('mg CO2/m2/h')} or ...:mg C/m2/h"
        if re.search("(?i)co[2₂]", column.header):
            raise InputError(f"{column.where}: {text} may be a mass of CO2 or of its carbon.\nGive {mend}.")
        column.notes.warn(f"{column.where}: {text} is taken as a mass of carbon. If it is of CO2, give {mend}.")
    daily = median * unit.scale / _MOST_DAYS[unit.per or "day"]
    if median < 0:
        column.notes.warn(f"{column.where} is mostly negative, but here a flux out of the soil is positive.")
    elif unit.per != "step" and not _USUAL_FLUX[0] <= daily <= _USUAL_FLUX[1]:
        column.notes.warn(
            f"{column.where}, read as {text}, has a median of {daily:.2g} g C m-2 a day, which few soils have. "
            "Check its unit."
        )
