"""A profile's flux at each time, with its flags and summaries."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.core.notes import Notes
from globalflux.core.stats import skill
from globalflux.core.units import UMOL_TO_GC_PER_DAY
from globalflux.errors import listing
from globalflux.field.fit.rows import Rows
from globalflux.field.fit.solve import Undetermined, predict, solve
from globalflux.field.profile import diffusion
from globalflux.field.profile.soundings import Sounding
from globalflux.field.series import Series, to_days
from globalflux.models import CATALOGUE

FLUX = "flux_umol_m2_s"
POOR_R2 = 0.8
LEAST_AIR = 0.01  # m3/m3
_MOST_OF_A_DAY = 0.75
_FLAGS = {
    "no_data": "lack a second depth, the temperature, the water content or the pressure, and have no flux",
    "saturated": "have saturated soil",
    "inverted": "have CO2 falling with depth",
    "poor_fit": f"have a gradient with r2 under {POOR_R2}",
    "missing_depth": "lack one of the depths",
}
_DISQUALIFYING = ("no_data", "saturated", "inverted")


class State(NamedTuple):
    """As (times, depths), at the CO2 sensors' depths."""

    ppm: Array
    temperature: Array
    water: Array
    porosity: Array


def state_of(sounding: Sounding, corrected: bool) -> State:
    ppm, layers = sounding.co2.values, (sounding.temperature, sounding.water, sounding.porosity)
    temperature, water, porosity = (each.at(sounding.co2.depths) for each in layers)
    if corrected:
        ppm = diffusion.corrected_gmt222(ppm, temperature, sounding.pressure[:, None])
    return State(ppm, temperature, water, porosity)


def fluxes(sounding: Sounding, state: State, tortuosity: str, pressure_form: str, notes: Notes) -> pd.DataFrame:
    """Concentrations use each depth's temperature. Diffusivity uses the mean state at the CO2 sensors' depths."""
    depths, pressure = sounding.co2.depths, sounding.pressure
    ppm, temperature, water, porosity = state
    slope, r2, count = diffusion.gradients(depths, diffusion.molar(ppm, temperature, pressure[:, None]))
    warmth, wetness, pores = (each.mean(axis=1) for each in (temperature, water, porosity))
    diffusivity = diffusion.diffusivity(warmth, wetness, pores, pressure, tortuosity, pressure_form)
    flux = diffusivity * slope
    marks = {"no_data": np.isnan(flux), "saturated": (porosity - water).min(axis=1) < LEAST_AIR, "inverted": slope < 0}
    marks |= {"poor_fit": r2 < POOR_R2, "missing_depth": count < len(depths)}
    usable = ~np.any([marks[name] for name in _DISQUALIFYING], axis=0)
    for name, marked in marks.items():
        if (marked := marked if name in _DISQUALIFYING else marked & usable).any():
            fate = "left out of" if name in _DISQUALIFYING else "kept in"
            whose = f"{sounding.group}: " * (sounding.group != "all")
            notes.warn(
                f"{whose}{marked.sum():,} of {len(flux):,} profiles {_FLAGS[name]}; they are flagged, and "
                f"{fate} the summaries."
            )
    names = [" ".join(name for bit, name in enumerate(marks) if code >> bit & 1) for code in range(1 << len(marks))]
    flag = pd.Categorical.from_codes(np.column_stack(list(marks.values())) @ (1 << np.arange(len(marks))), names)
    columns = {"time": sounding.times, FLUX: flux, "diffusivity_m2_s": diffusivity, "gradient_r2": r2, "depths": count}
    return pd.DataFrame(columns | {"flag": flag, "usable": usable, "group": sounding.group})


def daily_means(table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Every day of the record, with the share of its readings that could be used."""
    step = Series(to_days(table.time.to_numpy()), np.zeros(len(table))).step
    days = table[FLUX].where(table.usable).set_axis(table.time).resample("D").agg(["mean", "count"])
    columns = {
        "date": days.index.strftime("%Y-%m-%d"),
        FLUX: days["mean"],
        "flux_gc_m2_d": days["mean"] * UMOL_TO_GC_PER_DAY,
    }
    coverage = np.minimum(days["count"] * min(step, 1), 1)
    if partial := listing(columns["date"][(coverage > 0) & (coverage < _MOST_OF_A_DAY)], 5):
        notes.warn(f"Daily means rest on under {_MOST_OF_A_DAY:.0%} of the day on {partial}: see daily.csv's coverage.")
    return pd.DataFrame(columns | {"n": days["count"], "coverage": coverage})


def daily_cycle(table: pd.DataFrame) -> pd.DataFrame:
    used = table[table.usable]
    return used[FLUX].groupby(used.time.dt.hour.rename("hour")).agg(**{FLUX: "mean"}, sd="std", n="size").reset_index()


def q10_by_depth(sounding: Sounding, table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """van't Hoff's equation, fitted on the temperature of each depth in turn."""
    model, found = CATALOGUE["vant-hoff"], []
    for depth, temperature in zip(sounding.temperature.depths, sounding.temperature.values.T, strict=True):
        rows = Rows(table[FLUX].to_numpy() * model.gc_per_day, {"soil_temperature": temperature}, np.ones(len(table)))
        rows = rows[table.usable.to_numpy() & ~np.isnan(temperature)]
        try:
            parameters = solve(model, {}, rows).parameters
        except Undetermined as reason:
            notes.warn(f"There is no Q10{'' if np.isnan(depth) else f' at {100 * depth:g} cm'}: {reason}.")
            continue
        r2 = skill(predict(model, rows, parameters), rows.flux)["r2"]
        found.append(
            (100 * depth, len(rows), np.exp(10 * parameters["beta"]), parameters["alpha"], parameters["beta"], r2)
        )
    return pd.DataFrame(found, columns=["depth_cm", "n", "q10", "alpha", "beta", "r2"])


def paired_with_chambers(table: pd.DataFrame, chambers: Series, untimed: bool) -> tuple[Array, Array]:
    """The chambers' and the profile's flux, for each chamber reading within a step of a usable profile."""
    profile = Series.of(to_days(table.time.to_numpy()), table[FLUX].where(table.usable).to_numpy())
    own = profile.day_means(chambers.days) if untimed else profile.at(chambers.days, min(profile.step, 0.5))
    return chambers.values[~np.isnan(own)] / UMOL_TO_GC_PER_DAY, own[~np.isnan(own)]
