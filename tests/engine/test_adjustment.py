"""The delta method, against plain xarray and SciPy."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

import globalflux
from tests.climate import climate, climatology, expected, fraction, integral, model_b, said, totals
from tests.engine.test_hold import REMEMBERING, held

MODEL, PERIOD = climate(6, seed=3), [2004, 2006]
BLOCK_SIZES = st.sampled_from([300, 2000, 20_000, 13_000_000])


def means(data, period=PERIOD):
    if "month" in data.dims:
        return data
    return data.sel(time=slice(*map(str, period))).groupby("time.month").mean()


def by_hand(model, reference, period=PERIOD):
    own, wanted = (means(each, period).sel(month=model.time.dt.month) for each in (model, reference))
    factor = (wanted.pr / own.pr).clip(max=5).where((wanted.pr != 0) | (own.pr != 0), 1)
    return xr.Dataset({"tas": model.tas + wanted.tas - own.tas, "pr": factor * model.pr + wanted.pr - factor * own.pr})


def interpolated(model, onto):
    """Round the globe in longitude, and flat beyond the outermost rows."""
    lon = np.r_[model.lon[-1] - 360, model.lon, model.lon[0] + 360]
    points = tuple(np.meshgrid(onto.lat.clip(model.lat.min(), model.lat.max()), onto.lon, indexing="ij"))
    maps = {}
    for name, values in model.transpose("lat", "lon", "time").items():
        wrapped = np.pad(values.values, ((0, 0), (1, 1), (0, 0)), mode="wrap")
        maps[name] = ("lat", "lon", "time"), RegularGridInterpolator((model.lat.values, lon), wrapped)(points)
    return xr.Dataset(maps, {"lat": onto.lat, "lon": onto.lon, "time": model.time})


def to(study, reference, period=PERIOD):
    path = study.save(reference)
    return {"to": {"temperature": path, "precipitation": path}, "period": period}


@pytest.mark.parametrize("reference", [climate(4, seed=5), climatology()], ids=["series", "climatology"])
def test_an_adjusted_run_matches_the_formulas(study, reference):
    model, reference = MODEL.copy(deep=True), reference.copy(deep=True)
    model.pr[:, 0] *= 0.01  # a desert, where the factor is capped
    model.pr[:48, 1] = 0  # dry in the period, wet after it
    reference.pr[:, 1:3, :6] = 0
    assert study.totals(model, adjust=to(study, reference)) == expected(by_hand(model, reference))


@settings(max_examples=5)
@given(st.integers(0, 99), BLOCK_SIZES)
def test_adjusting_a_climate_to_itself_changes_nothing(study, seed, block_size):
    data = climate(4, seed=seed).where(fraction(seed=seed) > 0)
    plain, adjusted = (study.run(data, block_size=block_size, **keys) for keys in ({}, {"adjust": to(study, data)}))
    assert adjusted.monthly.equals(plain.monthly)


@settings(max_examples=5)
@given(st.integers(0, 99), BLOCK_SIZES)
def test_the_adjusted_means_are_those_of_the_reference(study, seed, block_size):
    """Held at their means over the period, the adjusted drivers must give the reference's flux in every cell."""
    model, reference = climate(3, 60, 2004, seed), climate(3, 15, 2004, seed + 1)
    model = model.assign(pr=model.pr * (fraction(60, seed) ** 4)).where(fraction(60, seed + 1) > 0)
    model.pr.attrs["units"] = "mm/month"
    scenarios = {"baseline": {"hold": ["temperature", "precipitation"]}}
    keys = {"adjust": to(study, reference), "scenarios": scenarios, "block_size": block_size}
    with study.run(model, formats=["netcdf"], **keys).open("baseline") as found:
        wanted = model_b(means(reference)).where(abs(means(reference).tas + 13.3) > 0.01)
        assert np.nanmax(np.abs(found.soil_respiration.values[:12] - wanted.values)) < 1e-4
        assert not found.soil_respiration.isnull().any()


@settings(max_examples=4)
@given(BLOCK_SIZES)
def test_a_coarse_model_is_interpolated_whatever_the_blocks(study, block_size):
    reference = climatology(10)
    found = study.totals(MODEL, adjust=to(study, reference), block_size=block_size)
    assert found == pytest.approx(integral(model_b(by_hand(interpolated(MODEL, reference), reference))), rel=1e-5)


def test_land_far_from_the_model_takes_the_nearest_anomalies_whatever_the_blocks(study):
    model = climate(4, 10, seed=3)
    model, adjust = model.where((abs(model.lon) < 30) & (abs(model.lat) < 30)), to(study, climatology(5))
    whole, cut = (study.run(model, adjust=adjust, block_size=size) for size in (13_000_000, 15_000))
    assert totals(cut) == pytest.approx(totals(whole), rel=1e-9)
    assert whole.annual.missing_km2.max() == 0
    assert said(whole, "take the anomalies of the nearest")


def test_a_finer_model_is_averaged_by_area(study):
    fine = MODEL.isel(lat=np.arange(6).repeat(2), lon=np.arange(12).repeat(2))
    fine = fine.assign_coords(lat=climatology(15).lat, lon=climatology(15).lon)
    assert study.totals(fine, adjust=to(study, climatology())) == expected(by_hand(MODEL, climatology()))


def test_a_region_and_a_period_change_no_value(study):
    reference = climatology(10)
    wanted = model_b(by_hand(interpolated(MODEL, reference), reference)).sel(lat=slice(40, 0), lon=slice(0, 50))
    region, arrays = {"west": 0, "east": 50, "south": 0, "north": 40}, (MODEL.tas, MODEL.pr)
    recipe = study.recipe(0, adjust=to(study, reference), region=region, period=[2008, 2008])
    result = globalflux.run(recipe, study.path("out"), temperature=arrays[0], precipitation=arrays[1])
    assert totals(result) == pytest.approx(integral(wanted)[-1:], rel=1e-5)


def test_a_regional_model_bounds_the_run(study):
    model, reference = MODEL.isel(lat=slice(1, 4), lon=slice(3, 8)), climatology()
    result = study.run(model, adjust=to(study, reference))
    assert totals(result) == expected(by_hand(model, reference.sel(lat=model.lat, lon=model.lon)))


def test_a_masked_reference_keeps_its_land_on_a_coarser_grid(study):
    reference = climatology(15).where(fraction(15) > 0)
    plain, adjusted = study.run(reference, grid=30), study.run(MODEL, adjust=to(study, reference), grid=30)
    assert adjusted.annual.area_km2.iloc[0] == pytest.approx(plain.annual.area_km2.iloc[0])


def test_a_gap_in_the_model_is_missing_and_not_filled(study):
    model = MODEL.copy(deep=True)
    model.tas[30, 2, 3] = np.nan
    result = study.run(model, adjust=to(study, climatology()))
    assert np.flatnonzero(result.monthly.query("zoning == 'global'").missing_km2).tolist() == [30]
    assert said(result, "1 monthly means lack some years")


def test_a_held_driver_is_the_mean_of_the_adjusted_one(study):
    keys = {"adjust": to(study, climatology()), "scenarios": {"baseline": {"hold": ["precipitation"]}}}
    assert study.totals(MODEL, **keys) == expected(held(by_hand(MODEL, climatology()), "pr"))


def test_a_model_that_remembers_rain_takes_the_adjusted_month_before(study):
    model, keys = MODEL.assign(tas=MODEL.tas.clip(5, 15)), {"scenarios": {"baseline": REMEMBERING}}
    adjusted = by_hand(model, climatology()).drop_vars("month")
    adjusted.tas.attrs, adjusted.pr.attrs = MODEL.tas.attrs, MODEL.pr.attrs
    found = study.totals(model, adjust=to(study, climatology()), block_size=2000, **keys)
    assert found == pytest.approx(study.totals(adjusted, **keys), rel=1e-5)


@pytest.mark.parametrize(
    ("reference", "period", "words"),
    [
        (climatology(), [1990, 2005], "`adjust.period: [2003, 2005]`"),
        (climate(2), PERIOD, "reaches beyond adjust.to.temperature"),
        (climate(4).drop_isel(time=20), PERIOD, "missing 2004-09"),
    ],
)
def test_a_period_that_the_data_lack_is_refused(study, reference, period, words):
    assert words in study.refusal(MODEL, adjust=to(study, reference, period))


def test_the_built_in_climate_warns_when_it_stands_for_other_years(study):
    recipe = study.recipe(climate(2, first=1961), adjust={"to": "builtin", "period": [1961, 1962]})
    preview = globalflux.dry_run(recipe)
    assert preview.grid.startswith("360 x 720")
    assert any("is the mean of 2000 to 2025" in warning for warning in preview.warnings)


def test_a_real_projection_loses_no_coast(shared, builtin_run, tmp_path):
    files = {name: str(shared / f"data/climate/cmip6_ipsl/{name}_*.nc") for name in ("tas", "pr")}
    recipe = {
        "inputs": {"temperature": files["tas"], "precipitation": files["pr"]},
        "adjust": {"to": "builtin", "period": [2015, 2017]},
        "period": [2100, 2100],
        "outputs": {"formats": [], "report": False},
    }
    found, today = (each.annual.iloc[0] for each in (globalflux.run(recipe, tmp_path), builtin_run))
    assert found.area_km2 == pytest.approx(today.area_km2, rel=1e-9)
    assert 1.1 < found.total_pgc / today.total_pgc < 1.5
