"""The total through a series of years: its trend, and its sensitivity to the land's temperature."""

from dataclasses import replace

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.core.stats import fit_line
from globalflux.engine.totals import CLIMATE_TABLE
from globalflux.store.staged_run import StagedRun

LEAST_YEARS = 3


def _detrended(years: Array, values: Array) -> Array:
    line = fit_line(years, values)
    return values - line.intercept - line.slope * years


def land_temperature(result: StagedRun) -> Array:
    """Each whole year's mean, before any scenario's change; NaN if the run used no air temperature."""
    climate = result.table(CLIMATE_TABLE)
    return climate.temperature_degc.to_numpy() if "temperature_degc" in climate else np.full(len(climate), np.nan)


def trends(result: StagedRun) -> pd.DataFrame:
    """Slopes with their standard errors, which take the years to be independent."""
    temperature, rows = land_temperature(result), []
    varies = np.ptp(temperature) > 1e-3
    for scenario, own in result.annual[result.annual.zoning == "global"].groupby("scenario", sort=False):
        years, total = own.year.to_numpy(float), own.total_pgc.to_numpy()
        driver = temperature if varies else np.zeros(len(years))
        swings = _detrended(years, driver)
        detrended = fit_line(swings * (np.ptp(swings) > 1e-3), _detrended(years, total))
        # Taking out the trend has used up a third degree of freedom.
        widening = np.sqrt((len(years) - 2) / (len(years) - 3)) if len(years) > 3 else np.nan
        lines = {
            "trend_pgc_per_year": fit_line(years, total),
            "sensitivity_pgc_per_degc": fit_line(driver, total),
            "detrended_sensitivity_pgc_per_degc": replace(detrended, slope_error=detrended.slope_error * widening),
        }
        slopes = {
            key: value
            for name, line in lines.items()
            for key, value in ((name, line.slope), (f"{name}_se", line.slope_error))
        }
        rows.append({"scenario": scenario, "years": len(years)} | slopes)
    return pd.DataFrame(rows)
