import sys
from pathlib import Path

import numpy as np
import pytest
from pyhdf.SD import SD, SDC

import globalflux
from globalflux.raster.files import File
from globalflux.raster.formats.detect import read_header
from tests.climate import RADIUS_KM, areas, climate, expected, fraction

pytestmark = pytest.mark.usefixtures("undrawn")
DATA = climate(2, step=10)
TILE_METRES = 2 * np.pi * RADIUS_KM * 1000 / 36
WORLD = "UpperLeftPointMtrs=(-180000000.000000,90000000.000000)\nLowerRightMtrs=(180000000.000000,-90000000.000000)\n"
NPP = {
    "scale_factor": 1e-4,
    "add_offset": 0.0,
    "units": "kg_C/m^2",
    "valid_range": [-30000, 32700],
    "_FillValue": 32767,
}


def tile(h, v):
    west, north = (h - 18) * TILE_METRES, (9 - v) * TILE_METRES
    return (
        f"UpperLeftPointMtrs=({west:f},{north:f})\nLowerRightMtrs=({west + TILE_METRES:f},{north - TILE_METRES:f})\n"
        "Projection=GCTP_SNSOID\nProjParams=(6371007.181000,0,0,0,0,0,0,0,0,0,0,0,0)\nSphereCode=-1\n"
    )


def write(study, name, place, fields, begins="2003-01-01", ends="2003-12-31"):
    """`fields` has the values and the attributes of each name."""
    file = SD(path := str(study.path(name)), SDC.WRITE | SDC.CREATE)
    listed = ""
    for number, (field, (values, attrs)) in enumerate(fields.items(), start=1):
        kind = SDC.INT16 if values.dtype == np.int16 else SDC.UINT8
        dataset = file.create(field, kind, values.shape)
        dataset.setcompress(SDC.COMP_DEFLATE, 1)
        for key, value in attrs.items():
            dataset.attr(key).set({str: SDC.CHAR8, float: SDC.FLOAT64}.get(type(value), kind), value)
        dataset[:] = values
        dataset.endaccess()
        dims = ",".join(['"YDim"', '"XDim"', '"Num_IGBP_Classes"'][: values.ndim])
        listed += (
            f'OBJECT=DataField_{number}\nDataFieldName="{field}"\nDimList=({dims})\nEND_OBJECT=DataField_{number}\n'
        )
    grid = f"XDim={values.shape[1]}\nYDim={values.shape[0]}\n{place}GROUP=DataField\n{listed}END_GROUP=DataField\n"
    structure = f"GROUP=GridStructure\nGROUP=GRID_1\n{grid}END_GROUP=GRID_1\nEND_GROUP=GridStructure\nEND\n"
    core = {
        "LOCALGRANULEID": name,
        "RANGEENDINGDATE": ends,
        "RANGEBEGINNINGDATE": begins,
        "SHORTNAME": name.split(".")[0],
    }
    entries = (f'OBJECT = {key}\n NUM_VAL = 1\n VALUE = "{value}"\nEND_OBJECT = {key}\n' for key, value in core.items())
    file.attr("StructMetadata.0").set(SDC.CHAR8, structure + "\0" * 9)
    file.attr("CoreMetadata.0").set(SDC.CHAR8, "".join(entries))
    file.end()
    return path


def mod17(study, year, h, grams, units="kg_C/m^2"):
    """Its southern quarter is water."""
    values = np.full((48, 48), 10 * grams, np.int16)
    values[36:] = 32766
    fields = {
        "Gpp_500m": (values // 2, NPP | {"long_name": "Gross Primary Productivity"}),
        "Npp_500m": (values, NPP | {"units": units}),
        "Npp_QC_500m": (np.full(values.shape, 20, np.uint8), {"units": "percent", "_FillValue": 255}),
    }
    name = f"MOD17A3HGF.A{year}001.h{h}v04.061.2021351205520.hdf"
    return write(study, name, tile(h, 4), fields, f"{year - 1}-12-27", f"{year + 1}-01-03")


@pytest.mark.parametrize("units", ["kg_C/m^2", "kg_C_m^2"])
def test_npp_tiles_need_nothing_stated(study, units):
    for year, h, grams in [
        (2003, 18, 400),
        (2003, 19, 600),
        (2004, 18, 500),
        (2004, 19, 900),
        (2005, 18, 50),
        (2005, 19, 50),
    ]:
        mod17(study, year, h, grams, units)
    result = globalflux.compare(study.run(DATA, formats=["netcdf"]), npp=str(study.folder / "MOD17A3HGF.*.hdf"))
    row = result.table("npp").query("zoning == 'global'").iloc[0]
    assert row.npp_gc_m2 == pytest.approx(600, rel=5e-3)
    assert row.npp_pgc == pytest.approx(600 * 2 * 0.75 * TILE_METRES**2 / 1e15, rel=5e-3)


def test_a_renamed_tile_keeps_its_year(study):
    path = Path(mod17(study, 2004, 18, 500)).rename(study.folder / "npp.hdf")
    (found,) = globalflux.inspect(path, variable="Npp_500m")
    assert "2004" in found.facts["months"] and "2003" not in found.facts["months"]
    assert found.facts["converted"].startswith("500 to 500")


def test_a_tile_lies_where_the_modis_grid_puts_it(study):
    path = mod17(study, 2003, 19, 500)
    variables = read_header(File(path, path)).variables
    edges = TILE_METRES * (np.arange(48) + 0.5) / 48
    assert variables["x"].values == pytest.approx(1_111_950.52 + edges)
    assert variables["y"].values == pytest.approx(5_559_752.60 - edges)


def test_a_cmg_product_with_classes(study):
    percent = (100 * fraction(10)).round()
    layers = np.stack([100 - percent, percent], axis=-1).astype(np.uint8)
    fields = {"Land_Cover_Type_1_Percent": (layers, {"units": "percent in integers", "_FillValue": 255})}
    path = write(study, "MCD12C1.A2003001.061.hdf", WORLD + "Projection=GCTP_GEO\n", fields)
    assert "`select: {Num_IGBP_Classes: 0}`" in study.refusal(DATA, land={"path": path, "units": "%"})
    land = {"path": path, "units": "%", "select": {"Num_IGBP_Classes": 1}}
    assert study.totals(DATA, land=land) == expected(DATA, percent / 100)


def test_the_offset_is_taken_away_before_scaling(study):
    share = fraction(10).round(2)
    fields = {"land": ((100 * share + 30).round().values.astype(np.uint8), {"scale_factor": 0.01, "add_offset": 30.0})}
    path = write(study, "land.hdf", WORLD + "Projection=GCTP_GEO\n", fields)
    assert study.run(DATA, land=path).annual.area_km2[0] == pytest.approx(float((share * areas(DATA)).sum()))


def test_leaf_area_beside_its_quality_layers(study):
    values = np.tile(np.array([5, 35, 250, 254], np.uint8), (4, 1))
    packing = {"scale_factor": 0.1, "units": "m^2/m^2", "valid_range": [0, 100], "_FillValue": 255}
    fields = {"Lai_500m": (values, packing), "FparLai_QC": (values, {"units": "class-flag"})}
    path = write(study, "MOD15A2H.A2003185.h18v04.061.hdf", tile(18, 4), fields, "2003-07-04", "2003-07-11")
    leaves, _ = globalflux.inspect(path)
    assert (leaves.facts["read as"], leaves.facts["converted"]) == ("lai", "0.5 to 3.5 m2/m2, mean 2")


def test_what_cannot_be_placed_is_refused(study):
    fields = {"land": (np.ones((4, 4), np.uint8), {})}
    assert "GCTP_LAMAZ" in study.refusal(DATA, land=write(study, "a.hdf", WORLD + "Projection=GCTP_LAMAZ\n", fields))
    SD(path := str(study.path("b.hdf")), SDC.WRITE | SDC.CREATE).end()
    assert "without an HDF-EOS grid" in study.refusal(DATA, land=path)


@pytest.mark.parametrize("lost", [200, 2000])
def test_a_truncated_file(study, lost):
    path = Path(mod17(study, 2003, 18, 500))
    path.write_bytes(path.read_bytes()[:-lost])
    with pytest.raises(globalflux.InputError, match="truncated"):
        globalflux.inspect(path)


def test_the_missing_extra_is_named(study, monkeypatch):
    path = mod17(study, 2003, 18, 500)
    monkeypatch.setitem(sys.modules, "pyhdf.SD", None)
    with pytest.raises(globalflux.InputError, match=r"\.\[hdf4\]"):
        globalflux.inspect(path)
