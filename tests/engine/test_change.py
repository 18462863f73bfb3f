"""Periods and trends, against NumPy, SciPy and CDO."""

import numpy as np
import pytest
import rasterio
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import globalflux
from globalflux.api.run import prepare
from globalflux.engine.outputs import output_files
from globalflux.recipe.load import load_recipe
from tests.changing import BOTH_HELD, DATA, PERIODS, YEARS, annual_flux, close, zone_totals
from tests.climate import Study, climatology, said
from tests.outside import output

# Two months of a part year at each end, a cell with one gap, and a cell that is always frozen.
RAGGED = DATA.isel(time=slice(10, -10)).copy(deep=True)
RAGGED.pr[100, 2, 3], RAGGED.tas[:, 0, 0] = np.nan, -30
FLUX, WHOLE_YEARS = annual_flux(RAGGED).isel(year=slice(1, -1)), YEARS[1:-1]
FORMATS = ["netcdf", "zarr", "geotiff"]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return Study(tmp_path_factory.mktemp("change")).run(RAGGED, periods=PERIODS, formats=FORMATS, block_size=1800)


def test_a_period_is_the_mean_of_its_years_and_changes_from_the_first(result):
    table = result.table("periods")
    assert ",".join(table) == "scenario,zoning,zone,period,total_pgc,change_pgc,change_percent"
    for zone in ("all", "30S-60S"):
        totals, rows = zone_totals(FLUX, zone), table[table.zone == zone]
        if zone == "all":  # the cell with a gap counts in the months that it has
            totals = result.annual.query("zone == 'all'").set_index("year").total_pgc.to_xarray()
        means = np.array([totals.sel(year=slice(*years)).mean() for years in PERIODS.values()])
        assert list(rows.period) == list(PERIODS) and list(rows.total_pgc) == close(means)
        assert list(rows.change_pgc) == close(means - means[0])
        assert list(rows.change_percent) == close(100 * (means / means[0] - 1))


def test_the_change_is_the_same_in_each_format(result):
    early, late = (FLUX.sel(year=slice(*PERIODS[name])).mean("year", skipna=False) for name in ("early", "late"))
    with rasterio.open(result.file("baseline_late_minus_early.tif")) as file:
        maps = [file.read(1), result.open("baseline_late_minus_early").change]
    for each in [*maps, xr.load_dataset(result.file("baseline_late_minus_early.zarr")).change]:
        np.testing.assert_allclose(each, late - early, rtol=1e-4, atol=1e-3)
    assert (late - early).isnull().sum() == 1 and result.file("baseline_late_minus_early.qml")


def test_each_cell_has_scipys_slope_and_p_value(result):
    lines = [stats.linregress(WHOLE_YEARS, cell) for cell in FLUX.values.reshape(len(FLUX), -1).T]
    slope, p_value = np.reshape([[line.slope for line in lines], [line.pvalue for line in lines]], (2, 6, 12))
    p_value[0, 0] = 1
    trend = result.open("baseline_trend").trend
    assert trend.dims == ("lat", "lon") and trend.units == "g m-2 yr-2" and np.isnan(slope).sum() == 1
    np.testing.assert_allclose(trend, slope, rtol=1e-4, atol=2e-5)
    np.testing.assert_allclose(result.open("baseline_trend_p").p_value, p_value, rtol=1e-4)


def test_the_trend_is_cdos(result, tmp_path):
    years = f"-selyear,{WHOLE_YEARS[0]}/{WHOLE_YEARS[-1]}"
    output("cdo", "trend", "-yearsum", "-muldpm", years, result.file("baseline.nc"), tmp_path / "a", tmp_path / "b")
    ours, theirs = result.open("baseline_trend").trend, xr.load_dataset(tmp_path / "b", engine="netcdf4")
    # CDO adds up a year that lacks a month, which would pass for a dip.
    np.testing.assert_allclose(ours, theirs.soil_respiration[0].where(ours.notnull().values), rtol=1e-4, atol=2e-5)


def test_a_zones_error_widens_with_the_autocorrelation_of_its_residuals(result):
    table, found = result.table("zone_trends").set_index("zone"), []
    for zone in ("60N-90N", "30N-60N", "0-30S", "30S-60S", "60S-90S"):
        totals, n = zone_totals(FLUX, zone).values, len(WHOLE_YEARS)
        line = stats.linregress(WHOLE_YEARS, totals)
        residuals = totals - line.intercept - line.slope * WHOLE_YEARS
        found.append(r := residuals[1:] @ residuals[:-1] / (residuals @ residuals))
        effective = min(n, n * (1 - r) / (1 + r))
        error = line.stderr * np.sqrt((n - 2) / (effective - 2))
        expected = [n, totals.mean(), line.slope, line.stderr, line.pvalue, r, effective, error]
        assert list(table.loc[zone])[2:] == close([*expected, 2 * stats.t.sf(abs(line.slope) / error, effective - 2)])
    assert min(found) < 0 < max(found)


def test_a_smooth_bend_leaves_too_few_effective_years_for_an_error(study):
    bend = np.sin(2 * np.pi * (DATA.time.dt.year - YEARS[0]) / (len(YEARS) - 1) * 1.25)
    steady = xr.ones_like(DATA)
    data = DATA.assign(tas=(10 * steady.tas + 5 * bend).assign_attrs(units="degC"))
    row = study.run(data, {"path": 60, "units": "mm/month"}).table("zone_trends").iloc[0]
    assert row.effective_years < 2 and np.isnan([row.trend_pgc_per_year_se_ar1, row.p_value_ar1]).all()
    assert row.trend_pgc_per_year_se > 0


@pytest.mark.parametrize(
    ("years", "outputs", "written"),
    [
        (10, {"formats": ["geotiff"]}, {"baseline_trend.tif", "baseline_trend_p.tif", "zone_trends.csv"}),
        (10, {"formats": []}, {"zone_trends.csv"}),
        (10, {"formats": [], "trend": True}, {"baseline_trend.nc", "baseline_trend_p.nc", "zone_trends.csv"}),
        (10, {"formats": ["netcdf"], "trend": False}, set()),
        (9, {"formats": ["netcdf"]}, set()),
    ],
)
def test_trends_are_written_when_there_are_ten_years_and_they_are_wanted(study, years, outputs, written):
    recipe = study.recipe(DATA.isel(time=slice(12 * years)), outputs=outputs | {"report": False})
    result = globalflux.run(recipe, study.path("out"))
    assert {name for name in result.manifest["files"] if "trend" in name and ".qml" not in name} == written
    assert sorted(output_files(prepare(load_recipe(recipe, {}, {}), 10**6)[1])) == result.manifest["files"]
    assert said(result, "need 10 whole years") == (years == 9)


@pytest.mark.parametrize(
    ("data", "keys", "words"),
    [
        (RAGGED, {"periods": {"late": [2010, 2100]}}, "periods.late: 2010 to 2100 reaches beyond the run"),
        (RAGGED, {"periods": {"early": [2003, 2005]}}, "needs all of 2003, of which the run has only a part"),
        (RAGGED, {"periods": {"late": [2010, 2022]}}, "within the whole years [2004, 2021]"),
        (RAGGED, {"periods": {"late": [2010, 2015]}, "period": [2004, 2012]}, "widen `period`"),
        (RAGGED, {"periods": {"late": [2015, 2010]}}, "ends before it starts"),
        (RAGGED, {"periods": {"now": [2005, 2006], "NOW": [2007, 2008]}}, "one name on some file systems"),
        (climatology(), {"periods": {"now": [1991, 2020]}}, "its climate is a climatology"),
        (climatology(), {"outputs": {"trend": True}}, "needs 10 whole years, but the run is a climatology"),
        (RAGGED, {"outputs": {"trend": True}, "period": [2003, 2012]}, "calendar) has 9"),
    ],
)
def test_years_that_the_run_lacks_are_refused_before_any_work(study, data, keys, words):
    assert words in study.refusal(data, **keys)
    assert not list(study.folder.glob("*_out"))


def test_maps_give_way_to_scenarios_of_the_same_name(study):
    scenarios = {"a": {}, "A_trend": {"like": "a"}, "a_=1_minus_now": {"like": "a"}}
    periods = {"now": [2003, 2004], "x/y": [2005, 2005], "=1": [2006, 2006]}
    result = study.run(DATA, scenarios=scenarios, periods=periods, formats=["netcdf"])
    assert "soil_respiration" in result.open("A_trend") and result.open("a_trend_2").scenario == "a"
    assert said(result, "a's trend is called a_trend_2") and "change" in result.open("a_x%2Fy_minus_now")
    assert "soil_respiration" in result.open("a_=1_minus_now") and "change" in result.open("a_=1_minus_now_2")
    assert list(result.table("periods").period[:3]) == list(periods)


def test_only_a_climatology_of_rain_is_said_to_run_high(study, result):
    assert said(study.run(DATA, climatology()), "runs high") and not said(result, "runs high")
    assert not said(study.run(climatology(), scenarios={"wet": {"model": "D"}}), "runs high")


@pytest.fixture(scope="module")
def in_blocks(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("blocks"))
    data, keys = study.save(RAGGED.isel(time=slice(150))), {"scenarios": BOTH_HELD, "formats": ["netcdf"]}

    def run(block_size):
        return study.run(data, periods={"a": [2004, 2007], "b": [2006, 2015]}, block_size=block_size, **keys)

    return run, run(10**7)


@settings(max_examples=3)
@given(block_size=st.integers(1300, 9000))
def test_nothing_depends_on_the_blocks(in_blocks, block_size):
    run, whole = in_blocks
    cut = run(block_size)
    for name in ("periods", "zone_trends", "drivers"):
        ours, theirs = (each.table(name).select_dtypes("number") for each in (cut, whole))
        np.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=1e-9)
    for name in ("b_minus_a", "trend", "trend_p", "trend_driver", "variance_driver"):
        xr.testing.assert_allclose(cut.open(f"baseline_{name}"), whole.open(f"baseline_{name}"), rtol=1e-6)
