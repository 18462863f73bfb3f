"""Any grid, against the integral on its own cells and against CDO."""

import numpy as np
import pytest
import rasterio
import xarray as xr

import globalflux
from tests import outside
from tests.climate import climate, expected, model_b, model_d, said, totals
from tests.raster.meshes import native_total, projected, rotated, smooth_climate, triangles

CORNERS = ["lon_bnds", "lat_bnds"]
DAYMET = "+proj=lcc +lat_1=25 +lat_2=60 +lat_0=42.5 +lon_0=-100 +datum=WGS84"
SINUSOIDAL = "+proj=sinu +R=6371007.181"
GRIDS = {
    "rotated": rotated,
    "lambert": lambda: projected(DAYMET, np.arange(30) * 5e4, np.arange(20) * -5e4),
    "in km with a false origin": lambda: projected(
        "EPSG:3035", 4e6 + np.arange(20) * 24e3, 3e6 + np.arange(15) * 24e3, "km"
    ),
    "round the pole": lambda: projected("EPSG:3413", np.arange(-12, 14) * 1e5, np.arange(-12, 14) * 1e5),
    "across 180": lambda: projected("EPSG:32660", 5e5 + np.arange(24) * 2e4, 1e6 + np.arange(20) * 2e4),
    "triangles": triangles,
}


def whole(result):
    return result.annual.query("zone == 'all'").iloc[0]


def without_places(data):
    return data.drop_vars(["lon", "lat", *CORNERS])


def without_projection(data):
    return data.drop_vars(["x", "y", "crs"])


@pytest.mark.parametrize("name", GRIDS)
def test_totals_are_those_of_the_native_grid(study, name):
    data, km2 = GRIDS[name]()
    forms = [data]
    if "crs" in data:
        forms += [
            without_places(data),
            without_projection(data),
            without_projection(data).drop_vars(CORNERS).transpose("time", "x", "y"),
        ]
    for form in forms:
        found = whole(result := study.run(form, block_size=200_000))
        assert found.total_pgc == pytest.approx(native_total(data, km2), rel=2e-3)
        assert (found.area_km2, found.missing_km2) == pytest.approx((float(km2.sum()), 0), rel=5e-4, abs=1e-3)
        assert not result.manifest["warnings"] and "unclassified" not in set(result.annual.zone)


@pytest.mark.parametrize("name", ["rotated", "round the pole", "triangles"])
def test_fields_are_those_of_cdo(study, name):
    data, _ = GRIDS[name]()
    path = study.save(data.drop_vars(["x", "y", "crs"], errors="ignore").pipe(_unmapped))
    result = study.run(path, grid=2, formats=["netcdf"])
    ours = result.open("baseline").soil_respiration
    outside.output("cdo", "-s", f"remapcon,{result.file('baseline.nc')}", path, remapped := study.path())
    theirs = model_b(xr.load_dataset(remapped)).where(lambda flux: flux > 0)
    np.testing.assert_allclose(ours.values, theirs.values, rtol=1e-3)


def _unmapped(data):
    for name in ("tas", "pr"):
        data[name].attrs.pop("grid_mapping", None)
    return data


def test_land_shares_and_zones_on_the_climates_own_mesh(study):
    data, km2 = rotated()
    random = np.random.default_rng(0)
    land, wetland, kind = (random.uniform(-0.5, 1.5, km2.shape).clip(0, 1) for _ in range(3))
    more = {"land": land, "wetland": np.where(land > 0, wetland, np.nan), "kind": 1 + (kind > 0.5)}
    path = study.save(data.assign({name: (km2.dims, each, {"units": "1"}) for name, each in more.items()}))
    sources = {name: {"path": path, "variable": name} for name in more}
    dry = data.assign(tas=data.tas.where(land > 0))
    result = study.run(dry, land=sources["land"], wetland=sources["wetland"], zones={"kind": sources["kind"]})
    flux = (1 - wetland) * model_b(data) + wetland * model_d(data)
    assert totals(result) == pytest.approx(
        float((flux * data.time.dt.days_in_month * km2 * land).sum()) * 1e-9, rel=2e-3
    )
    by_zone = result.annual.set_index("zone")
    assert by_zone.area_km2["2"] == pytest.approx(float((km2 * land * (kind > 0.5)).sum()), rel=1e-4)
    assert by_zone.missing_km2["all"] < 1 and "unclassified" not in by_zone.index


@pytest.mark.parametrize("of", ["land", "cell"])
def test_a_share_on_a_mesh_keeps_its_area_under_a_plain_climate(study, of):
    data, km2 = GRIDS["lambert"]()
    share = np.random.default_rng(1).uniform(0, 0.4, km2.shape)
    source = {"path": study.save(data.assign(crops=(km2.dims, share))), "variable": "crops", "of": of}
    result = study.run(climate(1, 10), land=0.5, scenarios={"farmed": {"disturbed_fraction": source}})
    whole_share = 1 if of == "cell" else 0.5
    assert result.table("cover").disturbed_km2[0] == pytest.approx(float((km2 * share).sum()) * whole_share, rel=1e-4)


def test_a_reduced_gaussian_grid_and_a_list_of_land_points(study):
    sines, weights = np.polynomial.legendre.leggauss(32)
    counts = (12 + 52 * np.sqrt(1 - sines**2)).astype(int)
    lon = np.concatenate([np.arange(count) * 360 / count for count in counts])
    reduced = smooth_climate(lon, np.degrees(np.arcsin(sines)).repeat(counts), ("cell",))
    km2 = xr.DataArray((weights / 2 / counts).repeat(counts) * 510.0656e6, dims="cell")
    assert study.totals(reduced) == pytest.approx(native_total(reduced, km2), rel=2e-3)
    full = climate(1, 10)
    land = np.hypot(full.lat - 20, full.lon - 40) < 45
    points = full.stack(cell=["lat", "lon"]).reset_index("cell").isel(cell=np.flatnonzero(land))
    assert study.totals(points) == expected(full, land)


def test_a_regular_grid_with_a_place_for_every_cell_is_not_regridded(study):
    data = climate()
    lat, lon = (each.variable.to_base_variable() for each in xr.broadcast(data.lat, data.lon))
    listed = (
        data.drop_vars(["lat", "lon"])
        .rename(lat="j", lon="i")
        .assign_coords(lat=(("j", "i"), lat.values), lon=(("j", "i"), lon.values))
    )
    for form in (listed, listed.transpose("time", "i", "j")):
        assert totals(result := study.run(form)) == expected(data) and not said(result, "regridded")


def test_a_data_array_on_a_mesh(study):
    data, km2 = rotated()
    result = globalflux.run(
        study.recipe("unused"), study.path(suffix="_out"), temperature=data.tas, precipitation=data.pr
    )
    assert totals(result) == pytest.approx(native_total(data, km2), rel=2e-3)


def test_a_projection_that_is_not_named_or_does_not_fit(study):
    data, km2 = GRIDS["in km with a false origin"]()
    right = pytest.approx(native_total(data, km2), rel=1e-3)
    bare = study.save(without_places(data).drop_vars("crs"))
    assert "`crs: EPSG:3035`" in study.refusal(bare)
    assert study.totals({"path": bare, "crs": "EPSG:3035"}) == right
    assert "no coordinate system" in study.refusal({"path": bare, "crs": "EPSG:0"})
    data.crs.attrs["latitude_of_projection_origin"] = 20
    assert totals(result := study.run(data)) == right and said(result, "does not fit")


def test_scattered_points_have_no_area(study):
    assert "without the corners" in study.refusal(triangles()[0].drop_vars(CORNERS))


def write_tiff(path, values, crs, transform, nodata=None):
    with rasterio.open(
        path, "w", "GTiff", *values.shape[:0:-1], len(values), crs, transform, values.dtype, nodata
    ) as file:
        file.write(values)
    return str(path)


def test_a_turned_geotiff(study):
    turned = rasterio.Affine.translation(4e6, 3e6) @ rasterio.Affine.rotation(30) @ rasterio.Affine.scale(2e4, -2e4)
    path = write_tiff(study.path("t.tif"), np.full((12, 10, 15), 10, "f4"), "+proj=laea +R=6371007.2 +lat_0=20", turned)
    assert whole(study.run({"path": path, "units": "degC"}, 50)).area_km2 == pytest.approx(150 * 400, rel=1e-4)


def test_sinusoidal_tiles_are_one_map_even_at_the_edge_of_the_earth(study):
    side = np.pi * 6371007.181 / 18
    for h, v, npp in ((18, 4, 4000), (19, 4, 6000), (18, 5, 8000), (29, 4, 5000)):
        stored = np.full((1, 120, 120), npp, "i2")
        stored[:, :, ::4] = 32766  # lakes
        corner = rasterio.Affine(side / 120, 0, (h - 18) * side, 0, -side / 120, (9 - v) * side)
        write_tiff(
            study.path(f"MOD17A3HGF.A2003001.h{h}v{v:02}.061.20211{h}01234{v}.tif"), stored, SINUSOIDAL, corner, 32767
        )
    npp = {"path": str(study.folder / "MOD17*.tif"), "units": "kgC/m2/yr", "scale": 1e-4}
    found = study.run(climate(1, 5), compare={"npp": npp}).table("npp").iloc[0]
    lat = np.radians(50 - (np.arange(1200) + 0.5) / 120)
    on_earth = np.clip(18 * np.cos(lat) - 11, 0, 1).mean()
    tile_km2 = 0.75 * side**2 / 1e6
    assert found.area_km2 == pytest.approx((3 + on_earth) * tile_km2, rel=2e-3)
    assert found.npp_pgc == pytest.approx((1800 + 500 * on_earth) * tile_km2 * 1e-9, rel=2e-3)


def test_tiles_of_latitude_and_longitude_through_time(study):
    data = climate(2, 10)
    for name, part in {
        "nw": data.isel(lat=slice(9), lon=slice(20)),
        "ne": data.isel(lat=slice(9), lon=slice(20, None)),
        "s": data.isel(lat=slice(9, None)),
    }.items():
        for year in ("2003", "2004"):
            study.save(part.sel(time=year), f"tile_{name}_{year}.nc")
    assert study.totals(tiles := str(study.folder / "tile_*.nc")) == expected(data)
    (study.folder / "tile_s_2004.nc").unlink()
    assert "every tile for the same dates" in study.refusal(tiles)
    study.save(data.isel(lat=slice(4, 12)), "tile_other.nc")
    assert "not tiles of one map" in study.refusal(tiles)
