"""Each zoning's map and ranked chart, against a calculation that shares no code with the package."""

import json

import numpy as np
import pytest
import shapely
import xarray as xr

from tests.climate import areas, climatology, days, model_b
from tests.comparison import made_up
from tests.comparison.made_up import BIOMES, DATA, HAS_DATA, MEAN, ZONES, km2, pg
from tests.report.drawn import assert_maps, bars, colour_bar
from tests.report.page import numbers


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return made_up.finished(tmp_path_factory.getbasetemp())


def names(chart):
    """From the top down."""
    assert chart.axes[0].yaxis_inverted()
    return [tick.get_text() for tick in chart.axes[0].get_yticklabels()]


def annual_flux(data):
    return (model_b(data) * days(data)).sum("month").transpose("lat", "lon")


def polygons(study, boxes):
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shapely.box(*box).__geo_interface__}
        for name, box in boxes.items()
    ]
    (path := study.path("zones.geojson")).write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return str(path)


def biome_mean(name):
    return float(pg(MEAN["baseline"], ZONES["biome"][name])) * 1e9 / km2(ZONES["biome"][name] & HAS_DATA)


def test_the_map_shows_each_zones_mean(report):
    expected = sum(ZONES["biome"][name] * biome_mean(name) for name in BIOMES)
    assert_maps(report.figures["zones_map_biome"], expected.where((expected > 0) & (made_up.LAND > 0)))


def test_the_chart_ranks_the_totals_in_the_maps_colours(report):
    totals = {name: float(pg(MEAN["baseline"], ZONES["biome"][name])) for name in BIOMES}
    ranked, chart = sorted(totals, key=totals.get, reverse=True), report.figures["zones_ranked_biome"]
    assert names(chart) == [name.replace("_", " ") for name in ranked] and "Pg C" in chart.axes[0].get_xlabel()
    assert bars(chart, "total").datavalues == pytest.approx([totals[name] for name in ranked], rel=2e-5)
    assert numbers([text.get_text() for text in chart.axes[0].texts]) == [totals[name] for name in ranked]
    colours = colour_bar(report.figures["zones_map_biome"]).to_rgba(np.array([biome_mean(name) for name in ranked]))
    np.testing.assert_allclose([bar.get_facecolor() for bar in bars(chart, "total")], colours)


def test_a_fitted_scenario_has_its_intervals(study):
    fit = {"parameters": made_up.FITTED, "draws": made_up.DRAWS}
    fit["climate"] = {"edges": made_up.EDGES, "counts": made_up.RECORDS.tolist()}
    study.path("B.json").write_text(json.dumps({"format": 1, "model": "B", "groups": {"all": fit}}))
    scenarios, zones = {"baseline": {"parameters": str(study.path("B.json"))}}, {"biome": made_up.biome_file(study)}
    drawn = made_up.run_with_report(study, DATA, land=made_up.LAND, zones=zones, scenarios=scenarios).figures
    chart = drawn["zones_ranked_biome"]
    draws = [made_up.by_year(model_b(DATA, *draw)) for draw in zip(*made_up.DRAWS.values(), strict=True)]
    for name, ends in zip(names(chart), chart.axes[0].collections[0].get_segments(), strict=True):
        totals = [pg(draw, ZONES["biome"][name.replace(" ", "_")]) for draw in draws]
        assert ends[:, 0] == pytest.approx(np.percentile(totals, [2.5, 97.5], axis=0).mean(axis=1), rel=2e-5)


def test_ten_thousand_zones(study):
    data = climatology(1.8).isel(lon=slice(100))
    flux = annual_flux(data)
    codes = flux.copy(data=np.arange(10_000, dtype="i2").reshape(100, 100)).rename("plot").drop_attrs(deep=False)
    report = made_up.run_with_report(study, data, zones={"plot": study.save(codes)}, block_size=30_000)
    np.testing.assert_allclose(report.figures["zones_map_plot"].mapped, flux, rtol=1e-5)
    largest = np.argsort(-(flux * areas(data)).values.ravel())[:20]
    assert names(report.figures["zones_ranked_plot"]) == list(map(str, largest))
    assert "the 20 largest of 10,000 zones" in report.page.text


def test_zones_smaller_than_a_cell_are_mapped_and_take_a_smaller_unit(study):
    data = climatology()
    zones = polygons(study, {"small": (1, 1, 1.5, 2), "large": (2, 1, 3, 2), "apart": (31, 1, 31.1, 2)})
    drawn = made_up.run_with_report(study, data, zones={"farm": zones}).figures
    flux = annual_flux(data)
    np.testing.assert_allclose(
        drawn["zones_map_farm"].mapped, flux.where(flux.lon.isin([15, 45]) & (flux.lat == 15)), rtol=1e-5
    )
    chart, square_degree = drawn["zones_ranked_farm"], float(areas(climatology(1)).sel(lat=1.5)[0])
    assert names(chart) == ["large", "small", "apart"] and "Tg C" in chart.axes[0].get_xlabel()
    expected = flux.sel(lat=15, lon=[15, 15, 45]).values * [1, 0.5, 0.1] * square_degree * 1e-6
    assert bars(chart, "total").datavalues == pytest.approx(expected, rel=1e-5)


def test_a_fine_grid_shows_the_zone_with_most_land(study):
    place = {"lat": 60.125 - 0.25 * np.arange(4), "lon": np.arange(-179.875, 180, 0.25)}
    data = climatology().reindex(place, method="nearest")
    random = np.random.default_rng(3)
    land = xr.DataArray(random.uniform(0.1, 1, (4, 1440)), place, name="land", attrs={"units": "1"})
    codes = xr.DataArray(random.integers(0, 3, (4, 1440)), place, name="kind")
    report = made_up.run_with_report(study, data, land=land, zones={"kind": study.save(codes)}, block_size=20_000)
    km2 = xr.concat([areas(data) * land * (codes == code) for code in range(3)], "zone")
    means = (km2 * annual_flux(data)).sum(["lat", "lon"]) / km2.sum(["lat", "lon"])
    largest = km2.coarsen(lat=2, lon=2).sum().argmax("zone")
    np.testing.assert_allclose(report.figures["zones_map_kind"].mapped, means.values[largest], rtol=1e-5)


def test_one_zone_whose_names_look_like_code(study):
    name = "<b>$x^$"
    result = study.run(climatology(), zones={"../$y^$": polygons(study, {name: (0, 0, 40, 40)})}, report=True)
    assert len(list(result.path.glob("figures/zones_*.png"))) == 2
    assert "<b>" not in result.file("report.html").read_text()


def test_zones_outside_the_run_leave_only_a_table(study):
    zones = {"far": polygons(study, {"away": (0, 0, 10, 10)})}
    report = made_up.run_with_report(study, climatology(), zones=zones, region={"west": 90, "east": 150})
    assert report.page.table("By far")["Zone"] == ["unclassified"]
    assert not [name for name in report.figures if name.startswith("zones")]
