"""One small study with every comparison, and what it should give, worked out without the package."""

import json
from functools import cache
from types import SimpleNamespace

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import linregress

from tests.climate import Study, areas, climate, days, fraction, model_b, with_units
from tests.report.drawn import kept_figures
from tests.report.page import Page

YEARS = np.arange(2003, 2008)
DATA = climate(len(YEARS))
DATA["tas"] = with_units((DATA.tas + np.repeat([0, 2, 1, 2.5, 5], 12)[:, None, None]).round(1), "degC")
DATA["pr"] = with_units((DATA.pr * (0.1 + fraction(seed=3))).round(1), "mm/month")
DATA = DATA.where((DATA.lat != 15) | (DATA.lon != 45))  # land without data
LAND = fraction().where((DATA.lat != 15) | (DATA.lon != 45), 0.5)
KM2 = areas(DATA) * LAND
HAS_DATA = DATA.tas.notnull().all("time") & (LAND > 0)

BIOMES = ["tundra", "cultivation", "perennial_grasslands", "bare_soil_and_desert", "ice"]
CLASSES = LAND.copy(data=np.random.default_rng(4).integers(0, 6, LAND.shape).astype("i2")).rename("biome")
CLASSES.attrs = {"flag_values": np.arange(1, 6, dtype="i2"), "flag_meanings": " ".join(BIOMES)}
BELTS = {"60N-90N": 75, "30N-60N": 45, "0-30N": 15, "0-30S": -15, "30S-60S": -45, "60S-90S": -75}
ZONES = {
    "global": {"all": LAND >= 0},
    "biome": {name: code == CLASSES for code, name in enumerate(["unclassified", *BIOMES])},
    "latitude": {name: (LAND.lat == lat) & (LAND >= 0) for name, lat in BELTS.items()},
}

FITTED = {"F": 1.2, "Q": 0.045, "K": 1.1}
DRAWS = {"F": [1.0, 1.15, 1.3, 1.5], "Q": [0.05, 0.04, 0.045, 0.043], "K": [1.0, 1.3, 0.9, 1.2]}
EDGES = {"temperature": [0.05, 20.05], "precipitation": [25.05]}
RECORDS = np.array([[2, 30], [40, 60], [4, 64]])  # by class of temperature, then of precipitation
SCENARIOS = {"warmer": {"temperature_change": 2}, "baseline": {}, "drier": {"precipitation_factor": 0.5}}
DAILY = {
    "warmer": model_b(DATA.assign(tas=(DATA.tas + 2).round(1))),
    "baseline": model_b(DATA),
    "drier": model_b(DATA.assign(pr=DATA.pr / 2)),
    "fitted": model_b(DATA, **FITTED),
}


def by_year(daily):
    return (daily * days(daily)).groupby("time.year").sum().where(HAS_DATA)


def pg(flux, where=True):
    return (flux * KM2).where(where).sum(["lat", "lon"]) * 1e-9


def km2(where):
    return float(KM2.where(where).sum())


YEARLY = {name: by_year(daily) for name, daily in DAILY.items()}
MEAN = {name: yearly.mean("year") for name, yearly in YEARLY.items()}
TOTAL = {name: float(pg(mean)) for name, mean in MEAN.items()}
TEMPERATURE = (pg(by_year(DATA.tas)) / pg(by_year(xr.ones_like(DATA.tas)))).values

# One column of cells has no NPP, and in another almost nothing grows.
NPP = (100 + 700 * fraction(seed=7)).where(DATA.lon != -45).where(DATA.lon != 105, 0.5)
NPP = with_units(NPP, "g C m-2 yr-1").rename("npp")
NPP_MAPS = ["npp_ratio", "npp_difference", "heterotrophic", "npp_minus_heterotrophic"]


def season(name, zone):
    """Pg C in each calendar month."""
    where = (ZONES["global"] | ZONES["latitude"])[zone]
    return pg(DAILY[name] * days(DATA), where).groupby("time.month").mean().values


def microbes(flux):
    with np.errstate(divide="ignore"):
        return np.minimum(np.exp(1.22 + 0.73 * np.log(flux)), flux)


def npp_row(flux, npp, where):
    both = where & flux.notnull() & npp.notnull()
    area, soil, plants = km2(both), float(pg(flux, both)), float(pg(npp, both))
    return {
        "area_km2": area,
        "soil_respiration_pgc": soil,
        "npp_pgc": plants,
        "ratio": soil / plants,
        "soil_respiration_gc_m2": soil * 1e9 / area,
        "npp_gc_m2": plants * 1e9 / area,
        "heterotrophic_pgc": float(pg(microbes(flux), both)),
        "npp_minus_heterotrophic_pgc": float(pg(npp - microbes(flux), both)),
    }


@cache
def npp_zones(name, zoning):
    return pd.DataFrame({zone: npp_row(MEAN[name], NPP, where) for zone, where in ZONES[zoning].items()}).T


def npp_line(name, zoning):
    zones = npp_zones(name, zoning).drop(["ice", "unclassified"], errors="ignore")
    return linregress(x=zones.npp_gc_m2, y=zones.soil_respiration_gc_m2)


def npp_map(name, kind):
    flux = MEAN[name].where(NPP.notnull())
    return {
        "npp_ratio": flux / NPP.where(NPP >= 1),
        "npp_difference": flux - NPP,
        "heterotrophic": microbes(flux),
        "npp_minus_heterotrophic": NPP - microbes(flux),
    }[kind]


def _sites():
    """Two records off the centre of each cell, one in a year of the run and one long before it."""
    cells = CLASSES.where(HAS_DATA).to_series().dropna().reset_index()
    sites = pd.concat([cells.assign(year=YEARS[cells.index % 5]), cells.assign(year=1990)])
    return sites.reset_index(drop=True).assign(
        latitude=lambda each: each.lat + 4,
        longitude=lambda each: each.lon - 7,
        observed=np.random.default_rng(5).uniform(100, 900, len(sites)).round(),
    )


SITES = _sites()


@cache
def pairs(name):
    yearly = YEARLY[name].to_series().reorder_levels(["year", "lat", "lon"])
    mean = MEAN[name].to_series()
    modelled = [yearly.get((each.year, each.lat, each.lon), mean[each.lat, each.lon]) for each in SITES.itertuples()]
    return SITES.assign(
        modelled=modelled,
        residual=modelled - SITES.observed,
        zone_global="all",
        zone_biome=SITES.biome.map(dict(enumerate(ZONES["biome"]))),
        zone_latitude=SITES.lat.map({lat: belt for belt, lat in BELTS.items()}),
    )


def skill(name, zoning="global", zone="all"):
    own = pairs(name)[pairs(name)[f"zone_{zoning}"] == zone]
    line = linregress(x=own.observed, y=own.modelled)
    scores = {"n": len(own), "bias": own.residual.mean(), "rmse": np.sqrt((own.residual**2).mean())}
    return scores | {"r2": line.rvalue**2, "slope": line.slope, "intercept": line.intercept}


def slopes(name):
    """The total on the year, on temperature, and on temperature with both detrended."""
    total = pg(YEARLY[name]).values
    swings = [each - np.polyval(np.polyfit(YEARS, each, 1), YEARS) for each in (TEMPERATURE, total)]
    return linregress(YEARS, total), linregress(TEMPERATURE, total), linregress(*swings)


STATIONS = {
    "North": ("30N-60N", 6 * np.cos(2 * np.pi * (np.arange(12) - 2) / 12)),
    "South": ("0-30S", 1.5 * np.sin(2 * np.pi * np.arange(12) / 12)),
}


def _co2():
    step = np.arange(48)
    when = {"year": 1991 + step // 12, "month": step % 12 + 1}
    return pd.concat(
        pd.DataFrame(when | {"site": name, "latitude": BELTS[belt], "co2 (ppm)": 350 + 0.15 * step + ppm[step % 12]})
        for name, (belt, ppm) in STATIONS.items()
    )


def run_with_report(study, *inputs, **keys):
    with kept_figures() as figures:
        result = study.run(*inputs, report=True, **keys)
    return SimpleNamespace(result=result, page=Page(result.file("report.html")), figures=figures)


def biome_file(study):
    return study.save(CLASSES, encoding={"biome": {"_FillValue": 0}})


@cache
def finished(folder):
    """The run, with its page and figures. It is made once for all test modules."""
    study = Study(folder / "every_comparison")
    fit = {"parameters": FITTED, "draws": DRAWS, "climate": {"edges": EDGES, "counts": RECORDS.tolist()}}
    study.path("B.json").write_text(json.dumps({"format": 1, "model": "B", "groups": {"all": fit}}))
    records = SITES[["latitude", "longitude", "year", "observed"]].rename(columns={"observed": "flux (gC/m2/yr)"})
    records.to_csv(study.path("sites.csv"), index=False)
    _co2().to_csv(study.path("co2.csv"), index=False)
    tables = {"observations": str(study.path("sites.csv")), "co2": str(study.path("co2.csv"))}
    return run_with_report(
        study,
        DATA,
        land=LAND,
        formats=["netcdf"],
        zones={"biome": biome_file(study)},
        scenarios=SCENARIOS | {"fitted": {"parameters": str(study.path("B.json"))}},
        compare={"npp": study.save(NPP)} | tables,
    )
