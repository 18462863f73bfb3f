"""Awkward storage gives the right totals, for work that grows no faster than the file."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

import globalflux
from globalflux.engine import plan, unpack
from globalflux.raster import layer, regridding
from globalflux.raster.files import File
from globalflux.raster.formats import gdal, netcdf
from tests.climate import climate, expected, totals

DATA = climate(6, step=10)
DATED = {"units": "degC", "start": "2003-01"}
STEADY_RAIN = DATA.assign(pr=80)


def spy(monkeypatch, owner, name):
    """The arguments of each call."""
    calls, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: (calls.append(given), original(*given))[1])
    return calls


@pytest.mark.parametrize("names", ["2001-01-{}", "soil{}a"])
def test_rasterio_lists_the_bands_equally_often_however_many_there_are(study, monkeypatch, names):
    asked = []
    for name in ("colorinterp", "descriptions", "scales", "offsets", "units", "mask_flag_enums", "indexes"):
        own = getattr(rasterio.io.DatasetReader, name)
        counted = property(lambda reader, own=own: (asked.append(own), own.__get__(reader))[1])
        monkeypatch.setattr(rasterio.io.DatasetReader, name, counted)
    counts = []
    for bands in (3, 30):
        with rasterio.open(path := study.tiff(DATA.tas[:bands]), "r+") as file:
            file.descriptions = [names.format(f"{band + 1:02}") for band in range(bands)]
        asked.clear()
        header = gdal.gdal_header(File(path, path))
        whole = (header.all_bands or header).variables["values"].stored
        assert np.array_equal(whole.read((slice(0, bands), slice(0, 18), slice(0, 36))), DATA.tas[:bands])
        counts.append(len(asked))
    assert 0 < counts[0] == counts[1]


def test_a_stack_is_opened_once_for_a_block_however_many_reads_that_takes(study, monkeypatch):
    source = {"path": study.tiff(DATA.tas, interleave="band")} | DATED
    opens, counts = spy(monkeypatch, gdal, "_open"), []
    for values in (10**6, 1):
        monkeypatch.setattr(layer, "READ_VALUES", values)
        opens.clear()
        assert study.totals(source, 80) == expected(STEADY_RAIN)
        counts.append(len(opens))
    assert counts[0] == counts[1]


def test_a_striped_stack_is_read_in_the_tallest_bands_that_hold_all_its_steps(study):
    recipe = study.recipe({"path": study.tiff(DATA.tas)} | DATED, 80)
    assert globalflux.dry_run(recipe, block_size=72 * 6 * 36).blocks == "3 blocks of up to 72 months by 6 rows"


def test_a_daily_stack_gets_bands_in_which_its_days_fit(study):
    days = pd.date_range("2003-01-01", "2004-12-31")
    with rasterio.open(path := study.tiff(DATA.tas.reindex(time=days, method="ffill")), "r+") as file:
        file.descriptions = [str(day.date()) for day in days]
    recipe = study.recipe({"path": path, "units": "degC"}, 80)
    assert globalflux.dry_run(recipe, block_size=731 * 3 * 36).blocks == "6 blocks of up to 24 months by 3 rows"
    result = globalflux.run(recipe, study.path("out"), block_size=731 * 3 * 36)
    assert totals(result) == expected(STEADY_RAIN.isel(time=slice(24)))


def test_a_finer_striped_stack_is_read_with_all_its_steps_at_once(study, monkeypatch):
    source = {"path": study.tiff(DATA.tas)} | DATED
    usual = study.totals(source, 80, grid=30)
    monkeypatch.setattr(regridding, "STRIP_VALUES", 18 * 36)
    monkeypatch.setattr(regridding, "DEEP_STRIP_VALUES", 72 * 3 * 36)
    reads = spy(monkeypatch, gdal.GdalArray, "read")
    assert study.totals(source, 80, grid=30) == pytest.approx(usual, rel=1e-6)
    assert sum(window[0] == slice(0, 72) and window[1].stop - window[1].start == 3 for _, window in reads) == 6


def in_one_chunk(study, dims=("time", "lat", "lon"), **encoding):
    tas = DATA.tas.transpose(*dims)
    return study.save(tas, encoding={"tas": {"zlib": True, "chunksizes": tas.shape} | encoding})


@pytest.mark.parametrize(
    "storage", [{}, {"shuffle": False}, {"fletcher32": True}, {"dims": ("lon", "lat", "time")}, "tiled"], ids=str
)
def test_one_chunk_is_fetched_equally_often_for_any_number_of_blocks_and_portions(study, monkeypatch, storage):
    if storage == "tiled":
        source = {"path": study.tiff(DATA.tas, tiled=True, compress="lzw")} | DATED
        fetches = spy(monkeypatch, gdal, "_open")
    else:
        source, fetches = in_one_chunk(study, **storage), spy(monkeypatch, netcdf.DeflatedArray, "_fetch")
    monkeypatch.setattr(plan, "_WORTH_UNPACKING", 1)
    counts = []
    for rows, values in ((6, 5_000), (5, 500)):
        monkeypatch.setattr(unpack, "PORTION_VALUES", values)
        fetches.clear()
        assert study.totals(source, 80, block_size=rows * 36 * 36) == expected(STEADY_RAIN)
        counts.append(len(fetches))
    assert counts[0] == counts[1] < 6


def test_a_part_of_a_large_chunk_takes_no_second_copy_of_it(study):
    values = np.zeros((50, 100, 200), "f4")
    path = study.save(xr.DataArray(values, name="x"), encoding={"x": {"zlib": True, "chunksizes": values.shape}})
    stored = netcdf.netcdf_header(File(path, path), classic=False).variables["x"].stored
    window = (slice(0, 1), slice(0, 100), slice(0, 200))
    stored.read(window)  # imports are not to be counted
    tracemalloc.start()
    try:
        stored.read(window)
        assert tracemalloc.get_traced_memory()[1] < 1.2 * values.nbytes
    finally:
        tracemalloc.stop()


def test_a_small_region_fetches_few_whole_maps_at_a_time(study, monkeypatch):
    data = climate(2, step=5)
    path = study.save(data.tas, encoding={"tas": {"zlib": True, "chunksizes": (1, 36, 72)}})
    monkeypatch.setattr(layer, "READ_VALUES", 36 * 72)
    fetches = spy(monkeypatch, netcdf.DeflatedArray, "_fetch")
    found = study.totals(path, 80, region={"west": 0, "east": 10, "south": 0, "north": 10})
    assert found == expected(data.assign(pr=80).sel(lat=slice(10, 0), lon=slice(0, 10)))
    assert max(window[0].stop - window[0].start for _, window in fetches) == 4


def test_tiny_chunks_are_read_a_few_at_a_time(study, monkeypatch):
    path = study.save(DATA.tas, encoding={"tas": {"zlib": True, "chunksizes": (25, 4, 5)}})
    stored = netcdf.netcdf_header(File(path, path), classic=False).variables["tas"].stored
    monkeypatch.setattr(netcdf, "_MOST_CHUNKS_IN_A_READ", 5)
    reads, window = spy(monkeypatch, netcdf, "_in_parts"), (slice(3, 70), slice(1, 18), slice(7, 33))
    assert np.array_equal(stored.read(window), DATA.tas[window])
    assert len(reads) >= 3 * 5 * 6 / 5
