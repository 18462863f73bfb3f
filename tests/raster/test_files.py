"""Formats, places and damaged files."""

from pathlib import Path

import numpy as np
import pytest

import globalflux
from globalflux.raster.files import File
from globalflux.raster.formats.detect import read_header
from globalflux.raster.formats.netcdf import DeflatedArray, NetcdfArray
from tests.climate import climate, expected, fraction, totals, with_units

DATA = climate()


@pytest.mark.parametrize("version", [2, 3])
def test_zarr(study, version):
    data = DATA.where(DATA.lon > -100)
    encoding = {"tas": {"dtype": "i2", "scale_factor": 0.1, "_FillValue": -5000, "chunks": (5, 4, 7)}}
    data.to_zarr(path := study.path("in.zarr"), zarr_format=version, encoding=encoding, consolidated=version == 2)
    assert study.totals(str(path)) == expected(data)


@pytest.mark.parametrize(
    "encoding",
    [
        {"shuffle": True},
        {"shuffle": False},
        {"fletcher32": True},
        {"dtype": "i2", "scale_factor": 0.1, "_FillValue": -1},
    ],
)
def test_raw_chunks_agree_with_netcdf_c(study, encoding):
    path = study.save(climate(step=10).tas, encoding={"tas": {"zlib": True, "chunksizes": (7, 11, 20)} | encoding})
    fast = read_header(File(path, path)).variables["tas"].stored
    assert isinstance(fast, DeflatedArray)
    for window in (np.s_[0:24, 0:18, 0:36], np.s_[5:9, 10:12, 19:36], np.s_[23:24, 17:18, 0:1]):
        np.testing.assert_array_equal(fast.read(window), NetcdfArray(path, "tas").read(window))


@pytest.mark.parametrize("depth", [1, 5])
@pytest.mark.parametrize("step", [2, 4])  # maps whose size 8 divides, and does not
@pytest.mark.parametrize(
    "options", [{"shuffle": False}, {"dtype": "f4"}, {"dtype": "i2", "scale_factor": 0.1, "_FillValue": -999}]
)
def test_whole_map_chunks_agree_with_the_ordinary_path(study, depth, step, options):
    data, land = climate(step=step).sortby("lat"), study.save(fraction(step).where(fraction(step) > 0.8))
    deflated = {name: {"zlib": True, "chunksizes": (depth, *data.tas.shape[1:])} | options for name in data}
    assert study.totals(study.save(data, encoding=deflated), land=land, block_size=100_000) == pytest.approx(
        study.totals(data, land=land), rel=1e-6
    )


def test_a_folder_with_brackets_in_its_name(study):
    study.save(DATA, "data [old]/climate_1.nc")
    assert study.totals(str(study.folder / "data [old]/climate_*.nc")) == expected(DATA)


@pytest.mark.parametrize(
    "options", [{"format": "NETCDF3_CLASSIC"}, {"format": "NETCDF3_64BIT", "unlimited_dims": ["time"]}, {}]
)
@pytest.mark.parametrize("lost", [8, 20_000])
def test_a_truncated_file(study, options, lost):
    path = Path(study.save(DATA, **options))
    assert study.totals(str(path)) == expected(DATA)
    path.write_bytes(path.read_bytes()[:-lost])
    assert path.name in (message := study.refusal(str(path)))
    assert "truncated" in message


def test_files_that_are_not_there_or_not_data(study):
    (page := study.path("t.nc")).write_text("<!DOCTYPE html><html>Please log in</html>")
    (empty := study.path("empty.nc")).touch()
    assert "t.nc is a web page" in study.refusal(str(page))
    assert "empty.nc cannot be read" in study.refusal(str(empty))
    assert "none_*.nc matches no file" in study.refusal(str(study.folder / "none_*.nc"))
    assert "is a folder" in study.refusal(str(study.folder))


def test_choosing_a_variable(study):
    path = study.save(DATA.rename(tas="a", pr="b"))
    assert "variable: NAME" in study.refusal(path)
    assert "a, b" in study.refusal({"path": path, "variable": "c"})
    assert study.totals({"path": path, "variable": "a"}, {"path": path, "variable": "b"}) == expected(DATA)


def test_sum_and_mean(study):
    extremes = [study.save(with_units(DATA.tas + change, "degC")) for change in (-4, 4)]
    parts = [study.save(with_units(DATA.pr * share, "mm")) for share in (0.02, 0.98)]
    assert study.totals({"mean": extremes}, {"sum": parts}) == expected(DATA)


@pytest.mark.parametrize(
    "prepare",
    [
        lambda array: array,
        lambda array: array.chunk(time=5),
        lambda array: array.convert_calendar("julian", use_cftime=True),
    ],
)
def test_data_arrays_as_sources(study, prepare):
    recipe = study.recipe(0, 0, inputs={"temperature": prepare(DATA.tas), "precipitation": prepare(DATA.pr)})
    before = DATA.copy(deep=True)
    assert totals(globalflux.run(recipe, study.path("out"))) == expected(DATA)
    assert DATA.identical(before)
    recipe["inputs"]["temperature"] = with_units(prepare(DATA.tas) + 1, "degC")
    with pytest.raises(globalflux.InputError, match="different run"):
        globalflux.run(recipe, study.path("out"))
