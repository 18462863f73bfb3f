"""What a file's unit really is, where its producer's marks make that certain."""

import re

import numpy as np

from globalflux.core.notes import Notes
from globalflux.core.quantities import PRECIPITATION, Quantity
from globalflux.core.units import Unit
from globalflux.errors import InputError
from globalflux.raster.formats.header import Header, Variable
from globalflux.raster.meaning.dates import Dates
from globalflux.raster.meaning.time_axis import Stamps


def own_unit(variable: Variable) -> str:
    return next((text for name in ("units", "unit", "Units", "UNITS") if (text := variable.text(name))), "")


def settle_unit(
    header: Header,
    variable: Variable,
    stamps: Stamps | None,
    dates: Dates,
    stated: str | None,
    quantity: Quantity,
    key: str,
    notes: Notes,
) -> tuple[Unit | None, str]:
    """The unit and its spelling; None if neither the recipe nor the file gives one."""
    own, where = own_unit(variable), f"{header.name}: '{variable.name}'"
    text = own if stated is None else stated
    if not text:
        return None, ""
    unit = quantity.unit_from(text, where if stated is None else key, f"Give the true unit with `units:` in {key}")
    if stated is not None and own and quantity.parse(own) != unit:
        notes.assume(f"{key}: the recipe's unit {stated} replaces the file's {own}.")
    if quantity is not PRECIPITATION or unit != Unit(1000, per="step"):
        return unit, text
    monthly = dates.kind in ("monthly", "climatology") and not dates.step_days
    # Monthly means are stamped 00:00 or 06:00; any other hour is a mean by hour of day.
    by_hour = stamps is not None and stamps.lengths is None and any(0 < day < 1 and day != 0.25 for day in stamps.day)
    if monthly and not by_hour and _is_era5_monthly(header, variable):
        if stated is None:
            notes.assume(f"{key}: recognised as ERA5 monthly means, whose 'm' are metres per day.")
            return Unit(1000, per="day"), "m/day"
    elif stated is not None:
        return unit, text
    mend = (
        "Its means by hour of day are metres an hour. Download plain monthly means, or add `units: m/h`"
        if monthly and by_hour and variable.name == "tp"
        else "Add `units: m/day` (ERA5's monthly means) or `units: m/month`"
        if monthly
        else "ERA5-Land's hours accumulate through the day: use its monthly means. Otherwise add `units: m/h` (ERA5's "
        "hours, or their daily mean) or `units: m/day` (daily sums)"
    )
    raise InputError(f"{where} is in 'm', which is ambiguous: metres per hour, per day or per month?\n{mend} to {key}.")


def _is_era5_monthly(header: Header, variable: Variable) -> bool:
    if variable.name != "tp" or variable.text("long_name").lower() != "total precipitation":
        return False
    history = header.text("history")
    if re.search(
        r"cdo.*\s-?(mon(sum|mean|avg)|(mul|div)(c|dpm)?|a?expr)[\s,]", history
    ):  # made by hand, from hours or days
        return False
    return variable.text("GRIB_stepType") == "avgad" or (
        "grib_to_netcdf" in history and not variable.text("GRIB_stepType")
    )


def is_one_hour_of_day(variable: Variable, stamps: Stamps | None) -> bool:
    """Whether ECMWF's steps all fall at one hour. Its means are stamped at midnight, and CDO's have bounds."""
    if stamps is None or stamps.lengths is not None or not variable.text("GRIB_stepType"):
        return False
    hours = np.unique(np.round(24 * (stamps.day % 1), 2))
    return len(hours) == 1 and hours[0] > 0 and hours[0] % 1 == 0


def is_share_of_cell(header: Header, variable: Variable) -> bool:
    """Whether the file itself says that its shares are of the whole cell, as LUH2's and CMIP's are."""
    description = f"{variable.text('long_name')} {own_unit(variable)}".lower()
    return (
        bool(re.search(r"(fraction|percentage) of (the )?(entire )?grid ?cell", description))
        or bool(re.search(r"\bluh[23]?\b|land.use harmoni[sz]ation|uofmd", header.text("title", "source", "source_id")))
        or "mean where land over all_area_types" in variable.text("cell_methods")
    )
