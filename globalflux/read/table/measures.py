"""A column of numbers in a quantity's own unit."""

from dataclasses import dataclass

import numpy as np

from globalflux.arrays import Array
from globalflux.errors import InputError
from globalflux.notes import Notes
from globalflux.quantities import TABLE_QUANTITIES
from globalflux.units import Per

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


@dataclass(frozen=True)
class Measure:
    values: Array  # NaN where missing or impossible
    impossible: Array
    per: Per | None  # for a flow, the time that a value covers
    unit: str  # as the table has it


def to_measure(
    raw: Array, role: str, text: str, where: str, kept: Array, notes: Notes, header: str = "HEADER"
) -> Measure:
    quantity, known = TABLE_QUANTITIES[role], raw[kept & ~np.isnan(raw)]
    mend = f"Give the true unit, as in --column '{role}={header}:{quantity.examples[0]}'"
    if not text and role == "flux":
        raise InputError(
            f"{where} states no unit, and a flux's size cannot tell it.\n"
            f"{mend}; others are {', '.join(quantity.examples[1:])}."
        )
    if not text:
        median = np.median(np.abs(known)) if len(known) else 0
        text = _USUAL.get(role) or next(unit for unit, below in _BY_SIZE[role] if median <= below)
        if text != "1":
            notes.assume(f"{where} states no unit, and is read as {text}.")
    unit = quantity.unit_from(text, where, mend)
    if role == "soil_water" and unit.scale != 1 and 0 < known.max(initial=0) <= 1:
        raise InputError(f"{where} is labelled {text} but never exceeds 1.\n{mend}.")
    if role == "soil_water" and unit.scale == 1 and len(known) and np.median(known) > 1:
        notes.warn(f"{where} is labelled {text} but holds percent, and is read as that.")
        unit = quantity.unit_from(text := "%", where, mend)
    values = raw * unit.scale + unit.offset
    values = np.abs(values) if role == "depth" else values
    # A flow's limits are those of a day's flux, or of a month's rain.
    times = (
        {"day": 1, "month": 31, "year": 365, "step": 365}[unit.per]
        if unit.per and role == "flux"
        else 3
        if unit.per == "year"
        else 1
    )
    impossible = (values < quantity.lowest * times - quantity.slack) | (
        values > quantity.highest * times + quantity.slack
    )
    if np.count_nonzero(impossible & kept) > len(known) / 2:
        others = {each: quantity.unit_from(each, where, mend) for each in quantity.examples}
        medians = {each: np.median(known) * other.scale + other.offset for each, other in others.items()}
        fitting = [each for each, median in medians.items() if quantity.lowest <= median <= quantity.highest]
        raise InputError(
            f"{where} runs from {known.min():.5g} to {known.max():.5g}, which contradicts its unit {text}.\n"
            f"Give the true unit, as in --column '{role}={header}:{(fitting or quantity.examples)[0]}'."
        )
    clipped = np.clip(values, quantity.lowest * times, quantity.highest * times)
    return Measure(np.where(impossible, np.nan, clipped), impossible, unit.per, text)
