"""Units, packing and missing values."""

import netCDF4
import numpy as np
import pytest
import xarray as xr

from tests.climate import areas, climate, days, expected, fraction, integral, said, totals, with_units

DATA = climate()
DAYS = days(DATA)


@pytest.mark.parametrize(
    ("unit", "scale", "offset"), [("K", 1, 273.15), ("degrees Celsius", 1, 0), ("C", 1, 0), ("degF", 1.8, 32)]
)
def test_temperature_units(study, unit, scale, offset):
    converted = with_units(DATA.tas * scale + offset, unit).astype("f4")
    assert study.totals(converted, DATA.pr) == expected(DATA)


@pytest.mark.parametrize(
    ("unit", "divisor"),
    [
        ("kg m-2 s-1", DAYS * 86400),
        ("m/s", DAYS * 864e5),
        ("mm d-1", DAYS),
        ("mm", 1),
        ("mm/m", 1),
        ("cm", 10),
        ("inches", 25.4),
    ],
)
def test_precipitation_units(study, unit, divisor):
    assert study.totals(DATA.tas, with_units(DATA.pr / divisor, unit).rename("pr")) == expected(DATA)


def era5(**marks):
    return (
        (DATA.pr / DAYS / 1000)
        .rename("tp")
        .drop_attrs(deep=False)
        .assign_attrs(units="m", long_name="Total precipitation", **marks)
    )


@pytest.mark.parametrize(
    "file", [era5(GRIB_stepType="avgad"), era5().to_dataset().assign_attrs(history="2020 GMT by grib_to_netcdf-2.16.0")]
)
def test_era5_metres_are_per_day(study, file):
    result = study.run(DATA.tas, file)
    assert totals(result) == expected(DATA)
    assert said(result, "ERA5")


def test_any_other_bare_metre_is_ambiguous(study):
    path = study.save(era5())
    assert "units: m/day" in study.refusal(DATA.tas, path)
    assert study.totals(DATA.tas, {"path": path, "units": "m/day"}) == expected(DATA)


@pytest.mark.parametrize(
    ("temperature", "words"),
    [
        (DATA.tas.drop_attrs(deep=False), ["no units", "units: degC"]),
        (with_units(DATA.tas * 10, "degC"), ["runs from -", "scale: 0.1"]),
        (with_units(DATA.tas + 273.15, "degC"), ["kelvin", "units: K"]),
        (with_units(DATA.tas, "K"), ["units: degC"]),
        (with_units(DATA.tas, "furlongs"), ["furlongs", "degC"]),
        (DATA.pr, ["swapped"]),
    ],
)
def test_temperature_that_contradicts_its_label(study, temperature, words):
    message = study.refusal(temperature, DATA.pr)
    assert all(word in message for word in words), message


@pytest.mark.parametrize(
    ("rain", "words"),
    [
        (with_units(DATA.pr / 30, "mm/month"), "units: mm/day"),
        (with_units(DATA.pr / 30_000, "mm"), "units: m/day"),
        (with_units(DATA.pr, "kg m-2 s-1"), "units: mm/month"),
        (with_units(DATA.pr.clip(max=300), "mm/day"), "units: mm/month"),
        (with_units(DATA.pr - 60, "mm"), "negative"),
    ],
)
def test_precipitation_that_contradicts_its_label(study, rain, words):
    assert words in study.refusal(DATA.tas, rain)


def test_a_bad_month_deep_in_a_record(study):
    data = climate(30)
    data.tas[200] += 273.15
    assert "2019-09" in study.refusal(data)


def test_a_year_of_rain_in_another_unit(study):
    data = climate(30)
    data.pr[204:216] /= 30
    assert "in 2020" in study.refusal(data)


def test_packing_differs_from_file_to_file(study):
    for year, scale, offset in (("2003", 0.1, 0), ("2004", 0.01, 5)):
        packing = {"dtype": "i2", "scale_factor": scale, "add_offset": offset, "_FillValue": -32767}
        study.save(DATA.tas.sel(time=year), f"t{year}.nc", encoding={"tas": packing})
    assert study.totals(str(study.folder / "t2*.nc"), DATA.pr) == expected(DATA)


def test_geotiff_scale_and_offset(study):
    path = study.tiff(((DATA.tas + 50) * 10).round().astype("u2"), scale=0.1, offset=-50)
    assert study.totals({"path": path, "units": "degC", "start": "2003-01"}, DATA.pr) == expected(DATA)


def test_the_recipes_scale_offset_and_missing(study):
    stored = with_units(((DATA.tas + 100) * 10).round().where(DATA.lon > 0, 1234.5), "degC")
    source = {"path": study.save(stored), "scale": 0.1, "offset": -100, "missing": 1234.5}
    assert study.totals(source, DATA.pr) == expected(DATA.where(DATA.lon > 0))


@pytest.mark.parametrize("fill", [9.96921e36, 1e20, -3.4e38, -9999, -999, -99.9, 9999, 32761, 32767, np.inf])
@pytest.mark.parametrize("name", ["tas", "pr"])
def test_undeclared_fills_are_missing_and_counted(study, name, fill):
    result = study.run(DATA.assign({name: DATA[name].where(DATA.lon > 0, fill).astype("f4")}))
    assert totals(result) == expected(DATA.where(DATA.lon > 0))
    assert said(result, f"{DATA.tas.size // 2} undeclared fill values")
    assert result.annual.missing_km2[0] == pytest.approx(float(areas(DATA).sum()) / 2)


def test_values_outside_the_valid_range(study):
    result = study.run(DATA.tas.assign_attrs(valid_range=[-15.05, 50.0]), DATA.pr)
    assert totals(result) == expected(DATA.where(DATA.tas > -15.05))
    assert said(result, f"{int((DATA.tas < -15.05).sum())} values outside")


def test_a_valid_range_left_over_from_kelvin(study):
    result = study.run(DATA.tas.assign_attrs(valid_range=[185.16, 331.16]), DATA.pr)
    assert totals(result) == expected(DATA)
    assert said(result, "is ignored")


def test_packed_numbers_that_resemble_fills_are_values(study):
    path = study.save(
        DATA.tas, encoding={"tas": {"dtype": "i2", "scale_factor": 0.00111, "add_offset": 2.0, "_FillValue": -32767}}
    )
    with netCDF4.Dataset(path, "a") as file:
        file.set_auto_maskandscale(False)
        file["tas"][0, 0, :3] = [-9999, -999, 32767]
    assert study.run(path, DATA.pr).monthly.missing_km2.max() == 0


def test_rain_a_hair_below_zero(study):
    dry = DATA.assign(pr=DATA.pr.where(DATA.lon > -100, 0))
    assert study.totals(DATA.tas, DATA.pr.where(DATA.lon > -100, -1e-3)) == expected(dry)


LAND = fraction()


@pytest.mark.parametrize(
    "land",
    [
        with_units(LAND * 100, "%"),
        with_units(LAND, "(0 - 1)"),
        LAND.drop_attrs(),
        LAND.expand_dims(time=DATA.time[:1].values),
        LAND.expand_dims(time=DATA.time.values),
        LAND.where(LAND > 0),
    ],
)
def test_forms_of_a_fraction(study, land):
    assert study.totals(DATA, land=land) == expected(DATA, LAND)


def test_fractions_that_contradict_their_label(study):
    assert "never exceeds 1" in study.refusal(DATA, land=with_units(LAND, "%"))
    assert "percent" in study.refusal(DATA, land=with_units(LAND * 100, "1"))
    assert "cannot be 30" in study.refusal(DATA, wetland=30)


def test_a_variable_that_is_something_else(study):
    assert "an anomaly" in study.refusal(DATA.tas.assign_attrs(long_name="Temperature Anomaly"), DATA.pr)
    assert "only a part" in study.refusal(DATA.tas, DATA.pr.rename("prc"))
    assert "share of sea" in study.refusal(DATA, land=LAND.rename("sftof"))
    assert "looks like degC" in study.refusal(with_units(DATA.tas, "degF"), DATA.pr)
    assert "'wet'" in study.run(DATA.tas, DATA.pr.rename("wet")).manifest["warnings"][0]


def test_odd_months_and_years(study):
    assert "2003-05" in study.refusal(DATA.tas, DATA.pr.where(DATA.time != DATA.time[4], 0))
    assert said(study.run(DATA.tas.where(DATA.time.dt.year == 2003, 0), DATA.pr), "jumps")


def test_evaporation_is_not_rain_and_a_mean_needs_two_sources(study):
    assert "by its name is another quantity" in study.refusal(DATA.tas, DATA.pr.rename("pet"))
    path = study.save(DATA)
    assert "same source twice" in study.refusal({"mean": [path, path]}, path)


def test_rain_per_six_hours(study):
    assert study.totals(DATA.tas, with_units(DATA.pr / DAYS / 4, "mm/6h").rename("pr")) == expected(DATA)


def test_era5_at_one_hour_of_the_day(study):
    noon = DATA.tas.assign_coords(time=DATA.time + np.timedelta64(12, "h")).assign_attrs(GRIB_stepType="avgua")
    assert said(study.run(noon, DATA.pr), "one hour of each day")
    assert not said(study.run(noon.assign_coords(time=DATA.time), DATA.pr), "one hour of each day")


def test_q10_typed_as_q(study):
    scenarios = {"slip": {"parameters": {"F": 1.33, "Q": 1.49, "K": 1.63}}}
    assert "not Q10" in study.refusal(DATA, scenarios=scenarios)


def test_site_drivers_with_modis_codes_or_a_false_percent(study):
    leaves = xr.full_like(fraction(), 20, "u1").where(DATA.lon > 0, 254).astype("u1")
    inputs = {
        "soil_temperature": study.save(DATA.tas.rename("tsl")),
        "soil_water": 0.2,
        "lai": {"path": study.tiff(leaves), "scale": 0.1},
    }
    keys = {"scenarios": {"baseline": {"model": "norman-lai", "parameters": "norman"}}}
    flux = (0.135 + 0.054 * 2) * 20 * np.exp(0.069 * (DATA.tas - 25)) * 12.011e-6 * 86400
    assert study.totals(DATA, inputs=inputs, **keys) == pytest.approx(integral(flux, DATA.lon > 0), rel=1e-5)
    inputs["soil_water"] = {"path": study.save((DATA.pr * 0 + 0.2).rename("swvl1")), "units": "%"}
    assert "never exceeds 1" in study.refusal(DATA, inputs=inputs, **keys)
