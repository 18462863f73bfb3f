"""A user's program that calls every command on small made-up inputs. A release runs it, and so does every later one."""

import numpy as np
import pandas as pd
import xarray as xr

import globalflux
from tests.climate import climate, fraction
from tests.field.made_up import hourly, records

RECIPE = """\
title: A stored study
inputs:
  temperature: {path: climate.nc, variable: tas}
  precipitation: {path: climate.nc, variable: pr, units: mm/month}
  land_fraction: {path: maps.nc, variable: land}
  wetland_fraction: {path: maps.nc, variable: wetland, of: land}
period: [2003, 2005]
region: {west: -180, east: 180, south: -60, north: 90}
zones:
  soil: {path: maps.nc, variable: soil}
scenarios:
  baseline: {model: B}
  cultivated: {model: A, disturbed_fraction: {path: maps.nc, variable: crops}}
  warmer: {model: B, temperature_change: 2, precipitation_factor: 0.9}
  refitted: {model: B, parameters: fit/B.json, wetland_fraction: 0}
outputs:
  formats: [netcdf, geotiff]
  report: false
compare:
  npp: {path: maps.nc, variable: npp}
  observations: observations.csv
  co2: [co2.csv]
"""


def write_inputs(folder):
    random = np.random.default_rng(0)
    climate(3, step=60).astype("f4").to_netcdf(folder / "climate.nc", format="NETCDF3_CLASSIC")
    maps = {"land": fraction(60).clip(0.2), "wetland": fraction(60, 2, most=0.3), "crops": fraction(60, 3)}
    maps["soil"] = (fraction(60, 4) * 3.9).astype("i4")
    maps["npp"] = (200 + 600 * fraction(60, 5)).assign_attrs(units="gC/m2/yr")
    xr.Dataset(maps).to_netcdf(folder / "maps.nc", format="NETCDF3_CLASSIC")
    sites = {"latitude": random.uniform(-80, 80, 12), "longitude": random.uniform(-170, 170, 12)}
    sites["flux (gC/m2/yr)"] = random.uniform(200, 900, 12)
    pd.DataFrame(sites).round(1).to_csv(folder / "observations.csv", index=False)
    months = np.arange(36)
    co2 = {"year": 2003 + months // 12, "month": months % 12 + 1, "co2": 380 + 3 * np.cos(months * np.pi / 6)}
    pd.DataFrame(co2).assign(latitude=50).round(2).to_csv(folder / "co2.csv", index=False)
    (folder / "recipe.yaml").write_text(RECIPE)


def fit_and_run(folder):
    """The results that are stored with a release."""
    fit = globalflux.fit(records("B", 200), "B", folder / "fit", validate_by="site", bootstrap=5)
    return fit, globalflux.run(folder / "recipe.yaml", folder / "run")


def field_results(folder):
    chambers = hourly(12, chambers=4).assign(stand=lambda table: np.where(table.chamber > 2, "oak", "pine"))
    noise = np.random.default_rng(0).normal(0, 0.05, len(chambers))
    chambers["flux (umol/m2/s)"] = (0.6 + 0.1 * chambers.chamber) * np.exp(0.07 * chambers.soil_temperature) + noise
    profiles = hourly(3).merge(pd.DataFrame({"depth (cm)": [2, 8, 16], "co2": [400, 670, 960]}), "cross")
    return {
        "residuals": globalflux.fit(chambers.query("chamber == 1"), "vant-hoff", folder / "residuals", residuals=True),
        "budget": globalflux.budget(chambers, "vant-hoff", folder / "budget", by="stand"),
        "attribute": globalflux.attribute(chambers, "vant-hoff", "stand", folder / "attribution"),
        "profile": globalflux.profile(profiles, folder / "profile", values={"porosity": 0.5}),
    }


def outputs(result):
    """The files that programs open, with the columns of each table. Figures are for people."""
    names = [name for name in result.manifest["files"] if not name.startswith("figures/")]
    return {name: list(result.table(name).columns) if name.endswith(".csv") else [] for name in names}


def previews(folder):
    return {
        "dry_run": globalflux.dry_run(folder / "recipe.yaml"),
        "inspect": globalflux.inspect(folder / "climate.nc")[0],
    }
