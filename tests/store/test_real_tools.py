"""The outputs, opened by the programs that users open them with."""

import json

import numpy as np
import pytest
import rasterio

from tests import outside
from tests.climate import Study, areas, climate, days, fraction, model_b, said, totals

DATA = climate(step=10)
LON, LAT = 15, 55  # any flip or roll of the grid gives another value here
FLUX = model_b(DATA).sel(lon=LON, lat=LAT)
ANNUAL = (FLUX * days(DATA)).groupby("time.year").sum().values


@pytest.fixture(scope="module")
def series(tmp_path_factory):
    stored = DATA.assign_coords(lon=DATA.lon % 360).sortby(["lon", "lat"])
    scenarios = {"baseline": {}, "annual": {"model": "raich-schlesinger"}}
    study = Study(tmp_path_factory.mktemp("series"))
    return study.run(
        stored, land=fraction(10).clip(0.1), scenarios=scenarios, formats=["netcdf", "zarr", "geotiff"], block_size=7000
    )


def test_strict_cf(series, builtin_run):
    files = [series.path / name for name in ("baseline.nc", "annual.nc", "support/land_area.nc")]
    files += [builtin_run.path / name for name in ("model_b.nc", "annual_model.nc")]
    report = outside.output("compliance-checker", "--test=cf:1.8", "--criteria=strict", *files)
    assert report.count("All tests passed!") == len(files)


def test_cdo_integrates_to_the_table(builtin_run, series):
    def by_cdo(result, name, *area):
        line = ["-s", "-b", "F64", "-outputf,%.9g", "-divc,1e15", "-yearsum", "-muldpm", *area]
        return np.array(
            outside.output("cdo", *line, result.path / name, result.path / "support/land_area.nc").split(), float
        )

    assert by_cdo(series, "baseline.nc", "-fldsum", "-mul") == pytest.approx(totals(series), rel=1e-6)
    assert by_cdo(builtin_run, "model_b.nc", "-fldsum", "-mul") == pytest.approx(
        totals(builtin_run, "model_b"), rel=1e-6
    )


def test_cdo_agrees_with_its_own_cell_areas(study):
    result = study.run(climate(1, step=1), formats=["netcdf"])
    line = [
        "-s",
        "-b",
        "F64",
        "-outputf,%.9g",
        "-divc,1e15",
        "-yearsum",
        "-muldpm",
        "-fldint",
        result.path / "baseline.nc",
    ]
    assert [float(outside.output("cdo", *line))] == pytest.approx(totals(result), rel=1e-5)


def test_gdal_finds_the_value_at_a_known_place(series):
    for name, values in (("baseline.nc", FLUX.values), ("baseline_annual.tif", ANNUAL)):
        found = outside.output("gdallocationinfo", "-valonly", "-wgs84", series.path / name, LON, LAT)
        assert np.array(found.split(), float) == pytest.approx(values, rel=1e-5)
    info = json.loads(outside.output("gdalinfo", "-json", series.path / "baseline_annual.tif"))
    assert info["metadata"]["IMAGE_STRUCTURE"]["LAYOUT"] == "COG"
    assert [band["description"] for band in info["bands"]] == ["2003", "2004"]


def test_rasterio_finds_the_value_in_zarr(series):
    with rasterio.open(f'ZARR:"{series.path / "baseline.zarr"}":/soil_respiration:1') as store:
        assert next(store.sample([(LON, LAT)])) == pytest.approx([FLUX.values[1]], rel=1e-5)


def test_rioxarray_knows_the_coordinate_system(series):
    assert series.open("baseline").rio.crs.to_epsg() == 4326


def test_an_uneven_grid_is_resampled_for_geotiff_alone(study):
    gaussian = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(18)[0]))
    result = study.run(DATA.assign_coords(lat=gaussian), formats=["netcdf", "geotiff"], block_size=7000)
    assert said(result, "resampled")
    assert result.open("baseline").lat.values == pytest.approx(gaussian[::-1])
    with rasterio.open(result.path / "baseline_annual.tif") as file:
        assert (file.read() * areas(DATA).values).sum(axis=(1, 2)) * 1e-9 == pytest.approx(totals(result), rel=1e-6)
