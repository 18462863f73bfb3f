"""ERA5 and ERA5-Land in each form that the Climate Data Store sends."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import globalflux
from tests.climate import expected, model_b, said, totals
from tests.raster.formats.grib_files import (
    DATA,
    HOUR,
    KELVIN,
    METRES_A_DAY,
    era5,
    hour_of_rain,
    monthly_t2m,
    monthly_tp,
    months,
    write,
)

DAY = range(24)
WARMING = 4 * np.sin(np.arange(24) / 24 * 2 * np.pi)  # its mean is zero
SHARES = np.arange(1, 25) / 300  # of the day's rain; they add up to one
TP = {"units": "m", "long_name": "Total precipitation"}


def test_monthly_grib_needs_nothing_stated(study):
    result = study.run(write(study, monthly_t2m(), monthly_tp()))
    assert totals(result) == expected(DATA)
    assert said(result, "metres per day")
    assert not result.manifest["warnings"]


@pytest.mark.parametrize("days_before", [0, 1])
def test_monthly_era5_land(study, days_before):
    rain = [
        era5(values, month - 24 * days_before * HOUR, 228, "moda", 130 if month.month < 9 else 128, (0, 24))
        for values, month in months(METRES_A_DAY)
    ]
    assert study.totals(write(study, monthly_t2m(), rain)) == expected(DATA)


def test_preliminary_months_give_way_to_final_ones(study):
    preliminary = monthly_t2m(KELVIN + 3, expver="0005")[8:10] + monthly_t2m(expver="0005")[10:]
    assert study.totals(write(study, preliminary, monthly_t2m()[:10], monthly_tp())) == expected(DATA)


def t2m_by_hour(hours):
    return [
        era5(values + WARMING[hour], month + hour * HOUR, 167, "mnth", 123, (0, 24))
        for values, month in months(KELVIN)
        for hour in hours
    ]


def tp_by_hour(hours, shares=SHARES):
    return [
        hour_of_rain(values * shares[hour], month + hour * HOUR, "mnth", 128)
        for values, month in months(METRES_A_DAY)
        for hour in hours
    ]


def test_means_by_hour_of_day_in_grib(study):
    result = study.run(write(study, t2m_by_hour(DAY), tp_by_hour(DAY)))
    assert totals(result) == expected(DATA)
    assert not result.manifest["warnings"]


def test_means_by_hour_of_day_in_netcdf(study):
    def by_hour(maps, **attrs):
        moved = [each.assign_coords(time=each.time + hour * HOUR) for hour, each in enumerate(maps)]
        return xr.concat(moved, "time").sortby("time").assign_attrs(attrs)

    t2m = by_hour([KELVIN + each for each in WARMING], units="K", GRIB_stepType="avgua").rename("t2m")
    tp = study.save(by_hour([METRES_A_DAY * each for each in SHARES], **TP, GRIB_stepType="avgas").rename("tp"))
    assert "`units: m/h`" in study.refusal(t2m, tp)
    assert study.totals(t2m, {"path": tp, "units": "m/h"}) == expected(DATA)


def test_the_hours_of_each_first_day_are_no_means(study):
    firsts = [era5(values, month + at * HOUR, 167, "oper", 0, (0, 0)) for values, month in months(KELVIN) for at in DAY]
    assert "no month with all its steps" in study.refusal(write(study, firsts), DATA.pr)


def test_a_temperature_at_midnight_only(study):
    assert said(study.run(write(study, t2m_by_hour([0])), DATA.pr), "one hour of each day")


@pytest.mark.parametrize("hours", [[0], [12], [0, 6, 12, 18]])
def test_rain_at_some_hours_only(study, hours):
    path = write(study, tp_by_hour(hours, np.full(24, 1 / 24)))
    assert "`units: m/h`" in study.refusal(DATA.tas, path)
    assert study.totals(DATA.tas, {"path": path, "units": "m/h"}) == expected(DATA)


def test_sums_that_still_say_one_hour(study):
    path = write(study, [hour_of_rain(values, month, "oper", 4) for values, month in months(DATA.pr / 1000)])
    assert "`units: m`" in study.refusal(DATA.tas, path)
    assert study.totals(DATA.tas, {"path": path, "units": "m"}) == expected(DATA)


def test_era5_land_by_hour_accumulates_through_the_day(study):
    def since_midnight(values, month, step):
        start = month - 24 * HOUR if step == 24 else month
        return era5(values * SHARES[:step].sum(), start, 228, "mnth", 128, (step - 1, step))

    rain = [since_midnight(values, month, step) for values, month in months(METRES_A_DAY) for step in range(1, 25)]
    assert study.totals(DATA.tas, write(study, rain)) == expected(DATA)


@pytest.mark.parametrize(("unit", "hours"), [("m/h", 1), ("m/day", 24)])
def test_netcdf_by_hour_at_midnight(study, unit, hours):
    path = study.save((METRES_A_DAY * hours / 24).rename("tp").assign_attrs(TP, GRIB_stepType="avgas"))
    assert f"`units: {unit}`" in study.refusal(DATA.tas, path)
    assert study.totals(DATA.tas, {"path": path, "units": unit}) == expected(DATA)


def test_the_old_store_by_hour_at_midnight(study):
    """Nothing but its values tells this file from plain monthly means."""
    rain = (METRES_A_DAY / 24).rename("tp").assign_attrs(TP).to_dataset()
    path = study.save(rain.assign_attrs(history="2023-01-01 by grib_to_netcdf-2.25.1"))
    assert "`units: m/h`" in study.refusal(DATA.tas, path)
    assert study.totals(DATA.tas, {"path": path, "units": "m/h"}) == expected(DATA)


def february_flux(study, rain):
    result = study.run(DATA.tas.isel(time=[1]), write(study, rain), formats=["netcdf"])
    with xr.open_dataset(result.path / "baseline.nc") as field:
        return field.soil_respiration.values


def test_hourly_grib(study):
    hours, daily = pd.date_range("2004-02-01", "2004-02-29 23:00", freq="h"), METRES_A_DAY.values[1]
    rain = [hour_of_rain(daily * SHARES[end.hour], end, "oper", 4) for end in hours]
    assert february_flux(study, rain) == pytest.approx(model_b(DATA).values[1:2], rel=1e-4)


@pytest.mark.parametrize("coded_start", [lambda step: 0, lambda step: step - 1])
def test_hourly_era5_land_grib(study, coded_start):
    rain = [
        era5(METRES_A_DAY.values[1] * SHARES[:step].sum(), day, 228, "oper", 4, (coded_start(step), step))
        for day in pd.date_range("2004-02-01", "2004-02-29")
        for step in (6, 12, 18, 24)
    ]
    assert february_flux(study, rain) == pytest.approx(model_b(DATA).values[1:2], rel=1e-4)


def test_the_real_monthly_grib(shared, tmp_path):
    settings = {"outputs": {"formats": [], "report": False}}
    result = globalflux.run(shared / "cases/more/era5_grib.yaml", tmp_path, settings=settings)
    rows = pd.read_csv(shared / "cases/more/expected.csv").query("case == 'era5_grib'")
    assert totals(result) == pytest.approx(rows.total_pgc.to_numpy(), rel=1e-4)
