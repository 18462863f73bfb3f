"""Each limit refuses what is over it. A limit is lowered where a real excess would be slow to make."""

import netCDF4
import pytest
import rasterio
import shapely
import zarr

import globalflux
from globalflux.core import limits
from tests.climate import climate, climatology, totals
from tests.field.made_up import records
from tests.raster.test_land_and_zones import save_polygons

DATA = climate()
DENMARK = {"west": 8, "east": 9, "south": 55, "north": 56}


def unwritten_netcdf(path, steps):
    with netCDF4.Dataset(path, "w") as file:
        for name, size, unit in (
            ("time", steps, "hours since 1900-1-1"),
            ("lat", 2, "degrees_N"),
            ("lon", 2, "degrees_E"),
        ):
            file.createDimension(name, size)
            file.createVariable(name, "f4", (name,), zlib=True).units = unit
        file["lat"][:] = file["lon"][:] = [0, 1]
        file.createVariable("tas", "f4", ("time", "lat", "lon"), zlib=True).units = "degC"
    return str(path)


def unwritten_zarr(path, steps, chunks):
    climate(1, 1).tas.to_dataset().to_zarr(path, zarr_format=3, consolidated=False)
    group = zarr.open_group(path)
    group["time"].resize((steps,))
    names = {"dimension_names": ("time", "lat", "lon"), "attributes": {"units": "degC"}}
    group.create_array("tas", shape=(steps, 180, 360), chunks=chunks, dtype="f4", overwrite=True, **names)
    return str(path)


def zeros_on_the_globe(path, columns):
    """A file of a few bytes."""
    place = f"<SRS>EPSG:4326</SRS><GeoTransform>-180, {360 / columns}, 0, 90, 0, {-360 / columns}</GeoTransform>"
    size = f'rasterXSize="{columns}" rasterYSize="{columns // 2}"'
    path.write_text(f'<VRTDataset {size}>{place}<VRTRasterBand dataType="Byte" band="1"/></VRTDataset>')
    return str(path)


@pytest.mark.parametrize(("steps", "words"), [(5_000_001, "time steps in"), (3_000_000_000, "values of 'time'")])
def test_a_time_axis_is_refused_before_it_is_dated(study, steps, words):
    assert words in study.refusal(unwritten_netcdf(study.path(), steps), 80)


@pytest.mark.parametrize(
    ("steps", "chunks", "words"),
    [(3_000_000_000, (1, 180, 360), "values of 'time'"), (20_000, (20_000, 180, 360), "bytes in one chunk")],
)
def test_a_zarr_store_is_refused_by_its_metadata(study, steps, chunks, words):
    assert words in study.refusal(unwritten_zarr(study.path("t.zarr"), steps, chunks), 80)


def test_a_geotiff_tile_counts_with_all_its_bands(study):
    tiles = {"tiled": True, "blockxsize": 1024, "blockysize": 1024, "sparse_ok": True, "dtype": "float32"}
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.1, 0, 0, 0, -0.1, 50)}
    with rasterio.open(path := study.path("t.tif"), "w", "GTiff", 1024, 1024, 1200, **tiles, **place):
        pass
    assert "bytes in one chunk" in study.refusal({"path": str(path), "units": "degC", "start": "1901-01"}, 80)


@pytest.mark.parametrize(
    ("limit", "most", "words"),
    [("STEPS", 23, "time steps in"), ("FILES", 1, "files of inputs."), ("YEARS", 1, "years of the inputs")],
)
def test_files_count_together(study, monkeypatch, limit, most, words):
    for year in ("2003", "2004"):
        study.save(DATA.sel(time=year), f"year_{year}.nc")
    monkeypatch.setattr(limits, limit, most)
    assert words in study.refusal(str(study.folder / "year_*.nc"))


def test_an_input_counts_only_its_cells_in_the_region(study):
    data, fine = study.save(climatology()), {"path": zeros_on_the_globe(study.path("fine.vrt"), 90_000)}
    assert "the part of" in study.refusal(data, wetland=fine)
    assert "the part of" in study.refusal(data, zones={"z": fine})
    assert study.totals(data, wetland=fine, region=DENMARK) == pytest.approx(study.totals(data, region=DENMARK))
    assert "along one side" in study.refusal(data, wetland=zeros_on_the_globe(study.path("finer.vrt"), 2_000_000_000))


def test_a_fine_grid_counts_only_its_cells_in_the_region(study):
    data = study.save(climatology())
    assert "cells in the run's grid" in study.refusal(data, grid=0.003)
    fine = totals(study.run(data, grid=0.003, region=DENMARK))
    assert fine == pytest.approx(study.totals(data, region=DENMARK), rel=1e-6)


@pytest.mark.parametrize("corners", [False, True])
def test_vertices_count_as_stored_and_as_long_sides_are_divided(study, monkeypatch, corners):
    zones = {"z": save_polygons(study, "z.gpkg", {"a": shapely.box(0, 0, 10, 10)})}  # 400 vertices, then 800
    monkeypatch.setattr(limits, "VERTICES", 500 if corners else 300)
    message = study.refusal(DATA, zones=zones)
    assert "vertices in" in message
    assert ("one at least every" in message) == corners


def test_members_count_through_nested_sums(study):
    assert "members of a sum or mean: 1,200" in study.refusal({"mean": [{"sum": [0.01] * 600}] * 2}, 80)


def test_convert_steps_have_a_limit(study):
    steps = [{"from": "natural", "to": "disturbed", "share": 0.001} for _ in range(1001)]
    assert "convert: steps: 1,001" in study.refusal(DATA, scenarios={"a": {"convert": steps}})


@pytest.mark.parametrize(("limit", "most", "words"), [("DRAWS", 4, "draws in"), ("DRAWN_TOTALS", 9, "times zones")])
def test_draws_have_limits(study, monkeypatch, limit, most, words):
    path = str(globalflux.fit(records("D"), "D", study.path("fit"), bootstrap=5).file("D.json"))
    monkeypatch.setattr(limits, limit, most)
    assert words in study.refusal(DATA, scenarios={"a": {"model": "D", "parameters": path}})


def test_blocks_have_a_limit(study):
    ramp = {"convert": {"from": "natural", "to": "disturbed", "over": [1, 1000]}}
    keys = {"grid": 0.1, "scenarios": {"a": ramp}, "block_size": 1}
    assert "blocks: 1,800,000 is over" in study.refusal(climatology(), **keys)
