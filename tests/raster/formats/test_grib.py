import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import eccodes
import numpy as np
import pandas as pd
import pytest
import rasterio.shutil
import rasterio.warp

import globalflux
from globalflux.raster.files import File
from globalflux.raster.formats.detect import read_header
from tests.climate import areas, expected, said, totals
from tests.raster.formats.grib_files import (
    DATA,
    HOUR,
    KELVIN,
    grib2,
    message,
    monthly_t2m,
    monthly_tp,
    months,
    write,
)

JANUARY = pd.Timestamp("2004-01-01")
RAIN = {
    "centre": 7,
    "productDefinitionTemplateNumber": 8,
    "parameterCategory": 1,
    "parameterNumber": 8,
}  # NCEP's kg m-2


def header_of(path):
    return read_header(File(path, path))


def whole(variable):
    return variable.stored.read(tuple(slice(0, size) for size in variable.shape))


def grib2_t2m(array=KELVIN, **keys):
    return [grib2(values, month, paramId=167, **keys) for values, month in months(array)]


def amount(values, start, hours, kind="accum"):
    return grib2(values, start, **RAIN, stepType=kind, stepRange=f"0-{hours}")


def test_grib2_with_monthly_amounts(study):
    rain = [amount(values, month, 24 * month.days_in_month) for values, month in months(DATA.pr)]
    result = study.run(write(study, grib2_t2m(packingType="grid_ccsds"), rain))
    assert totals(result) == expected(DATA)
    assert not result.manifest["warnings"]


def test_steps_counted_in_months(study):
    def in_months(values, month):
        end = month + pd.offsets.MonthBegin()
        ends = {f"{part}OfEndOfOverallTimeInterval": getattr(end, part) for part in ("year", "month", "day", "hour")}
        return grib2(
            values, month, **RAIN, stepType="accum", indicatorOfUnitForTimeRange=3, lengthOfTimeRange=1, **ends
        )

    assert study.totals(DATA.tas, write(study, [in_months(*each) for each in months(DATA.pr)])) == expected(DATA)


def test_running_totals_count_once(study):
    days = pd.date_range("2004-01-01", "2004-12-31")
    daily = (DATA.pr / DATA.time.dt.days_in_month).values
    rain = [amount(daily[day.month - 1] * hours / 24, day, hours) for day in days for hours in (12, 24)]
    assert study.totals(DATA.tas, {"path": write(study, rain), "variable": "APCP24"}) == expected(DATA)


def test_a_mean_of_amounts_needs_its_period(study):
    daily = DATA.pr / DATA.time.dt.days_in_month
    path = write(study, [amount(values, month, 24 * month.days_in_month, "avg") for values, month in months(daily)])
    assert "`units: mm/day`" in study.refusal(DATA.tas, path)
    assert study.totals(DATA.tas, {"path": path, "units": "mm/day"}) == expected(DATA)


@pytest.mark.parametrize(
    ("keys", "order"),
    [
        (
            {"jScansPositively": 1, "latitudeOfFirstGridPoint": -60_000_000, "latitudeOfLastGridPoint": 60_000_000},
            lambda rows: rows[::-1],
        ),
        (
            {"iScansNegatively": 1, "longitudeOfFirstGridPoint": 150_000_000, "longitudeOfLastGridPoint": 210_000_000},
            lambda rows: rows[:, ::-1],
        ),
        ({"jPointsAreConsecutive": 1}, lambda rows: rows.T),
        ({"alternativeRowScanning": 1}, lambda rows: [rows[0], rows[1, ::-1], rows[2]]),
    ],
)
def test_scanning_modes(study, keys, order):
    messages = [grib2(order(values), month, paramId=167, **keys) for values, month in months(KELVIN)]
    assert study.totals(write(study, messages), DATA.pr) == expected(DATA)


def test_a_bitmap_marks_missing_cells(study):
    sea = (DATA.lat == 0) & (DATA.lon < 0)
    result = study.run(write(study, monthly_t2m(KELVIN.where(~sea)), monthly_tp()))
    assert totals(result) == expected(DATA.where(~sea))
    assert result.annual.missing_km2[0] == pytest.approx(float(areas(DATA).where(sea).sum()))


@pytest.mark.parametrize(
    ("dim", "label", "keys"),
    [
        ("number", 0, lambda at: {"paramId": 167, "number": at}),
        ("level", 1, lambda at: {"paramId": 130, "typeOfLevel": "heightAboveGround", "level": at + 1}),
    ],
)
def test_members_and_levels_are_selected(study, dim, label, keys):
    path = write(
        study, [message(values + 5 * at, month, **keys(at)) for values, month in months(KELVIN) for at in (2, 0)]
    )
    assert f"`select: {{{dim}: {label}}}`" in study.refusal(path, DATA.pr)
    assert study.totals({"path": path, "select": {dim: label}}, DATA.pr) == expected(DATA)


def test_namesakes_are_told_apart(study):
    def on(kind, warming):
        return [message(values + warming, month, paramId=130, typeOfLevel=kind) for values, month in months(KELVIN)]

    path = write(study, on("tropopause", -60), on("surface", 0))
    assert "t_tropopause, t_surface" in study.refusal(path, DATA.pr)
    assert study.totals({"path": path, "variable": "t_surface"}, DATA.pr) == expected(DATA)


def test_messages_in_any_order_and_after_a_heading(study):
    path = write(study, [b"HTXA50 KWBC 010000\r\r\n"], monthly_tp()[::-1], [bytes(9)], monthly_t2m(), name="data.nc")
    assert study.totals(path) == expected(DATA)
    assert [each.name for each in study.folder.iterdir() if each.is_file()] == ["data.nc"]


def test_several_fields_in_one_message(study):
    def joined(*messages):
        body = messages[0][16:-4] + b"".join(each[16 + int.from_bytes(each[16:20]) : -4] for each in messages[1:])
        return messages[0][:8] + (len(body) + 20).to_bytes(8) + body + b"7777"

    dew = [grib2(values - 9, month, paramId=168) for values, month in months(KELVIN)]
    path = write(study, [joined(*pair) for pair in zip(dew, grib2_t2m(), strict=True)])
    assert study.totals(path, DATA.pr) == expected(DATA)


def test_a_month_twice(study):
    assert "2004-03 twice" in study.refusal(write(study, monthly_t2m(), monthly_t2m()[2:3]), DATA.pr)


def test_a_truncated_file(study):
    path = write(study, [b"".join(monthly_t2m())[:-20]], name="cut.grib")
    assert "cut.grib is truncated" in study.refusal(path, DATA.pr)


def test_spherical_harmonics(study):
    handle = eccodes.codes_grib_new_from_samples("sh_sfc_grib2")
    assert "spherical harmonics" in study.refusal(write(study, [eccodes.codes_get_message(handle)]), DATA.pr)


@pytest.mark.parametrize(
    ("messages", "keys"),
    [
        (monthly_t2m, {"variable": "2T", "units": "K"}),
        (monthly_t2m, {"offset": -273.15}),
        (lambda: monthly_t2m(DATA.tas), {}),
        (grib2_t2m, {"variable": "TMP", "units": "degC"}),
    ],
)
def test_recipes_written_from_what_gdal_shows(study, messages, keys):
    assert study.totals({"path": write(study, messages(), monthly_tp())} | keys, DATA.pr) == expected(DATA)


def test_a_geotiff_made_from_grib_keeps_its_months(study):
    rasterio.shutil.copy(write(study, monthly_tp()), path := study.path("tp.tif"), driver="GTiff")
    assert study.totals(DATA.tas, {"path": str(path), "units": "m/day"}) == expected(DATA)


def test_an_instant_is_not_a_monthly_mean(study):
    noon = [message(values, month + 12 * HOUR, paramId=167) for values, month in months(KELVIN)]
    assert said(study.run(write(study, noon), DATA.pr), "one hour of each day")


@pytest.mark.parametrize("sample", ["regular_gg_sfc_grib1", "reduced_gg_pl_32_grib2", "rotated_ll_sfc_grib2"])
def test_values_lie_where_eccodes_puts_them(study, sample):
    handle = eccodes.codes_grib_new_from_samples(sample)
    count = eccodes.codes_get(handle, "numberOfPoints")
    header = header_of(write(study, [message(np.arange(count), JANUARY, sample, {}, paramId=167)]))
    lat, lon = header.variables["lat"].values, header.variables["lon"].values
    if header.variables["lat"].dims == ("lat",):
        lon, lat = np.meshgrid(lon, lat)
    assert np.array_equal(whole(header.variables["t2m"]).ravel(), np.arange(count))
    assert lat.ravel() == pytest.approx(eccodes.codes_get_array(handle, "latitudes"), abs=1e-3)
    assert lon.ravel() == pytest.approx(eccodes.codes_get_array(handle, "longitudes"), abs=1e-3)


@pytest.mark.parametrize(
    "projection",
    [
        {"gridType": "lambert", "Latin1InDegrees": 35.0, "Latin2InDegrees": 55.0, "LoVInDegrees": 260.0},
        {"gridType": "polar_stereographic", "orientationOfTheGridInDegrees": 260.0},
    ],
)
def test_projected_values_lie_where_gdal_puts_them(study, projection):
    first = {"latitudeOfFirstGridPointInDegrees": 50.0, "longitudeOfFirstGridPointInDegrees": 250.0}
    grid = projection | first | {"LaDInDegrees": 55.0, "Nx": 4, "Ny": 3, "Dx": 200_000_000, "Dy": 200_000_000}
    path = write(study, [grib2(np.arange(12), JANUARY, grid=grid, paramId=172, jScansPositively=1)])
    header = header_of(path)
    lat, lon = header.variables["lat"].values, header.variables["lon"].values
    with rasterio.open(path) as gdal:
        x, y = rasterio.warp.transform("EPSG:4326", gdal.crs, lon.ravel(), lat.ravel())
        assert [value for (value,) in gdal.sample(zip(x, y, strict=True))] == list(range(12))
    assert whole(header.variables["lsm"]).ravel().tolist() == list(range(12))

    # The same grid from its north-western corner, which GDAL would take for the south-western.
    grid |= dict(zip(first, (float(lat[-1, 0]), float(lon[-1, 0] % 360)), strict=True))
    turned = header_of(write(study, [grib2(np.arange(12), JANUARY, grid=grid, paramId=172, jScansPositively=0)]))
    assert turned.variables["lat"].values == pytest.approx(lat[::-1], abs=1e-5)
    assert turned.variables["lon"].values == pytest.approx(lon[::-1], abs=1e-5)


def test_values_travel_and_are_read_on_threads(study):
    stored = pickle.loads(pickle.dumps(header_of(write(study, monthly_t2m())).variables["t2m"].stored))
    with ThreadPoolExecutor(4) as pool:
        maps = list(pool.map(lambda at: stored.read((slice(at, at + 1), slice(1, 3), slice(2, 5))), range(12)))
    assert np.concatenate(maps) == pytest.approx(KELVIN.values[:, 1:3, 2:5], abs=1e-4)


def test_eccodes_loads_late_and_leaves_pyproj_whole():
    """Its wheel brings a second PROJ, which has crashed processes at their exit."""
    script = (
        "import sys, globalflux.raster.formats.detect; assert 'eccodes' not in sys.modules; "
        "import eccodes, pyproj, rasterio; pyproj.CRS(3035); rasterio.CRS.from_epsg(3035)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=Path(globalflux.__file__).parents[1]).returncode == 0


@pytest.mark.parametrize(
    ("name", "cells"), [("lambert_grid", "475 x 475"), ("reduced_gg", "13,280"), ("regular_gg_sfc", "96 x 192")]
)
def test_real_grids_are_described(shared, name, cells):
    (found,) = globalflux.inspect(shared / f"data/climate/grids/{name}.grib")
    assert found.facts["grid"].startswith(cells)
    assert found.problem is None
