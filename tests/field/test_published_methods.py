"""The constants and thresholds of the field methods, typed from their papers."""

from math import exp, pi

import numpy as np
import pandas as pd
import pytest

import globalflux
from globalflux.field.bremer import AFTERNOON_TO_DAILY, lai_curve
from globalflux.field.fit import palmroth
from globalflux.field.fit.rows import Rows
from globalflux.field.fit.solve import Solution
from globalflux.field.profile import diffusion
from globalflux.field.series import to_days
from tests.field.made_up import TRUTH, hourly

pytestmark = pytest.mark.usefixtures("undrawn")

GC_PER_DAY = 1.0377504  # in 1 umol m-2 s-1
TORTUOSITY = {  # of soil with 0.3 of air and 0.4 of pores
    "millington-quirk": 0.3 ** (10 / 3) / 0.4**2,  # Tang, eq. 7
    "marshall": 0.3**1.5,  # second-hand
    "penman": 0.66 * 0.3,  # second-hand
}


def test_bremers_daily_mean_is_95_7_percent_of_the_afternoon():
    assert round(AFTERNOON_TO_DAILY, 3) == 0.957
    assert pytest.approx(0.8 + 0.2 * pi / 4) == AFTERNOON_TO_DAILY  # the day's least flux is 80% of its peak


def test_bremers_leaves_peak_on_day_185_and_are_gone_on_day_300():
    dates = np.datetime64("2020-12-31", "ns") + np.array([100, 101, 184, 185, 186, 299, 300]).astype("m8[D]")
    assert lai_curve(to_days(dates), 100, 1) == pytest.approx([0, 1 / 85, 84 / 85, 1, 114 / 115, 1 / 115, 0])


def test_palmroths_first_stage_takes_soil_at_0_20_and_none_drier():
    table = hourly(20).assign(soil_water=np.repeat([0.20, 0.199, 0.16, 0.13], 120))
    table["chamber"] = np.where(table.soil_water == 0.20, 1, 2)
    drought = np.where(table.chamber == 1, 1, 1 - np.exp(2.5 - 25 * table.soil_water))
    rows = Rows(
        GC_PER_DAY * 0.8 * np.exp(0.09 * table.soil_temperature.to_numpy()) * drought,
        {name: table[name].to_numpy() for name in ("soil_temperature", "soil_water")},
        np.ones(len(table)),
        {name: table[name].to_numpy() for name in ("time", "chamber")},
    )
    found = palmroth.two_stage({}, rows).parameters
    assert [found["Rb"], found["a"]] == pytest.approx([0.8, 0.09], rel=1e-5)
    assert palmroth.MOIST == 0.20


def test_palmroths_day_counts_with_half_its_readings():
    table = hourly(6).assign(readings=np.repeat([24, 24, 24, 24, 12, 11], 24))
    table = table[table.time.dt.hour < table.readings]
    rows = Rows(table.readings.to_numpy(float), {}, np.ones(len(table)), {"time": table.time.to_numpy()})
    assert palmroth.daily_means(rows).flux.tolist() == [24, 24, 24, 24, 12]


@pytest.mark.parametrize(
    ("water", "rain", "is_event"),
    [(0.199, 5, True), (0.20, 5, False), (0.199, 4.9, False)],  # 0.20 is the paper's, and 5 mm is our choice
)
def test_palmroths_pulse_needs_rain_on_soil_under_0_20(water, rain, is_event):
    site = pd.DataFrame({"time": pd.date_range("2002-07-01", periods=2), "rain": [0, rain], "water": [water, 0.3]})
    assert len(palmroth._rain_events(site.assign(chamber=1), "sum")) == is_event


def test_palmroths_pulse_lasts_5_days():
    days, base, seen = np.tile(np.arange(8.0), 4), {"Rb": 1, "a": 0, "b": 10, "c": 1}, set()
    flux = GC_PER_DAY * (1 - exp(-2)) * (1 + 2 * days * np.exp(-1.5 * days))  # the paper misprints d2 as d1
    drivers = {"soil_temperature": np.full(32, 10.0), "soil_water": np.full(32, 0.3), "days_since_rain": days}

    def without_pulse(rows, start):
        seen.update(rows.drivers["days_since_rain"])
        return Solution(base, {})

    found = palmroth.with_pulse(without_pulse, {}, Rows(flux, drivers, np.ones(32))).parameters
    assert seen == {0, 6, 7}
    assert [found["d1"], found["d2"]] == pytest.approx([2, -1.5], rel=1e-5)


@pytest.mark.parametrize("ppm", [400.0, 9000.0])
def test_tangs_sensor_corrections(ppm):
    k = 3e-3 + 1.2e-5 * ppm - 1.25e-9 * ppm**2 + 6e-14 * ppm**3
    for_temperature = 14_000 * (k - k**2) * (25 - 10) / 25  # eq. 2
    for_pressure = 1.38 * ppm * (90 - 101.3) / 101.3  # eq. 3
    assert diffusion.corrected_gmt222(ppm, 10, 90) == pytest.approx(ppm - for_temperature - for_pressure, rel=1e-9)


@pytest.mark.parametrize("tortuosity", diffusion.TORTUOSITY)
@pytest.mark.parametrize("form", diffusion.PRESSURE_POWER)
def test_tangs_diffusivity_in_every_form(tortuosity, form):
    free_air = 14.7 * (278.15 / 293.15) ** 1.75 * {"tang": 80 / 101.3, "physical": 101.3 / 80}[form]  # eq. 6, mm2/s
    found = diffusion.diffusivity(5, 0.1, 0.4, 80, tortuosity, form)
    assert 1e6 * found == pytest.approx(free_air * TORTUOSITY[tortuosity], rel=1e-9)


def test_tangs_particle_density():
    assert diffusion.PARTICLE_DENSITY == 2.65  # eq. 8


def test_a_mole_of_air_fills_22_414_litres():
    assert diffusion.molar(1, 0, 101.325) == pytest.approx(1000 / 22.41396954, rel=1e-7)  # CODATA


@pytest.mark.parametrize(("noise", "d"), [(np.cumsum, 1), (np.asarray, 0)])
def test_daighs_arima_differences_once_if_the_residuals_wander(tmp_path, noise, d):
    table, shocks = hourly(10), np.random.default_rng(3).normal(0, 0.05, 240)
    table["flux (umol/m2/s)"] = TRUTH["vant-hoff"][1](table) + noise(shocks)
    result = globalflux.fit(table, "vant-hoff", tmp_path, parameters=TRUTH["vant-hoff"][0], residuals=True)
    summary = result.table("residuals").iloc[0]
    assert summary.d == d
    assert summary.rmse_with_arima == pytest.approx(np.sqrt(np.mean(shocks[168:] ** 2)), rel=0.1)
