"""Over how long an amount of precipitation fell, where its unit names no time."""

from dataclasses import replace

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import Notes
from globalflux.core.units import Unit
from globalflux.errors import InputError
from globalflux.raster.formats.grib import GribArray
from globalflux.raster.formats.header import Header, Variable
from globalflux.raster.meaning.dates import Dates
from globalflux.raster.meaning.time_axis import Stamps
from globalflux.raster.producers import era5

_SHORTEST_MONTH_HOURS = 28 * 24


def hours_of_day(stamps: Stamps | None) -> Array:
    """Empty where bounds say more than the stamps do."""
    if stamps is None or stamps.lengths is not None:
        return np.empty(0)
    return np.round(24 * (stamps.day % 1), 2)


def settle_amount(
    header: Header,
    variable: Variable,
    stamps: Stamps | None,
    dates: Dates,
    unit: Unit,
    text: str,
    stated: bool,
    key: str,
    notes: Notes,
) -> tuple[Unit, str]:
    """The true unit and its spelling. An amount is its step's total, unless it is in metres or GRIB says otherwise."""
    where, hours = f"{header.name}: '{variable.name}'", hours_of_day(stamps)
    monthly = dates.kind in ("monthly", "climatology") and not dates.step_days
    in_metres, from_grib = unit.scale == 1000, isinstance(variable.stored, GribArray)
    length = "m" if in_metres else "mm"
    if in_metres and monthly and era5.is_metres_a_day(header, variable, hours):
        if not stated:
            notes.assume(f"{key}: recognised as ERA5 monthly means, whose 'm' are metres per day.")
            return replace(unit, per="day"), "m/day"
    elif stated:
        return unit, text
    elif accumulated := variable.attrs.get("GRIB_accumulated_hours"):
        if accumulated >= _SHORTEST_MONTH_HOURS or np.isclose(accumulated, 24 * (dates.step_days or 0)):
            return unit, text
        period = "h" if accumulated == 1 else f"{accumulated:g}h"
        raise InputError(
            f"{where} is accumulated over {accumulated:g} h, which is not the time between its steps.\n"
            f"Download all the hours. To let these stand for the rest, add `units: {length}/{period}` to {key}; "
            f"if each is its step's total after all, add `units: {length}`."
        )
    elif not in_metres:
        if not (from_grib and variable.text("GRIB_stepType").startswith("avg")):
            return unit, text
        raise InputError(
            f"{where} is a mean of amounts in '{text}', and does not say over how long each fell.\n"
            f"Add that to {key}, as in `units: mm/day` or `units: mm/6h`."
        )
    raise InputError(
        f"{where} is in 'm', which is ambiguous: metres per hour, per day or per month?\n"
        f"{era5.advice_on_metres(variable, monthly, hours)} to {key}."
    )
