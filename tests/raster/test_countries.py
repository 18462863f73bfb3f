"""The built-in countries, and how a recipe names the built-in zones."""

import numpy as np
import pytest
import xarray as xr

import globalflux
from globalflux.data import BUILTIN_FOLDER
from tests.climate import Study, areas, climatology, said

# Commonly quoted total areas in km2, with inland water.
KNOWN_KM2 = {
    "Russia": 17_098_000,
    "Canada": 9_985_000,
    "Brazil": 8_516_000,
    "Australia": 7_692_000,
    "Kazakhstan": 2_725_000,
    "Democratic Republic of the Congo": 2_345_000,
    "Indonesia": 1_905_000,
    "South Africa": 1_221_000,
    "Malaysia": 330_800,
    "Côte d'Ivoire": 322_500,
    "Azerbaijan": 86_600,
    "Lesotho": 30_355,
    "Fiji": 18_274,
}
COUNTRIES = {"country": "builtin"}
BORNEO = {"west": 108, "east": 120, "south": -4, "north": 8}


def by_zone(result, zoning="country"):
    return result.annual.query("zoning == @zoning").set_index("zone")


def present(result, zoning="country"):
    return set(by_zone(result, zoning).query("area_km2 > 0").index)


def assert_adds_up(result):
    columns = ["total_pgc", "area_km2"]
    assert "unclassified" not in by_zone(result).index
    np.testing.assert_allclose(by_zone(result)[columns].sum(), by_zone(result, "global")[columns].sum(), rtol=1e-8)


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    return Study(tmp_path_factory.mktemp("countries")).run("builtin", land="builtin", zones=COUNTRIES)


def test_the_countries_add_up_to_the_globe(world):
    assert_adds_up(world)
    assert said(world, "Natural Earth") and said(world, "de facto")


@pytest.mark.parametrize("name", KNOWN_KM2)
def test_areas_are_the_known_ones(world, name):
    assert by_zone(world).area_km2[name] == pytest.approx(KNOWN_KM2[name], rel=0.025)


def test_names_are_written_out(world):
    assert not [name for name in by_zone(world).index if "." in name or "_" in name]


def test_a_coarse_grid_keeps_every_area(world, study):
    coarse = study.run(climatology(), land="builtin", zones=COUNTRIES, block_size=300)
    assert_adds_up(coarse)
    np.testing.assert_allclose(by_zone(coarse).area_km2, by_zone(world).area_km2, rtol=1e-6)


def test_a_coarse_land_fraction_gives_islands_none_of_the_mainland(world, study):
    with xr.open_dataset(BUILTIN_FOLDER / "land.nc") as file:
        fine = file.land_fraction.load()
    block = {"lat": 100, "lon": 100}
    land = (fine * areas(fine)).coarsen(block).sum() / areas(fine).coarsen(block).sum()
    result = study.run(climatology(5), land=land.clip(max=1).rename("land").assign_attrs(units="1"), zones=COUNTRIES)
    assert_adds_up(result)
    np.testing.assert_allclose(by_zone(result).area_km2, by_zone(world).area_km2, rtol=1e-5)
    assert not said(result, "built-in land")


def test_land_where_the_built_in_grid_has_sea_goes_to_the_nearest_country(study):
    result = study.run(climatology(2), zones=COUNTRIES, region={"west": -30, "east": -12, "south": 60, "north": 66})
    assert_adds_up(result)
    assert by_zone(result).area_km2.idxmax() == "Iceland"


@pytest.mark.parametrize(
    ("west", "east", "south", "north", "names"),
    [
        (-180, -175, 65, 69, {"Russia"}),
        (177, -179, -19, -16, {"Fiji"}),
        (28, 28.6, -29.8, -29.2, {"Lesotho"}),
        (170, -170, -90, -85, {"Antarctica"}),
    ],
)
def test_known_places(study, west, east, south, north, names):
    region = {"west": west, "east": east, "south": south, "north": north}
    assert present(study.run(climatology(2), land="builtin", zones=COUNTRIES, region=region)) == names


def test_either_is_named_under_any_key(study):
    countries = {"Country": "builtin", "countries": "builtin", "realm": "Builtin: Countries"}
    biomes = {"biome": "builtin", "vegetation": "builtin", "nation": "builtin:biomes"}
    result = study.run(climatology(2), land="builtin", zones=countries | biomes, region=BORNEO)
    assert all({"Indonesia", "Malaysia", "Brunei"} <= present(result, key) for key in countries)
    assert all("broadleaf_evergreen_trees" in present(result, key) for key in biomes)
    assert not result.manifest["warnings"]
    again = globalflux.run(result.manifest["recipe"], study.path("again"))
    assert again.annual.equals(result.annual)


@pytest.mark.parametrize("key", ["nation", "Nations", "by_country", "contry", "states"])
def test_a_key_that_sounds_like_countries_is_warned_of(study, key):
    result = study.run(climatology(2), land="builtin", zones={key: "builtin"}, region=BORNEO)
    assert "broadleaf_evergreen_trees" in present(result, key)
    assert any("builtin:countries" in warning for warning in result.manifest["warnings"])


def test_mistakes_are_refused(study):
    assert "Did you mean 'builtin:countries'" in study.refusal(10, 50, zones={"a": "builtin:country"})
    assert "Did you mean 'builtin'" in study.refusal(10, 50, land="builtin:countries")
    assert "no fields" in study.refusal(10, 50, zones={"country": {"path": "builtin", "field": "ISO_A3"}})
