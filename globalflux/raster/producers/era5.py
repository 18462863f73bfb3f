"""ERA5 and ERA5-Land, whose precipitation is always labelled `m`.

ECMWF's "Conversion table for accumulated variables" gives what that means:

    monthly averaged reanalysis    metres a day
    ERA5 by hour                   metres in the hour before the stamp (three hours for the ensemble)
    ERA5-Land by hour              metres since 00 UTC, so that 00:00 holds the whole day before

The monthly means by hour of day follow the hourly data, and are all stamped on the 1st.
"""

import re

import numpy as np

from globalflux.core.arrays import Array
from globalflux.raster.formats.header import Header, Variable

_MADE_BY_HAND = re.compile(r"cdo.*\s-?(mon(sum|mean|avg)|(mul|div)(c|dpm)?|a?expr)[\s,]")
_MEANS_OVER_DAYS = ("avgua", "avgas", "avgid", "avgfc")  # ecCodes' step types
_MONTHLY_HOURS = (0, 6)  # the stamps of plain monthly means


def holds_means_over_days(variable: Variable) -> bool:
    """If so, several steps on the 1st of a month are that month's means by hour of day."""
    return variable.text("GRIB_stepType") in _MEANS_OVER_DAYS


def is_by_hour(variable: Variable, hours: Array) -> bool:
    """Whether monthly steps are means of one hour of the day. `hours` are those of stamps without bounds."""
    return variable.text("GRIB_stream") in ("mnth", "edmm") or not np.isin(hours, _MONTHLY_HOURS).all()


def is_metres_a_day(header: Header, variable: Variable, hours: Array) -> bool:
    """For monthly steps. Files of the old store never name ERA5: they are known by the program that wrote them."""
    if variable.text("GRIB_stream") in ("moda", "edmo"):
        return True
    if holds_means_over_days(variable):
        return variable.attrs.get("GRIB_accumulated_hours") == 24
    history, step_type = header.text("history"), variable.text("GRIB_stepType")
    is_total = variable.name == "tp" and variable.text("long_name").lower() == "total precipitation"
    if not is_total or is_by_hour(variable, hours) or _MADE_BY_HAND.search(history):
        return False
    return step_type == "avgad" or ("grib_to_netcdf" in history and not step_type)


def advice_on_metres(variable: Variable, monthly: bool, hours: Array) -> str:
    if not monthly:
        return (
            "ERA5-Land's hours accumulate through the day: use its monthly means, or its GRIB. Otherwise add "
            "`units: m/h` (ERA5's hours, or their daily mean) or `units: m/day` (daily sums)"
        )
    if variable.name == "tp" and (is_by_hour(variable, hours) or holds_means_over_days(variable)):
        return (
            "It seems to hold means by hour of day. Download plain monthly means, or add `units: m/h` (ERA5) or "
            "`units: m/day` (ERA5-Land at 00:00)"
        )
    return "Add `units: m/day` (ERA5's monthly means) or `units: m/month`"


def is_one_hour_of_day(variable: Variable, hours: Array) -> bool:
    """Whether ECMWF's steps all fall at one hour. Means of whole days are stamped at midnight, or have bounds."""
    if not variable.text("GRIB_stepType") or len(np.unique(hours)) != 1 or hours[0] % 1:
        return False
    return bool(hours[0] > 0) or variable.text("GRIB_stream") in ("mnth", "edmm", "oper", "enda")
