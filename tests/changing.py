"""A made-up climate that warms and dries over twenty years, and plain calculations of its change."""

import numpy as np
import pytest

from tests.climate import areas, climate, days, model_b

YEARS = np.arange(2003, 2023)
PERIODS = {"early": [2004, 2008], "late": [2010, 2021], "one": [2007, 2007]}
BOTH_HELD = {
    "baseline": {},
    "warming_only": {"like": "baseline", "hold": ["precipitation"]},
    "rain_only": {"like": "baseline", "hold": ["temperature"]},
}
_BELTS = {"60N-90N": 75, "30N-60N": 45, "0-30N": 15, "0-30S": -15, "30S-60S": -45, "60S-90S": -75}

DATA = climate(len(YEARS))
DATA.tas.values += 0.4 * np.repeat(YEARS - YEARS[0], 12)[:, None, None]
DATA.pr.values *= 1 - 0.01 * np.repeat(YEARS - YEARS[0], 12)[:, None, None]


def close(expected):
    return pytest.approx(expected, rel=1e-4)


def annual_flux(data, held=None):
    """Model B in g C m-2 yr-1, with the variable `held` at its monthly means."""
    if held:
        data = data.assign({held: data[held].groupby("time.month").mean().sel(month=data.time.dt.month)})
    return (model_b(data) * days(data)).groupby("time.year").sum(skipna=False).transpose("year", "lat", "lon")


def zone_totals(flux, zone):
    """Pg C in each year, of `all` or of a belt."""
    by_row = (flux * areas(flux)).sum("lon") * 1e-9
    return by_row.sum("lat") if zone == "all" else by_row.sel(lat=_BELTS[zone])


def slope(values):
    """Along the first axis."""
    return np.apply_along_axis(lambda series: np.polyfit(YEARS, series, 1), 0, np.asarray(values))[0]
