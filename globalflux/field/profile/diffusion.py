"""Efflux from a profile of CO2 by Fick's law, after Tang et al. (2003)."""

from collections.abc import Callable

import numpy as np

from globalflux.core.arrays import Array, ratio

STANDARD_KPA = 101.3
PARTICLE_DENSITY = 2.65  # g cm-3
_FREE_AIR = 14.7e-6  # m2 s-1, at 20 degC and standard pressure
_GAS_CONSTANT = 8.314462

# The share of free air's diffusivity that the soil keeps, from its air-filled and its total porosity.
TORTUOSITY: dict[str, Callable[[Array, Array], Array]] = {
    "millington-quirk": lambda air, porosity: air ** (10 / 3) / porosity**2,
    "marshall": lambda air, porosity: air**1.5,
    "penman": lambda air, porosity: 0.66 * air,
}
# Diffusivity falls with pressure; the paper's equation 6 has it rise.
PRESSURE_POWER = {"physical": -1, "tang": 1}


def corrected_gmt222(ppm: Array, temperature: Array, pressure: Array) -> Array:
    """Equations 1 to 3, for Vaisala's GMT222, which is calibrated at 25 degC and 101.3 kPa.

    >>> round(float(corrected_gmt222(1000.0, 35.0, 99.0)), 1)
    1107.6
    """
    k = 3e-3 + 1.2e-5 * ppm - 1.25e-9 * ppm**2 + 6e-14 * ppm**3
    return ppm - 14_000 * (k - k**2) * (25 - temperature) / 25 - 1.38 * ppm * (pressure - STANDARD_KPA) / STANDARD_KPA


def molar(ppm: Array, temperature: Array, pressure: Array) -> Array:
    """umol m-3, from degC and kPa."""
    return ppm * 1000 * pressure / (_GAS_CONSTANT * (temperature + 273.15))


def diffusivity(
    temperature: Array, water: Array, porosity: Array, pressure: Array, tortuosity: str, pressure_form: str
) -> Array:
    """m2 s-1; 0 in saturated soil."""
    free_air = (
        _FREE_AIR
        * ((temperature + 273.15) / 293.15) ** 1.75
        * (pressure / STANDARD_KPA) ** PRESSURE_POWER[pressure_form]
    )
    return free_air * TORTUOSITY[tortuosity](np.maximum(porosity - water, 0), porosity)


def gradients(depths: Array, concentrations: Array) -> tuple[Array, Array, Array]:
    """For each row of (times, depths): the slope on depth, its r2, and the number of depths that it rests on."""
    known = ~np.isnan(concentrations)
    count = known.sum(axis=1)
    dz = np.where(known, depths - ratio(known @ depths, count)[:, None], 0)
    dc = np.where(known, concentrations - ratio(np.nansum(concentrations, axis=1), count)[:, None], 0)
    szz, szc, scc = (np.einsum("td,td->t", a, b) for a, b in ((dz, dz), (dz, dc), (dc, dc)))
    return np.where(count > 1, ratio(szc, szz), np.nan), np.where(count > 2, ratio(szc**2, szz * scc), np.nan), count
