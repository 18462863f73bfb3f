"""Which rasters a run writes, under which names, and on which cells."""

import numpy as np
import pytest
import rasterio
import xarray as xr

import globalflux
from globalflux.api.run import prepare
from globalflux.engine.outputs import output_files
from globalflux.recipe.load import load_recipe
from tests.climate import areas, climate, days, fraction, model_b, said, totals

DATA = climate()
FORMATS = ["netcdf", "zarr", "geotiff"]
PAIR = {"baseline": {}, "drier": {"precipitation_factor": 0.5}}


def by_year(daily):
    return (daily * days(daily)).groupby("time.year").sum(skipna=False)


def test_a_difference_is_the_same_in_each_format_and_missing_where_a_scenario_is(study):
    data, land = DATA.where((DATA.lat != 15) | (DATA.lon != 45) | (DATA.time != DATA.time[3])), fraction().clip(0.1)
    land[0, 0] = 0
    result = study.run(data, land=land, scenarios=PAIR, formats=FORMATS, block_size=1800)  # the last band is short
    expected = by_year(model_b(data.assign(pr=data.pr / 2)) - model_b(data)).mean("year", skipna=False).where(land > 0)
    assert expected.isnull().sum() == 2
    with rasterio.open(result.file("drier_minus_baseline.tif")) as file:
        maps = [file.read(1)]
    maps += [xr.load_dataset(result.file(f"drier_minus_baseline.{ending}")).difference for ending in ("nc", "zarr")]
    for each in maps:
        np.testing.assert_allclose(each, expected.transpose("lat", "lon"), rtol=1e-5)


@pytest.mark.parametrize(
    ("formats", "months"), [(FORMATS, 24), (["geotiff"], 24), (["zarr"], 24), ([], 24), (FORMATS, 5), (["geotiff"], 5)]
)
def test_the_files_that_must_be_free_are_those_that_are_written(study, formats, months):
    recipe = study.recipe(DATA.isel(time=slice(months)), scenarios=PAIR, formats=formats)
    job = prepare(load_recipe(recipe, {}, {}), 10**6)[1]
    assert sorted(output_files(job)) == globalflux.run(recipe, study.path("out")).manifest["files"]


def test_names_that_meet_overwrite_nothing(study):
    scenarios = PAIR | {"Drier_minus_baseline": {}, "baseline_annual": {}}
    result = study.run(DATA, scenarios=scenarios, formats=FORMATS)
    assert "soil_respiration" in result.open("Drier_minus_baseline")
    assert xr.load_dataset(result.file("drier_minus_baseline_2.nc")).scenario == "drier"
    assert said(result, "is called drier_minus_baseline_2")
    # It would serve baseline_annual.tif, in grams a year, and baseline_annual.nc, in grams a day.
    assert "baseline_annual.qml" not in result.manifest["files"] and said(result, "baseline_annual.qml is not written")


@pytest.mark.parametrize("block_size", [1000, 10**6])
def test_cells_centred_on_the_poles_and_on_180_degrees_are_halved_in_a_geotiff(study, block_size):
    data = DATA.isel(lat=[0, 1, 2, 3, 4, 5, 0]).assign_coords(lat=np.arange(90, -91, -30), lon=np.arange(-180, 180, 30))
    result = study.run(data, formats=["netcdf", "geotiff"], block_size=block_size)
    halved = by_year(model_b(data)).transpose("year", "lat", "lon").values.repeat(2, axis=1).repeat(2, axis=2)
    with rasterio.open(result.file("baseline_annual.tif")) as file:
        assert tuple(file.bounds) == (-180, -90, 180, 90)
        np.testing.assert_allclose(file.read(), np.roll(halved[:, 1:-1], -1, axis=2), rtol=1e-5)
    assert not said(result, "resampled")
    assert result.open("baseline").lat_bnds.values[[0, -1]].tolist() == [[90, 75], [-75, -90]]


def test_cells_that_cross_180_degrees_off_their_centre_keep_their_total_in_a_geotiff(study):
    result = study.run(DATA.assign_coords(lon=DATA.lon + 7), formats=["geotiff"], block_size=1000)
    with rasterio.open(result.file("baseline_annual.tif")) as file:
        assert tuple(file.bounds) == (-180, -90, 180, 90) and said(result, "resampled")
        assert (file.read() * areas(DATA).values).sum(axis=(1, 2)) * 1e-9 == pytest.approx(totals(result), rel=1e-6)


def test_a_climatology_that_we_wrote_is_read_back_as_one(builtin_run):
    assert "climatology" in str(globalflux.inspect(builtin_run.file("model_b.nc")))
