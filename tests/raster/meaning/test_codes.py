"""Codes are missing, values are values, and packing that a file only half states."""

import h5py
import netCDF4
import numpy as np
import pytest
import rasterio
import xarray as xr

from tests.climate import areas, climate, expected, fraction, integral, said, totals, with_units

DATA = climate(1)
MAP = fraction()
EAST = MAP.lon > 0


@pytest.mark.parametrize("code", [32761, 32766, 65534])
@pytest.mark.parametrize(
    ("saved", "unit", "scale"), [(1, "kgC/m2/yr", 1e-4), (1e-4, "kgC/m2/yr", 1), (0.1, "gC/m2/yr", 1)]
)
def test_modis_npp_as_floats(study, code, saved, unit, scale):
    stored = xr.full_like(MAP, 3276.6).where(EAST, code).astype("f4") * np.float32(saved)
    result = study.run(DATA, compare={"npp": {"path": study.tiff(stored), "units": unit, "scale": scale}})
    assert result.table("npp.csv").npp_gc_m2.iloc[0] == pytest.approx(327.66, rel=1e-5)


def test_modis_codes_blended_by_resampling(study, caplog):
    stored = xr.full_like(MAP, 5000).where(EAST, 32766).where(MAP.lon != 15, 31_000)
    study.run(DATA, compare={"npp": {"path": study.tiff(stored), "units": "kgC/m2/yr", "scale": 1e-4}})
    assert "blended" in caplog.text


def test_npp_that_is_zero_outside_a_clip(study, caplog):
    study.run(DATA, compare={"npp": study.save(with_units((MAP + 500) * EAST, "gC/m2/yr").rename("npp"))})
    assert "outside of a clip" in caplog.text


@pytest.mark.parametrize(("saved", "scale"), [(1, 0.1), (0.1, 1)])
def test_modis_leaf_area_as_floats(study, saved, scale):
    leaves = xr.full_like(MAP, 20).where(EAST, 254).astype("f4") * np.float32(saved)
    inputs = {"soil_temperature": study.save(DATA.tas.rename("tsl")), "soil_water": 0.2}
    inputs["lai"] = {"path": study.tiff(leaves), "scale": scale}
    total = study.totals(DATA, inputs=inputs, scenarios={"baseline": {"model": "norman-lai", "parameters": "norman"}})
    flux = (0.135 + 0.054 * 2) * 20 * np.exp(0.069 * (DATA.tas - 25)) * 12.011e-6 * 86400
    assert total == pytest.approx(integral(flux, EAST), rel=1e-5)


@pytest.mark.parametrize(("dtype", "millimetres"), [("u2", 655.3), ("i2", 327.63)])
def test_rain_that_resembles_a_code(study, dtype, millimetres):
    data = DATA.assign(pr=DATA.pr.clip(max=300).where(DATA.lon != 15, millimetres))
    packing = {"dtype": dtype, "scale_factor": 0.01, "_FillValue": np.iinfo(dtype).max}
    assert study.totals(data.tas, study.save(data.pr, encoding={"pr": packing})) == expected(data)


def partly_written(study, steps, dtype, attrs=None, **storage):
    data = climate(1, step=5)
    path = study.save(data.drop_vars("tas"), unlimited_dims="time")
    with netCDF4.Dataset(path, "a") as file:
        variable = file.createVariable("tas", dtype, data.tas.dims, **storage)
        variable.setncatts({"units": "degC"} | (attrs or {}))
        variable[:steps] = data.tas.values[:steps]
    return path, data.where(data.time.dt.month <= steps)


def test_the_default_fill_of_packed_values(study):
    path, data = partly_written(study, 10, "i2", {"scale_factor": 0.00125, "add_offset": 10.0})
    result = study.run(path)
    assert totals(result) == expected(data)
    assert said(result, "undeclared fill")


def test_the_padding_of_a_chunk_is_no_data(study):
    path, data = partly_written(study, 10, "f4", zlib=True, chunksizes=(6, 36, 72), fill_value=False)
    result = study.run(path)
    assert totals(result) == expected(data)
    assert result.monthly.query("zone == 'all'").area_km2.tolist()[10:] == [0, 0]


def test_a_file_that_is_open_in_h5py(study):
    path, data = partly_written(study, 12, "f4", zlib=True, chunksizes=(6, 36, 72))
    with h5py.File(path):
        assert study.totals(path) == expected(data)


def tagged(study, array, **tags):
    with rasterio.open(path := study.tiff(array, "pr_2003.tif"), "r+") as file:
        file.update_tags(units="mm", **tags)
    return path


@pytest.mark.parametrize(("dtype", "tag"), [("i4", "scale_factor"), ("f4", "scale_factor"), ("u2", "Scale")])
def test_a_scale_only_in_a_tag_is_applied_once(study, dtype, tag):
    path = tagged(study, (DATA.pr * 10).round().astype(dtype), **{tag: "0.1"})
    assert study.totals(DATA.tas, path) == expected(DATA)
    assert study.totals(DATA.tas, {"path": path, "scale": 0.1}) == expected(DATA)


def test_a_scale_left_in_a_tag_after_unpacking(study):
    result = study.run(DATA.tas, tagged(study, DATA.pr.astype("f4"), scale_factor="0.1"))
    assert totals(result) == expected(DATA)
    assert said(result, "already scaled")


def test_a_valid_range_left_from_another_unit(study):
    assert study.totals(DATA.tas, DATA.pr.assign_attrs(valid_range=[0.0, 100.0])) == expected(DATA)
    fahrenheit = with_units(DATA.tas * 1.8 + 32, "degF").assign_attrs(valid_range=[-90.0, 60.0])
    assert study.totals(fahrenheit, DATA.pr) == expected(DATA)
    assert study.totals(DATA, land=with_units(MAP * 100, "%").assign_attrs(valid_range=[0.0, 1.0])) == expected(
        DATA, MAP
    )


def test_a_valid_range_that_keeps_out_flags(study):
    flagged = DATA.pr.where(EAST, 1000.0 + DATA.lon % 90).assign_attrs(valid_range=[0.0, 900.0])
    assert study.totals(DATA.tas, flagged) == expected(DATA.where(EAST))


def zone_areas(study, source):
    table = study.run(DATA, zones={"map": source}).annual.query("zoning == 'map' and area_km2 > 0")
    return dict(zip(table.zone.astype(str), table.area_km2 / float(areas(MAP).sum()), strict=True))


def test_unsigned_classes_keep_their_names(study):
    classes = xr.full_like(MAP, 10, "i1").where(EAST, np.int8(-126))
    classes.attrs = {"_Unsigned": "true", "flag_values": np.int8([10, -126]), "flag_meanings": "crops grass"}
    with xr.open_dataarray(path := study.save(classes)) as opened:
        for source in (path, opened):
            assert zone_areas(study, source) == pytest.approx({"crops": 0.5, "grass": 0.5})


@pytest.mark.parametrize(("dtype", "first"), [("u4", 4_120_000_010), ("f8", 7_120_000_010), ("i2", 32_761)])
def test_zone_codes_stay_exact(study, dtype, first):
    path = study.tiff((xr.full_like(MAP, first) + EAST).astype(dtype))
    with rasterio.open(path, "r+") as file:
        file.write_mask(True)
    assert zone_areas(study, path) == pytest.approx({str(first): 0.5, str(first + 1): 0.5})


def test_zone_codes_that_float32_has_rounded(study):
    path = study.tiff((xr.full_like(MAP, 7_120_000_010) + EAST).astype("f4"))
    assert "float32" in study.refusal(DATA, zones={"map": path})
