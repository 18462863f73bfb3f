"""Each piece of advice about values and units, followed to the letter, gives the right total."""

import re

import pandas as pd
import pytest
import yaml

from tests.climate import areas, climate, days, expected, fraction, integral, model_b, said, totals, with_units

DATA = climate()
DAYS = days(DATA)
DRY = DATA.assign(pr=(DATA.pr / 4).round(1))
LAND = fraction()


def advice(message, sentence=0):
    """The recipe lines in one of the sentences that have any."""
    sentences = [re.findall(r"`(\w+: [^`]+)`", each) for each in re.split(r"\. (?=[A-Z])|\n", message)]
    return yaml.safe_load("\n".join([lines for lines in sentences if lines][sentence]))


def labelled(array, name, unit=None, **attrs):
    return array.rename(name).drop_attrs(deep=False).assign_attrs(attrs | ({"units": unit} if unit else {}))


@pytest.mark.parametrize(
    ("values", "unit"),
    [
        (DATA.tas, None),
        (DATA.tas + 273.15, None),
        (DATA.tas * 10, None),
        ((DATA.tas + 273.15) * 10, None),
        (DATA.tas * 10, "degC"),
        (DATA.tas * 100, "degC"),
        (DATA.tas + 273.15, "degC"),
        ((DATA.tas + 273.15) * 10, "K"),
        ((DATA.tas + 273.15) * 100, "K"),
        (DATA.tas * 1.8 + 32, "degC"),
        (DATA.tas, "K"),
        (DATA.tas, "degF"),
    ],
)
def test_temperature(study, values, unit):
    path = study.save(labelled(values, "tas", unit))
    assert study.totals({"path": path} | advice(study.refusal(path, DATA.pr)), DATA.pr) == expected(DATA)


@pytest.mark.parametrize(
    ("values", "unit"),
    [
        (DATA.pr, None),
        (DATA.pr / DAYS, None),
        (DATA.pr / DAYS / 86400, None),
        (DATA.pr / DAYS / 1000, None),
        (DATA.pr / DAYS / 864e5, None),
        (DATA.pr * 100, None),
        (DATA.pr * 100, "mm"),
        (DATA.pr * 10, "mm/month"),
        (DATA.pr / DAYS, "mm/month"),
        (DATA.pr / DAYS / 86400, "mm"),
        (DATA.pr / DAYS / 1000, "mm"),
        (DATA.pr / DAYS / 24_000, "m/day"),
        (DATA.pr / DAYS / 864e5, "kg m-2 s-1"),
        (DATA.pr / DAYS, "kg m-2 s-1"),
        (DATA.pr, "kg m-2 s-1"),
        (DATA.pr, "mm/day"),
    ],
)
def test_precipitation(study, values, unit):
    path = study.save(labelled(values, "pr", unit))
    assert study.totals(DATA.tas, {"path": path} | advice(study.refusal(DATA.tas, path))) == expected(DATA)


def test_daily_rain_without_a_unit(study):
    data = climate(1)
    daily = (data.pr / days(data)).reindex(time=pd.date_range("2003-01-01", "2003-12-31"), method="ffill")
    path = study.save(labelled(daily, "pr"))
    assert study.totals(data.tas, {"path": path} | advice(study.refusal(data.tas, path))) == expected(data)


def test_advice_replaces_the_recipes_own_scale(study):
    source = {"path": study.save(with_units(DATA.tas * 100, "degC")), "scale": 0.1}
    assert study.totals(source | advice(study.refusal(source, DATA.pr)), DATA.pr) == expected(DATA)


def test_an_unusual_fill(study):
    path = study.save(DATA.tas.where(DATA.lon > 0, -777.7))
    source = {"path": path} | advice(study.refusal(path, DATA.pr))
    assert study.totals(source, DATA.pr) == expected(DATA.where(DATA.lon > 0))


@pytest.mark.parametrize(
    ("data", "rain", "attrs", "history"),
    [
        (DRY, with_units(DRY.pr, "mm/day"), {"cell_methods": "area: mean time: sum"}, ""),
        (DRY, with_units(DRY.pr, "mm d-1"), {"long_name": "monthly total precipitation"}, ""),
        (DRY, with_units(DRY.pr / 86400, "kg m-2 s-1"), {}, "Mon: cdo -b F32 -monsum -selyear,2003/2004 a.nc b.nc"),
        (DATA, with_units(DATA.pr / DAYS, "mm"), {"GRIB_stepType": "avgad"}, ""),
        (DATA, with_units(DATA.pr / DAYS / 1000, "m/month"), {"GRIB_stepType": "avgad"}, ""),
        (DATA, with_units(DATA.pr / DAYS, "mm"), {}, "cdo monmean rr_day.nc rr.nc"),
        (DATA, with_units(DATA.pr / DAYS, "mm"), {"cell_methods": "time: sum within days time: mean over days"}, ""),
    ],
)
def test_a_unit_left_from_before_a_sum_or_mean(study, data, rain, attrs, history):
    path = study.save(rain.rename("pr").assign_attrs(attrs).to_dataset().assign_attrs(history=history))
    message = study.refusal(data.tas, path)
    assert "but by its" in message
    assert study.totals(data.tas, {"path": path} | advice(message)) == expected(data)


def test_a_label_that_is_right_after_all(study):
    path = study.save(labelled(DATA.pr / DAYS, "pr", "mm/day", cell_methods="time: sum"))
    assert study.totals(DATA.tas, {"path": path} | advice(study.refusal(DATA.tas, path), 1)) == expected(DATA)


@pytest.mark.parametrize(
    ("values", "unit", "attrs", "history"),
    [
        (DATA.pr, "mm", {"GRIB_stepType": "avgad"}, ""),
        (DATA.pr / DAYS, "mm/day", {"cell_methods": "time: sum"}, "cdo monmean daymet.nc out.nc"),
        (DATA.pr / DAYS, "mm/day", {"cell_methods": "time: sum"}, "cdo divdpm a.nc b.nc\ncdo monsum day.nc a.nc"),
        (DATA.pr / DAYS, "mm/day", {"cell_methods": "time: sum within days time: mean over days"}, ""),
    ],
)
def test_statements_that_agree(study, values, unit, attrs, history):
    result = study.run(DATA.tas, labelled(values, "pr", unit, **attrs).to_dataset().assign_attrs(history=history))
    assert totals(result) == expected(DATA)
    assert not result.manifest["warnings"]


def monthly_tiffs(study, array, pattern):
    for month in array:
        study.tiff(month.round().astype("u2"), pd.Timestamp(month.time.item()).strftime(pattern))
    return str(study.folder / re.sub("%.", "*", pattern))


def test_chelsas_monthly_series(study):
    data = DRY.isel(time=slice(12))
    data["tas"] = data.tas + 0.05
    warmth = monthly_tiffs(study, (data.tas + 273.15) * 10, "CHELSA_tas_%m_%Y_V.2.1.tif")
    rain = monthly_tiffs(study, data.pr * 100, "CHELSA_pr_%m_%Y_V.2.1.tif")
    warmth = {"path": warmth} | advice(study.refusal(warmth, rain))
    assert (mend := advice(study.refusal(warmth, rain))) == {"units": "mm/month", "scale": 0.01}
    assert study.totals(warmth, {"path": rain} | mend) == expected(data)
    assert said(study.run(warmth, {"path": rain, "units": "mm/month", "scale": 0.1}), "10 times as large")


def test_worldclims_dry_land(study):
    data = DATA.isel(time=slice(12)).assign(pr=(DATA.pr[:12] / 15).round())
    data = data.assign_coords(lat=data.lat / 30, lon=data.lon / 30)
    rain = monthly_tiffs(study, data.pr, "wc2.1_2.5m_prec_%Y-%m.tif")
    assert study.totals(data.tas, {"path": rain} | advice(study.refusal(data.tas, rain))) == expected(data)


@pytest.mark.parametrize("land", [with_units(LAND, "%"), with_units(LAND * 100, "1"), with_units(LAND * 1e4, "1")])
def test_fractions(study, land):
    path = study.save(land)
    assert study.totals(DATA, land={"path": path} | advice(study.refusal(DATA, land=path))) == expected(DATA, LAND)


@pytest.mark.parametrize(("whole", "unit"), [(1, "1"), (100, "%")])
def test_a_mask_of_water_is_turned_over(study, whole, unit):
    path = study.save(labelled(whole * (1 - LAND), "mask", unit, long_name="fraction of open water"))
    result = study.run(DATA, land={"path": path} | advice(study.refusal(DATA, land=path)))
    assert totals(result) == expected(DATA, LAND)
    assert not result.manifest["warnings"]


@pytest.mark.parametrize(("name", "sentence"), [("cropland2000AD.asc", 0), ("crops.asc", -1)])
def test_areas_in_each_cell(study, name, sentence):
    path = study.tiff((LAND * areas(LAND)).astype("f4"), name, driver="AAIGrid")

    def keys(source):
        return {"scenarios": {"baseline": {"model": "B", "disturbed_fraction": source}}}

    source = {"path": path} | advice(study.refusal(DATA, **keys(path)), sentence)
    assert study.totals(DATA, **keys(source)) == pytest.approx(study.totals(DATA, **keys(study.save(LAND))), rel=1e-5)


@pytest.mark.parametrize(("sentence", "share"), [(0, 0.5), (1, 0.005)])
def test_percent_that_never_exceeds_one(study, sentence, share):
    path = study.save(with_units(LAND * 0 + 0.5, "%"))
    source = {"path": path} | advice(study.refusal(DATA, wetland=path), sentence)
    assert study.totals(DATA, wetland=source) == pytest.approx(study.totals(DATA, wetland=share))


def test_soil_water_labelled_percent(study):
    def keys(water):
        inputs = {"soil_temperature": study.save(DATA.tas.rename("tsl")), "soil_water": water, "lai": 2}
        return {"inputs": inputs, "scenarios": {"baseline": {"model": "norman-lai", "parameters": "norman"}}}

    path = study.save(labelled(DATA.pr * 0 + 0.2, "swvl1", "%"))
    source = {"path": path} | advice(study.refusal(DATA, **keys(path)))
    assert study.totals(DATA, **keys(source)) == pytest.approx(study.totals(DATA, **keys(0.2)))


def test_a_few_impossible_values(study):
    broken = DATA.copy(deep=True)
    broken.tas[0, 0, :2] = [-200, 300]
    path = study.save(broken.tas)
    source = {"path": path} | advice(study.refusal(path, DATA.pr))
    assert study.totals(source, DATA.pr) == expected(DATA.where(broken.tas == DATA.tas))


def test_a_variable_is_used_as_it_is(study):
    path = study.save(DATA.pr.rename("prc"))
    assert study.totals(DATA.tas, {"path": path} | advice(study.refusal(DATA.tas, path), 1)) == expected(DATA)


def test_a_scale_given_twice(study):
    path = study.save(DATA.tas, encoding={"tas": {"dtype": "i2", "scale_factor": 0.1, "_FillValue": -32767}})
    assert said(study.run({"path": path, "scale": 0.1}, DATA.pr), "remove `scale`")
    assert study.totals(path, DATA.pr) == expected(DATA)


def test_a_relative_change_as_a_factor(study):
    path = study.save(with_units(LAND / 2 - 0.25, "1"))

    def keys(source):
        return {"scenarios": {"baseline": {"precipitation_factor": source}}}

    source = {"path": path} | advice(study.refusal(DATA, **keys(path)))
    right = integral(model_b(DATA.assign(pr=DATA.pr * (0.75 + LAND / 2))))
    assert study.totals(DATA, **keys(source)) == pytest.approx(right, rel=1e-5)


NPP = 300 + 500 * LAND


def mean_npp(study, source):
    result = study.run(DATA, compare={"npp": source})
    return result.table("npp.csv").npp_gc_m2.iloc[0]


@pytest.mark.parametrize(
    ("values", "unit", "attrs", "history"),
    [
        (NPP, "kg m-2 s-1", {}, ""),
        (NPP, "kgC/m2/yr", {}, ""),
        (NPP * 10, "kgC/m2/yr", {}, ""),
        (NPP / 1000, None, {}, ""),
        (NPP / 12, "gC/m2", {"long_name": "monthly NPP"}, ""),
        (NPP / 12, "gC/m2", {}, "cdo timmean npp.nc mean.nc"),
        (NPP / 365, "gC/m2", {"long_name": "daily NPP"}, ""),
        (NPP * 12 / 365, "gC/m2/d", {}, "cdo yearsum months.nc year.nc"),
    ],
)
def test_npp(study, values, unit, attrs, history):
    path = study.save(labelled(values, "npp", unit, **attrs).to_dataset().assign_attrs(history=history))
    source = {"path": path} | advice(study.refusal(DATA, compare={"npp": path}))
    assert mean_npp(study, source) == pytest.approx(float(NPP.weighted(areas(NPP)).mean()), rel=1e-5)


def test_modis_npp_without_a_unit(study):
    path = study.tiff((NPP * 0 + 5000).where(NPP.lon > 0, 32766).astype("f4"), "MOD17A3HGF.061_Npp_500m.tif")
    source = {"path": path} | advice(study.refusal(DATA, compare={"npp": path}))
    assert mean_npp(study, source) == pytest.approx(500)
