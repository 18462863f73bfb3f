import numpy as np
import pytest
import shapely
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from globalflux.grid.axes import latitude_axis, longitude_axis
from globalflux.grid.cells import Grid
from globalflux.grid.polygons import covered_area
from globalflux.grid.regrid import Overlap
from tests import outside
from tests.climate import climate, model_b

SPHERE_KM2 = 4 * np.pi * 6371.0072**2


@st.composite
def globes(draw):
    rows, columns = draw(st.integers(2, 40)), draw(st.integers(2, 60))
    lat = draw(
        st.sampled_from(
            [
                np.linspace(-90, 90, rows),
                np.linspace(-90, 90, 2 * rows + 1)[1::2],
                np.degrees(np.arcsin(np.polynomial.legendre.leggauss(rows + 2)[0])),
            ]
        )
    )
    lon = draw(st.floats(-180, 180)) + np.arange(columns) * 360 / columns
    return Grid(latitude_axis(lat, None, 1)[0], longitude_axis(lon, None, 1)[0])


@given(globes())
def test_areas_add_up_to_the_sphere(grid):
    assert grid.areas().sum() == pytest.approx(SPHERE_KM2, rel=1e-9)
    assert -180.001 <= grid.lon.centres[0] < grid.lon.centres[-1] < 180


@given(globes(), globes())
def test_regridding_conserves_area_integrals(source, target):
    values = np.random.default_rng(0).random(source.shape)
    integrate = Overlap.of(source, target).integrator()
    assert integrate(values).sum() == pytest.approx((values * source.areas()).sum(), rel=1e-5)
    assert integrate(np.ones(source.shape)) == pytest.approx(target.areas(), rel=1e-4)


def test_regridding_with_missing_cells_agrees_with_cdo(study):
    data = climate(1, step=4)
    data = data.where(np.random.default_rng(3).random(data.tas.shape[1:]) > 0.3)
    source, remapped = study.save(data), study.path()
    (grid := study.path("grid.txt")).write_text(
        "gridtype=lonlat\nxsize=36\nysize=18\nxfirst=-175\nxinc=10\nyfirst=85\nyinc=-10\n"
    )
    outside.output("cdo", "-s", "-b", "F64", f"remapcon,{grid}", source, remapped)
    ours = study.run(source, grid=10, formats=["netcdf"]).open("baseline").soil_respiration
    np.testing.assert_allclose(ours, model_b(xr.load_dataset(remapped)), rtol=1e-5)


@given(st.integers(0, 1000))
def test_polygon_shares_agree_with_clipping(seed):
    random = np.random.default_rng(seed)
    polygon = shapely.MultiPoint(random.uniform([-50, -40], [60, 70], (6, 2))).convex_hull
    polygon = shapely.orient_polygons(polygon.difference(polygon.centroid.buffer(3))).segmentize(0.05)
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(polygon))]
    grid = Grid.globe(15)
    grid = Grid(grid.lat[2:8], grid.lon[10:15])  # the polygon reaches outside it
    ours = covered_area(np.vstack([np.hstack([ring[:-1], ring[1:]]) for ring in rings]), grid)
    equal_area = shapely.transform(polygon, lambda xy: np.column_stack([xy[:, 0], np.sin(np.radians(xy[:, 1]))]))
    south, north = (np.sin(np.radians(edge))[:, None] for edge in (grid.lat.lower, grid.lat.upper))
    cells = shapely.box(grid.lon.lower, south, grid.lon.upper, north)
    assert ours == pytest.approx(shapely.area(shapely.intersection(cells, equal_area)) / shapely.area(cells), abs=1e-5)
