"""A variable that is something else is noticed, wherever its file says so."""

import numpy as np
import pytest
import xarray as xr

from globalflux.data import BUILTIN_FOLDER
from tests.climate import areas, climate, expected, fraction, said, totals, with_units

DATA = climate(1)


def file(array, name, title="", history="", **attrs):
    return array.rename(name).assign_attrs(attrs).to_dataset().assign_attrs(title=title, history=history)


def at(array, name, value, **attrs):
    return array.assign_coords({name: ((), value, attrs)})


def warnings(result):
    return " ".join(result.manifest["warnings"])


@pytest.mark.parametrize(
    ("words", "temperature", "name"),
    [
        ("maximum", file(DATA.tas, "tx", standard_name="air_temperature"), None),
        ("minimum", file(DATA.tas, "tasmin"), None),
        ("maximum", file(DATA.tas, "T2MMAX"), None),
        ("maximum", file(DATA.tas, "tas", cell_methods="area: time: maximum within days time: mean over days"), None),
        ("minimum", file(DATA.tas, "air", long_name="Daily Minimum Near-Surface Air Temperature"), None),
        ("maximum", file(DATA.tas, "temp", description="mean daily maximum air temperature"), None),
        ("minimum", file(DATA.tas, "t2m", history="cdo monmean -daymin hours.nc out.nc"), None),
        ("maximum", file(DATA.tas, "temp", title="CPC Global Tmax"), None),
        ("maximum", file(DATA.tas, "temperature"), "Complete_TMAX_LatLong1.nc"),
        ("anomaly", file(DATA.tas, "tas"), "ModE-RA_temp2_anom_wrt_1901-2000.nc"),
        ("anomaly", file(DATA.tas, "tas", history="cdo ymonsub a.nc b.nc c.nc"), None),
        ("850 hPa", at(DATA.tas, "level", 850.0, units="hPa"), None),
        ("85000 Pa", at(DATA.tas, "p", 85000.0, units="Pa", standard_name="air_pressure").expand_dims("p"), None),
        ("100 m", at(DATA.tas, "height", 100.0, units="m"), None),
        ("upper level", file(DATA.tas, "t", GRIB_typeOfLevel="isobaricInhPa"), None),
        ("upper level", file(DATA.tas, "t"), "era5_t_850hPa.nc"),
        ("another quantity", file(DATA.tas, "t", long_name="Skin temperature"), None),
    ],
)
def test_temperature(study, words, temperature, name):
    assert words in warnings(study.run(study.save(temperature, name), DATA.pr))


def test_a_chosen_level(study):
    levels = DATA.tas.expand_dims(level=[1000.0, 850.0])
    levels.level.attrs["units"] = "millibar"
    assert said(study.run({"path": study.save(levels), "select": {"level": 850}}, DATA.pr), "850 millibar")


@pytest.mark.parametrize(
    "rain",
    [
        file(DATA.pr, "Rainf_tavg"),
        file(DATA.pr, "pr", standard_name="rainfall_flux"),
        file(DATA.pr, "pr", long_name="Liquid precipitation"),
        file(DATA.pr, "RAIN").assign(SNOW=DATA.pr),
    ],
)
def test_rain_without_snow(study, rain):
    source = {"path": study.save(rain), "variable": next(iter(rain))}
    assert "without snow" in warnings(study.run(DATA.tas, source))


@pytest.mark.parametrize(
    ("temperature", "rain"),
    [
        (
            file(DATA.tas, "tg", long_name="mean temperature", standard_name="air_temperature"),
            file(DATA.pr, "rr", long_name="rainfall", standard_name="thickness_of_rainfall_amount"),
        ),
        (
            file(DATA.tas, "Tair_f_inst", long_name="Temperature"),
            file(DATA.pr, "Rainf_f_tavg", long_name="Total precipitation rate", standard_name="rainfall_flux"),
        ),
        (
            file(DATA.tas, "tas", comment="the mean of the daily maximum and minimum temperatures"),
            file(DATA.pr, "precip", standard_name="convective precipitation rate", title="CHIRPS Version 2.0"),
        ),
        (
            file(at(DATA.tas, "height", 2.0, units="m"), "tas", title="10 min mean temperature").assign(
                P0=xr.DataArray(1e5, attrs={"units": "Pa"})
            ),
            file(DATA.pr, "pr", description="both liquid and solid phases (both large-scale and convective)"),
        ),
        (
            file(DATA.tas, "tmp", comment="anomalies were added to a climatology", title="Temperature in Texas (TX)"),
            file(DATA.pr, "pre", title="Precipitation and evaporation"),
        ),
    ],
)
def test_right_variables_draw_no_warning(study, temperature, rain):
    assert not warnings(study.run(temperature, rain))


def test_parts_add_up_as_advised(study):
    def saved(array, name):
        return study.save(array.rename(name))

    low, high = saved(DATA.tas - 5, "tn"), saved(DATA.tas + 5, "tx")
    rain, snow = saved(DATA.pr * 0.75, "Rainf"), saved(DATA.pr * 0.25, "Snowf")
    showers, fronts = saved(DATA.pr * 0.5, "cp"), saved(DATA.pr * 0.5, "lsp")
    for parts in ([rain, snow], [showers, fronts]):
        result = study.run({"mean": [low, high]}, {"sum": parts})
        assert (totals(result), warnings(result)) == (expected(DATA), "")
    assert "maximum" in warnings(study.run({"mean": [high, saved(DATA.tas, "tasmax")]}, DATA.pr))
    assert "snow" in warnings(study.run(DATA.tas, {"sum": [study.save(DATA.pr), snow]}))


@pytest.mark.parametrize(("unit", "scale"), [("K", 1), ("degC", 1), ("degF", 1.8)])
def test_anomalies_in_a_sum(study, unit, scale):
    usual = climate(1, seed=5).clip(min=-5).assign(tas=DATA.tas + 2 * np.sin(DATA.lon))
    warmer = file(with_units((DATA.tas - usual.tas) * scale, unit), "tas", long_name="temperature anomaly")
    wetter = file(with_units(DATA.pr - usual.pr, "mm/month"), "pr", long_name="precipitation anomaly")
    usual.tas.attrs["units"] = "degC"
    base = study.save(usual)
    result = study.run({"sum": [base, study.save(warmer)]}, {"sum": [study.save(wetter), base]})
    assert (totals(result), warnings(result)) == (expected(DATA), "")
    assert "all its members" in study.refusal({"sum": [study.save(warmer), study.save(warmer)]}, base)
    assert "an anomaly" in study.refusal({"mean": [base, study.save(warmer)]}, base)


def test_an_anomaly_that_does_not_say_so(study):
    change = with_units(DATA.pr * 0.2 * np.sin(DATA.lon), "mm/month").rename("pr")
    result = study.run(DATA.tas, {"sum": [study.save(DATA.pr), study.save(change)]})
    assert totals(result) == expected(DATA.assign(pr=DATA.pr + change))
    assert said(result, "only as an anomaly")


def test_kelvin_anomalies_are_not_advised_to_be_celsius(study):
    message = study.refusal(study.save(with_units(DATA.tas / 20, "K"), "t_anom.nc"), DATA.pr)
    assert "sum:" in message
    assert "units: degC" not in message


@pytest.mark.parametrize("window", [{}, {"lat": slice(60, 30), "lon": slice(-20, 20)}])
def test_an_unlabelled_mask_of_water(study, window):
    with xr.open_dataset(BUILTIN_FOLDER / "land.nc") as built_in:
        land = built_in.land_fraction[40::80, 40::80].sel(window).load().drop_encoding().rename("mask").drop_attrs()
    assert said(study.run(DATA, land=1 - land), "mask of water")
    assert not said(study.run(DATA, land=land), "mask of water")


def test_more_land_than_the_earth_has(study):
    assert said(study.run(DATA, land=(fraction() > 0).astype(float)), "the Earth has 149")


def test_zeros_outside_a_clip(study):
    inside = DATA.lon > 0
    assert said(study.run(DATA.tas.where(inside, 0), DATA.pr), "exactly 0 degC")
    assert said(study.run(DATA.tas, DATA.pr.where(inside, 0)), "exactly 0 all year")
    assert not said(study.run(DATA.where(inside, 0), land=xr.ones_like(fraction()) * inside), "exactly 0")
    desert = DATA.pr * xr.DataArray([0, 0, 0.01, *[1] * 9], dims="lon")
    assert not said(study.run(DATA.tas, with_units(desert, "mm").rename("pr")), "exactly 0")
    never_freezing = DATA.assign(tas=DATA.tas + 0.05)
    source = {"path": study.save(never_freezing.tas.where(inside, 0)), "missing": 0}
    assert study.totals(source, DATA.pr) == expected(never_freezing.where(inside))


@pytest.mark.parametrize(
    ("attrs", "of_cell"),
    [
        ({"comment": "fraction of entire grid cell that is covered by crop."}, True),
        ({"description": "Fraction of global wetlands in relation to cell area"}, True),
        ({"long_name": "percent of the gridcell under crops"}, True),
        ({"long_name": "fraction of the grid cell's land that is cropped"}, False),
        ({"long_name": "cultivated share of land"}, False),
    ],
)
def test_shares_of_the_whole_cell(study, attrs, of_cell):
    def total(source):
        return study.totals(DATA, land=0.5, scenarios={"baseline": {"disturbed_fraction": source}})

    crops = xr.full_like(areas(DATA), 0.25).rename("crops").assign_attrs(attrs)
    assert total(study.save(crops)) == pytest.approx(total(0.5 if of_cell else 0.25))
