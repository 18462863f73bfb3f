"""Every raster, simply opened in QGIS and in Panoply's library, at a place whose values are known."""

import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests import outside
from tests.climate import Study, areas, climate, days, fraction, model_b, said, with_units
from tests.report.drawn import colour_bar, kept_figures
from tests.store.viewers import in_panoply, in_qgis

LON, LAT = 15.1, 52.1  # any flip or roll of the grid gives another value here
GLOBE = [-180, -90, 180, 90]
FORMATS = ["netcdf", "zarr", "geotiff"]
DATA = climate(3, step=10)  # three bands are what QGIS takes for red, green and blue
NPP = with_units(100 + 700 * fraction(10, seed=7), "g C m-2 yr-1").rename("npp")
NPP[0, 0] = 1  # an outlier of the ratio
REGIONS = {"region": [0, 20, 40, 70], "one_column": [10, 20, 20, 70], "one_cell": [10, 50, 20, 60]}


def here(array):
    return array.sel(lon=LON, lat=LAT, method="nearest")


def by_year(daily):
    return (daily * days(daily)).groupby("time.year").sum()


def by_hand():
    """The series' values at the place, for the files of each name."""
    known = {"land_area": here(areas(DATA)) * 1e6}
    for name, daily in (("baseline", model_b(DATA)), ("warmer", model_b(DATA.assign(tas=DATA.tas + 2)))):
        flux, npp = by_year(here(daily)).mean(), here(NPP)
        microbes = np.exp(1.22 + 0.73 * np.log(flux))
        known |= {name: here(daily), f"{name}_annual": by_year(here(daily)), f"{name}_heterotrophic": microbes}
        known |= {f"{name}_npp_ratio": flux / npp, f"{name}_npp_difference": flux - npp}
        known |= {f"{name}_npp_minus_heterotrophic": npp - microbes}
    known["warmer_minus_baseline"] = (known["warmer_annual"] - known["baseline_annual"]).mean()
    return {name: np.atleast_1d(values) for name, values in known.items()}


KNOWN = by_hand()


def rasters(result, *endings):
    return [result.path / name for name in result.manifest["files"] if name.endswith(endings)]


@pytest.fixture(scope="module")
def series(tmp_path_factory):
    study, scenarios = Study(tmp_path_factory.mktemp("series")), {"baseline": {}, "warmer": {"temperature_change": 2}}
    with kept_figures() as figures:
        keys = {"scenarios": scenarios, "compare": {"npp": study.save(NPP)}, "block_size": 8000}
        result = study.run(DATA, formats=FORMATS, report=True, **keys)
    result.figures = figures
    return result


@pytest.fixture(scope="module")
def regional(tmp_path_factory):
    study, sides = Study(tmp_path_factory.mktemp("regions")), ("west", "south", "east", "north")
    return {
        name: study.run(DATA, formats=FORMATS, region=dict(zip(sides, box, strict=True)))
        for name, box in REGIONS.items()
    }


@pytest.fixture(scope="module")
def every_run(builtin_run, series, regional):
    return [builtin_run, series, *regional.values()]


@pytest.fixture(scope="module")
def qgis(every_run, tmp_path_factory):
    files = [file for result in every_run for file in rasters(result, ".nc", ".tif")]
    return in_qgis(files, LON, LAT, tmp_path_factory.mktemp("home"))


@pytest.fixture(scope="module")
def panoply(every_run):
    return in_panoply([file for result in every_run for file in rasters(result, ".nc", ".zarr")], LON, LAT)


@pytest.fixture(params=["qgis", "panoply"])
def seen(request):
    """What a viewer makes of each file of one run."""
    layers = request.getfixturevalue(request.param)
    return lambda result: {file: layer for file, layer in layers.items() if file.is_relative_to(result.path)}


def test_a_series_and_its_comparison_are_right_at_the_place(seen, series):
    assert {file.stem for file in seen(series)} >= {name for name in KNOWN if not name.endswith("_annual")}
    for file, layer in seen(series).items():
        assert layer["bounds"] == pytest.approx(GLOBE), file
        assert layer["values"] == pytest.approx(KNOWN[file.stem], rel=1e-5), file


@pytest.mark.parametrize("name", REGIONS)
def test_a_region_lies_where_it_should(seen, regional, name):
    assert len(seen(regional[name])) == 3
    for file, layer in seen(regional[name]).items():
        assert layer["bounds"] == pytest.approx(REGIONS[name]), file
        assert layer["values"] == pytest.approx(KNOWN[file.stem], rel=1e-5), file


def test_the_default_run_is_right_at_the_place(seen, builtin_run):
    known = {"land_area": here(xr.load_dataset(builtin_run.file("support/land_area.nc")).land_area).values}
    for name in builtin_run.scenarios:
        daily = known[name] = here(builtin_run.open(name).soil_respiration).values
        known[f"{name}_annual"] = daily @ (days(DATA).values[:12] if len(daily) == 12 else [365])
    assert builtin_run.path / "land_use_minus_natural.nc" in seen(builtin_run)
    for file, layer in seen(builtin_run).items():
        if "_minus_" in file.stem:
            ours, theirs = (known[f"{name}_annual"] for name in file.stem.split("_minus_"))
            expected = pytest.approx([ours - theirs], abs=1e-6 * ours)  # each of the two is a float32
        else:
            expected = pytest.approx(np.atleast_1d(known[file.stem]), rel=1e-5)
        assert layer["bounds"] == pytest.approx(GLOBE), file
        assert layer["values"] == expected, file


def test_panoply_finds_one_grid_with_its_dates(panoply, series, builtin_run):
    assert {layer["grids"] for layer in panoply.values()} == {1}
    for ending in (".nc", ".zarr"):
        for file, shape, months in (
            (series.path / f"baseline{ending}", [18, 36], pd.period_range("2003-01", "2005-12", freq="M")),
            (builtin_run.path / f"model_b{ending}", [360, 720], pd.period_range("2001-01", "2001-12", freq="M")),
        ):
            assert panoply[file]["shape"] == shape
            assert [date[:7] for date in panoply[file]["dates"]] == list(months.astype(str))


def test_a_store_that_panoply_would_misread_says_so(study, series):
    assert not said(series, "Panoply") and "warning" not in xr.open_zarr(series.file("baseline.zarr")).attrs
    for result in (study.run(climate(11), formats=["zarr"]), study.run(DATA, formats=["zarr"], block_size=7000)):
        assert said(result, "Panoply") and "Panoply" in result.open("baseline").attrs["warning"]


def limits(words):
    """Of a class in the legend."""
    numbers = [float(each) for each in re.findall(r"(?:^| )(-?[\d.]+)(?= |$)", words.replace(",", ""))]
    return {"below": [-np.inf, *numbers], "above": [*numbers, np.inf]}.get(words.split()[0], numbers)


def test_qgis_draws_the_first_band_in_the_colour_that_its_legend_gives(qgis):
    for file, layer in qgis.items():
        assert layer["valid"], file
        assert (layer["crs"], layer["renderer"]) == ("EPSG:4326", "singlebandpseudocolor"), file
        value = layer["values"][0]
        assert layer["colour"] in [c for words, c in layer["legend"] if limits(words)[0] <= value <= limits(words)[1]]
        assert len({colour for _, colour in layer["legend"]}) == len(layer["legend"]) > 5, file


@pytest.mark.parametrize(
    ("figure", "file"),
    [
        ("map_warmer", "warmer_annual.tif"),
        ("difference_warmer", "warmer_minus_baseline.nc"),
        ("npp_ratio", "compare/baseline_npp_ratio.tif"),
        ("npp_difference", "compare/baseline_npp_difference.nc"),
        ("heterotrophic", "compare/baseline_heterotrophic.tif"),
        ("npp_minus_heterotrophic", "compare/baseline_npp_minus_heterotrophic.nc"),
    ],
)
def test_qgis_has_the_reports_classes_and_colours(qgis, series, figure, file):
    bar = colour_bar(series.figures[figure])
    for words, colour in qgis[series.path / file]["legend"]:
        low, high = limits(words)
        for value in (max(low, -1e9) + 1e-3, min(high, 1e9) - 1e-3):
            assert "#" + bytes(bar.to_rgba(value, bytes=True)[:3]).hex() == colour, words


def test_each_band_of_a_series_has_its_dates_for_the_time_slider(series):
    def ranges(name):
        found = ElementTree.parse(series.file(name)).findall("temporal/ranges/range")
        return [(int(each.get("band")), each.get("begin")[:10], each.get("end")[:10]) for each in found]

    assert ranges("baseline_annual.qml") == [
        (band, f"{2002 + band}-01-01", f"{2003 + band}-01-01") for band in (1, 2, 3)
    ]
    assert len(ranges("baseline.qml")) == 36 and ranges("baseline.qml")[13] == (14, "2004-02-01", "2004-03-01")
    assert ranges("warmer_minus_baseline.qml") == []


def test_maps_without_time_pass_strict_cf(series, regional):
    files = [*rasters(series, "minus_baseline.nc"), *series.path.glob("compare/baseline*.nc")]
    files += [regional["one_cell"].path / "baseline.nc"]
    report = outside.output("compliance-checker", "--test=cf:1.8", "--criteria=strict", *files)
    assert report.count("All tests passed!") == len(files) == 6


def test_values_per_square_metre_say_that_they_are_of_land(series, builtin_run):
    for file in rasters(series, ".nc", ".zarr") + rasters(builtin_run, "model_b.nc", "model_b.zarr"):
        with xr.open_dataset(file, decode_coords="all") as dataset:
            (variable,) = dataset.data_vars.values()
        assert ("area: mean where land" in variable.attrs.get("cell_methods", "")) == ("m-2" in variable.units), file
