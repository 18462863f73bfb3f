"""Shares of land, class rasters and polygons."""

import json

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely
import xarray as xr

import globalflux
from tests.climate import areas, climate, expected, fraction, integral, model_b, model_d, said, totals, with_units

DATA = climate()
LAND = fraction(10)


def coarsened(amount):
    return (amount * areas(amount)).coarsen(lat=3, lon=3).sum() / areas(DATA)


def disturbed_totals(study, share, land=LAND, data=DATA):
    result = study.run(data, land=land, scenarios={"baseline": {"disturbed_fraction": share}})
    return totals(result), result


def blended(disturbed_of_cell, land, data=DATA):
    natural, disturbed = model_b(data, 1.17, 0.0459, 1.39), model_b(data, 1.63, 0.0306, 1.94)
    return pytest.approx(integral(natural * (land - disturbed_of_cell) + disturbed * disturbed_of_cell), rel=1e-6)


def test_a_share_is_weighted_by_its_own_land(study):
    wetland = fraction(10, seed=2)
    result = study.run(DATA, land=LAND, wetland=wetland.where(wetland > 0))
    wet = coarsened(wetland * LAND)
    assert totals(result) == pytest.approx(
        integral(model_d(DATA) * wet + model_b(DATA) * (coarsened(LAND) - wet)), rel=1e-6
    )
    assert said(result, f"{float((areas(LAND) * LAND).where(wetland == 0).sum()):,.0f} km2 of land have no value")


def test_shares_of_the_cell_and_areas(study):
    crops = (fraction(10, seed=2) * LAND).rename("crops")
    luh2 = with_units(crops, "1").to_dataset().assign_attrs(title="UofMD LUH2 v2h dataset")
    hyde = with_units(crops * areas(crops), "km**2").rename("cropland")
    for source in ({"path": study.save(with_units(crops, "1")), "of": "cell"}, study.save(luh2), study.save(hyde)):
        assert disturbed_totals(study, source)[0] == blended(coarsened(crops), coarsened(LAND))


def test_a_coarse_share_of_the_cell_stays_on_its_land(study):
    fine, share = climate(step=10), fraction(seed=2)
    source = {"path": study.save(with_units(share * coarsened(LAND), "1")), "of": "cell"}
    on_fine = share.reindex_like(LAND, method="nearest") * LAND
    assert disturbed_totals(study, source, data=fine)[0] == blended(on_fine, LAND, fine)


def test_land_use_by_year_with_years_between(study):
    maps = [fraction(seed=seed) for seed in (2, 3)]
    history = xr.concat(maps, xr.Variable("time", [1150.0, 1160.0], {"units": "years since 850-01-01 0:0:0"}))
    weight = (DATA.time.dt.year - 2000) / 10
    found, result = disturbed_totals(study, study.save(history), land=1)
    assert found == blended(maps[0] * (1 - weight) + maps[1] * weight, 1)
    assert said(result, "interpolated")


def test_land_use_in_a_file_a_year(study):
    maps = {year: fraction(seed=year) for year in (2003, 2004)}
    for year, share in maps.items():
        study.tiff((share * areas(share)).astype("f4"), f"hyde/cropland{year}AD.asc", driver="AAIGrid", crs=None)
    by_month = xr.concat([maps[year] for year in DATA.time.dt.year.values], DATA.time)
    assert disturbed_totals(study, {"path": str(study.folder / "hyde/*.asc"), "units": "km2"}, land=1)[0] == blended(
        by_month, 1
    )


def test_classes_become_shares_of_land(study):
    classes = (fraction(10, seed=4) * 3.99).astype("i2").rename("biome")
    classes.attrs = {"flag_values": [1, 2], "flag_meanings": "NA =1+1"}
    result = study.run(DATA, land=LAND, zones={"cover": study.save(classes, encoding={"biome": {"_FillValue": 0}})})
    for code, zone in enumerate(["unclassified", "NA", "=1+1", "3"]):
        assert totals(result, zone=zone) == expected(DATA, coarsened(LAND * (classes == code)))
    assert ",'=1+1," in (result.path / "annual.csv").read_text()


def test_a_continuous_raster_is_no_zoning(study):
    assert "no raster of classes" in study.refusal(DATA, zones={"z": study.save(LAND)})


def save_polygons(study, name, polygons, crs="EPSG:4326"):
    shapes = shapely.segmentize(list(polygons.values()), 0.1)
    shapes = shapely.transform(
        shapes, pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform, interleaved=False
    )
    path = study.path(name)
    pyogrio.raw.write(
        path, shapely.to_wkb(shapes), [np.array(list(polygons), object)], ["name"], geometry_type="Polygon", crs=crs
    )
    return {"path": str(path), "field": "name"}


@pytest.mark.parametrize(
    ("name", "crs"),
    [("z.gpkg", "EPSG:4326"), ("z.shp", "EPSG:3857"), ("z.geojson", "EPSG:4326"), ("z.gpkg", "EPSG:3035")],
)
def test_polygons_by_area_share(study, name, crs):
    polygons = {"Côte": shapely.box(0, 30, 20, 50), "east": shapely.box(20, 30, 40, 70) - shapely.box(30, 40, 40, 50)}
    result = study.run(DATA, land=LAND, zones={"country": save_polygons(study, name, polygons, crs)})
    lon, lat = xr.broadcast(LAND.lon, LAND.lat)
    for zone, polygon in polygons.items():
        inside = lon.copy(data=shapely.contains_xy(polygon, lon.values, lat.values))
        assert totals(result, zone=zone) == pytest.approx(integral(model_b(DATA), coarsened(LAND * inside)), rel=1e-5)
    assert result.annual.query("zoning == 'country'").total_pgc.sum() == pytest.approx(totals(result).sum())


def test_polygons_across_180_around_a_pole_and_smaller_than_a_cell(study):
    def area(polygon, crs):
        result = study.run(DATA, zones={"z": save_polygons(study, f"{crs[5:]}.gpkg", {"a": polygon}, crs)})
        return result.annual.query("zone == 'a'").area_km2.iloc[0]

    def box_km2(width, south, north):
        return pytest.approx(
            6371.0072**2 * np.radians(width) * (np.sin(np.radians(north)) - np.sin(np.radians(south))), rel=1e-4
        )

    assert area(shapely.box(170, -20, 195, -10), "EPSG:3832") == box_km2(25, -20, -10)
    assert area(shapely.box(3, 3, 3.01, 3.01), "EPSG:4326") == box_km2(0.01, 3, 3.01)
    cap = shapely.Polygon(np.column_stack(pyproj.Proj("EPSG:3031")(np.arange(0, 360, 0.5), np.full(720, -70))))
    pyogrio.raw.write(
        path := study.path("cap.gpkg"),
        shapely.to_wkb([cap]),
        [np.array([7])],
        ["id"],
        geometry_type="Polygon",
        crs="EPSG:3031",
    )
    assert study.run(DATA, zones={"z": str(path)}).annual.query("zone == '7'").area_km2.iloc[0] == box_km2(
        360, -90, -70
    )


def test_overlapping_polygons_still_add_up(study):
    source = save_polygons(study, "z.gpkg", {"a": shapely.box(0, 0, 60, 30), "b": shapely.box(30, 0, 90, 30)})
    result = study.run(DATA, zones={"z": source})
    assert result.annual.query("zoning == 'z'").total_pgc.sum() == pytest.approx(totals(result).sum())
    assert said(result, "several polygons")


def test_inspect_names_a_vector_files_fields(study):
    path = save_polygons(study, "z.geojson", {"a": shapely.box(0, 30, 20, 50)})["path"]
    assert globalflux.inspect(path)[0].facts["fields"] == "name"


def test_bad_vector_files(study):
    source = save_polygons(study, "z.gpkg", {"a": shapely.box(0, 0, 60, 30)})
    assert "Did you mean 'name'" in study.refusal(DATA, zones={"z": source | {"field": "nme"}})
    point = {"type": "Feature", "properties": {"name": "a"}, "geometry": {"type": "Point", "coordinates": [0, 0]}}
    (path := study.path("points.geojson")).write_text(json.dumps(point))
    assert "no polygons" in study.refusal(DATA, zones={"z": str(path)})
