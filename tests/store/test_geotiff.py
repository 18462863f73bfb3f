"""The GeoTIFF writer, against GDAL's reader."""

import numpy as np
import pytest
import rasterio

from globalflux.core.tasks import on_threads
from globalflux.grid.cells import Grid
from globalflux.store.formats import geotiff, tiff_layout
from tests import outside

TEXT = 'a & b < "c" &amp; forêt'


def written(folder, values, grid):
    tiff = geotiff.GeoTiff(grid, [f"{TEXT} {n}" for n in range(len(values))], "g", {"title": TEXT}, folder / "pieces")
    parts = [range(1), range(1, len(values))][: len(values)]
    on_threads(
        [
            task
            for bands in parts
            for task in tiff.tasks(bands, lambda source, own, rows: iter(source[own][:, rows]), values)
        ]
    )
    tiff.join(path := folder / "map.tif")
    return path


@pytest.mark.filterwarnings("ignore:Mean of empty slice")
@pytest.mark.parametrize(("count", "strip_cells", "classic_bytes"), [(1, 8e6, 4e9), (3, 1, 4e9), (3, 6000, 0)])
def test_tiles_and_overviews_however_the_work_is_cut(tmp_path, monkeypatch, count, strip_cells, classic_bytes):
    monkeypatch.setattr(geotiff, "_STRIP_CELLS", strip_cells)
    monkeypatch.setattr(tiff_layout, "_CLASSIC_BYTES", classic_bytes)
    monkeypatch.setattr(tiff_layout, "_LARGEST_TILE", 16)
    values = np.random.default_rng(0).normal(size=(count, 90, 180)).astype("f4")
    values[values > 1], values[:, :40, :40] = np.nan, np.nan
    path = written(tmp_path, values, Grid.globe(2))
    with rasterio.open(path) as file:
        np.testing.assert_array_equal(file.read(), values)
        assert (file.crs, tuple(file.bounds), file.tags(ns="IMAGE_STRUCTURE")["LAYOUT"]) == (
            "EPSG:4326",
            (-180, -90, 180, 90),
            "COG",
        )
        assert (file.tags()["title"], file.descriptions[-1], file.units[0]) == (TEXT, f"{TEXT} {count - 1}", "g")
        assert np.isnan(file.nodata) and len(file.overviews(1)) == 4
    for level in range(4):
        values = np.pad(values, [(0, 0), *((0, side % 2) for side in values.shape[1:])], constant_values=np.nan)
        values = np.nanmean(values.reshape(count, values.shape[1] // 2, 2, -1, 2), axis=(2, 4))
        with rasterio.open(path, overview_level=level) as file:
            np.testing.assert_allclose(file.read(), values, atol=1e-6)


def test_gdals_own_validator_finds_it_cloud_optimised(tmp_path):
    outside.program("gdalinfo")
    path = written(tmp_path, np.ones((2, 360, 720), "f4"), Grid.globe(0.5))
    said = outside.output(
        "/usr/bin/python3", "-m", "osgeo_utils.samples.validate_cloud_optimized_geotiff", "--full-check=yes", path
    )
    assert "is a valid cloud optimized GeoTIFF" in said and "warning" not in said.lower()


def test_a_lost_piece_is_not_passed_off_as_sea(tmp_path):
    tiff = geotiff.GeoTiff(Grid.globe(30), ["a", "b"], "g", {}, tmp_path)
    on_threads(tiff.tasks(range(1), lambda _, bands, rows: iter(np.ones((1, 6, 12))), None))
    with pytest.raises(OSError, match="lost"):
        tiff.join(tmp_path / "map.tif")
