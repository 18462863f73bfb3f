"""Seeded synthetic field records, from equations typed here afresh."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

exp = np.exp
# Each model's true parameters, its flux, and that flux's unit.
TRUTH = {
    "A": (
        {"F": 0.6, "Q": 0.04, "K": 2.5},
        lambda t: exp(0.6 + 0.04 * t.temperature * t.precipitation / (25 + t.precipitation)) - 1,
    ),
    "B": (
        {"F": 1.3, "Q": 0.04, "K": 1.6},
        lambda t: 1.3 * exp(0.04 * t.temperature) * t.precipitation / (16 + t.precipitation),
    ),
    "C": ({"F": 0.3, "Q": 0.03}, lambda t: exp(0.3 + 0.03 * t.temperature) - 1),
    "D": ({"F": 0.4, "Q": 0.06}, lambda t: 0.4 + 0.06 * t.temperature),
    "raich-schlesinger": (
        {"a": 9, "b": 0.013, "c": 290},
        lambda t: 9 * t.temperature + 0.013 * t.temperature * t.precipitation + 290,
    ),
    "hashimoto": (
        {"F": 1.1, "a": 0.08, "b": 0.001, "K": 1.5, "alpha": 0.6},
        lambda t: (
            1.1
            * exp(0.08 * t.temperature - 0.001 * t.temperature**2)
            / (1 + 15 / (0.6 * t.precipitation + 0.4 * t.previous_precipitation))
        ),
    ),
    "aridity": (
        {"F": 1.1, "a": 0.08, "b": 0.001, "K": 1.5, "alpha": 0.6, "Ka": 0.3},
        lambda t: TRUTH["hashimoto"][1](t) * t.aridity_index / (0.3 + t.aridity_index),
    ),
    "B-linear": ({"F": 0.9, "Q": 0.13, "K": 1.6}, lambda t: (0.9 + 0.13 * t.temperature) / (1 + 16 / t.precipitation)),
    "B-quadratic": (
        {"F": 0.9, "Q": 0.13, "R": -0.002, "K": 1.6},
        lambda t: (0.9 + 0.13 * t.temperature - 0.002 * t.temperature**2) / (1 + 16 / t.precipitation),
    ),
    "B-lloyd-taylor": (
        {"F": 2, "E": 180, "K": 1.6},
        lambda t: 2 * exp(180 * (1 / 56.02 - 1 / (t.temperature + 46.02))) / (1 + 16 / t.precipitation),
    ),
    "norman-lai": (
        {"a": 0.1, "b": 0.05, "c": 0.069, "Tref": 25},
        lambda t: (0.1 + 0.05 * t.lai) * 100 * t.soil_water * exp(0.069 * (t.soil_temperature - 25)),
    ),
    "norman-moisture": (
        {"a": 8, "c": 0.06, "Tref": 25},
        lambda t: 8 * ((100 * t.soil_water).clip(12, 40) - 12) / 28 * exp(0.06 * (t.soil_temperature - 25)),
    ),
    "vant-hoff": ({"alpha": 0.7, "beta": 0.07}, lambda t: 0.7 * exp(0.07 * t.soil_temperature)),
    "kirschbaum": ({"alpha": 11}, lambda t: 11 * exp(3.36 * (t.soil_temperature - 40) / (t.soil_temperature + 31.79))),
    "skopp": (
        {"alpha": 0.9, "beta": 0.06},
        lambda t: (
            0.9
            * exp(0.06 * t.soil_temperature)
            * np.minimum(3.83 * t.soil_water**1.25, 4.43 * (t.porosity - t.soil_water) ** 0.854).clip(None, 1)
        ),
    ),
    "nielsen-wendroth": (
        {"chi": 0.3, "alpha": 0.08, "beta": 2},
        lambda t: 0.3 * exp(0.08 * t.soil_temperature + 2 * t.soil_water),
    ),
    "palmroth": (
        {"Rb": 0.8, "a": 0.09, "b": 25, "c": 2.5},
        lambda t: 0.8 * exp(0.09 * t.soil_temperature) * (1 - exp(2.5 - 25 * t.soil_water)).clip(0),
    ),
    "lloyd-taylor": ({"R10": 1.5}, lambda t: 1.5 * exp(308.56 * (1 / 56.02 - 1 / (t.soil_temperature + 46.02)))),
}
UNITS = dict.fromkeys(
    ["A", "B", "C", "D", "hashimoto", "aridity", "B-linear", "B-quadratic", "B-lloyd-taylor"], "gC/m2/d"
) | {"raich-schlesinger": "gC/m2/yr"}


def flux_header(model):
    return f"flux ({UNITS.get(model, 'umol/m2/s')})"


def records(model, count=600, seed=0, noise=0.1, sites=30, site_noise=0.0):
    random = np.random.default_rng(seed)
    ranges = {"temperature": (0, 30), "soil_temperature": (0, 30), "soil_water": (0.11, 0.45), "lai": (0, 4)}
    drivers = {name: random.uniform(*ends, count) for name, ends in ranges.items()}
    rain, rain_before = random.gamma(1.2, 900 if model == "raich-schlesinger" else 50, (2, count))
    table = SimpleNamespace(**drivers, precipitation=rain, previous_precipitation=rain_before)  # quicker than pandas
    table.porosity, table.site = np.full(count, 0.5), np.arange(count) % sites
    if model == "aridity":
        table.aridity_index = random.uniform(0.05, 2, count)
    flux, errors = TRUTH[model][1](table), random.normal(0, noise, count)
    flux *= random.normal(1, site_noise, sites)[table.site]
    flux = (flux + 1) * exp(errors / 2) - 1 if model in "AC" else flux + errors
    return pd.DataFrame(vars(table) | {flux_header(model): flux})


def hourly(days=60, chambers=1, seed=0, start="2020-05-01"):
    """Soil that warms, cycles by day, and dries between rains every twelve days."""
    time = pd.date_range(start, periods=24 * days, freq="h")
    day = np.arange(len(time)) / 24
    soil = (
        14
        + 9 * np.sin(day * 2 * np.pi / 90)
        + 3 * np.sin(day * 2 * np.pi)
        + np.random.default_rng(seed).normal(0, 0.3, len(day))
    )
    site = pd.DataFrame({"time": time, "soil_temperature": soil, "soil_water": 0.34 - 0.018 * (day % 12)})
    return pd.concat([site.assign(chamber=number + 1) for number in range(chambers)], ignore_index=True)
