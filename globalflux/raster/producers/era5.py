"""ERA5 and ERA5-Land."""

import re

import numpy as np

from globalflux.core.notes import Notes
from globalflux.core.units import Unit
from globalflux.errors import InputError
from globalflux.raster.formats.header import Header, Variable
from globalflux.raster.meaning.dates import Dates
from globalflux.raster.meaning.time_axis import Stamps


def settle_metres(
    header: Header, variable: Variable, stamps: Stamps | None, dates: Dates, stated: str | None, key: str, notes: Notes
) -> tuple[Unit, str]:
    """The true unit of precipitation in a bare `m`, and its spelling."""
    where = f"{header.name}: '{variable.name}'"
    monthly = dates.kind in ("monthly", "climatology") and not dates.step_days
    # Monthly means are stamped 00:00 or 06:00; any other hour is a mean by hour of day.
    by_hour = stamps is not None and stamps.lengths is None and any(0 < day < 1 and day != 0.25 for day in stamps.day)
    if monthly and not by_hour and _is_era5_monthly(header, variable):
        if stated is None:
            notes.assume(f"{key}: recognised as ERA5 monthly means, whose 'm' are metres per day.")
            return Unit(1000, per="day"), "m/day"
    elif stated is not None:
        return Unit(1000, per="step"), stated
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
