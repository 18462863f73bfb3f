"""Coordinates, orientation and grids."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from tests.climate import (
    Study,
    areas,
    climate,
    climatology,
    days,
    expected,
    fraction,
    integral,
    model_b,
    said,
    totals,
    with_units,
)

DATA = climate()
SPHERE_KM2 = 4 * np.pi * 6371.0072**2


def east(data):
    return data.assign_coords(lon=data.lon.copy(data=data.lon.values % 360)).sortby("lon")


forms = st.fixed_dictionaries(
    {
        "order": st.permutations(["time", "lat", "lon"]),
        "south_first": st.booleans(),
        "from_greenwich": st.booleans(),
        "names": st.sampled_from([("lat", "lon"), ("latitude", "longitude"), ("y", "x"), ("Y", "X")]),
        "other_unit": st.booleans(),
        "months_a_file": st.sampled_from([24, 12, 7]),
        "format": st.sampled_from(["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT"]),
    }
)


def stored(study, array, form):
    if form["other_unit"]:
        array = (
            with_units(array + 273.15, "K")
            if array.name == "tas"
            else with_units(array / days(array), "mm/day").rename("pr")
        )
    array = east(array) if form["from_greenwich"] else array
    array = (array.sortby("lat") if form["south_first"] else array).transpose(*form["order"])
    array = array.assign_coords(lat=array.lat.values, lon=array.lon.values).rename(
        dict(zip(("lat", "lon"), form["names"], strict=True))
    )
    for start in range(0, 24, form["months_a_file"]):
        part = array.isel(time=slice(start, start + form["months_a_file"]))
        study.save(part, f"{array.name}_{start}.nc", format=form["format"])
    return str(study.folder / f"{array.name}_*.nc")


@given(forms, forms)
def test_layout_orientation_units_and_files_change_no_total(first, second):
    with tempfile.TemporaryDirectory() as folder:
        study = Study(Path(folder))
        assert study.totals(
            stored(study, DATA.tas, first), stored(study, DATA.pr, second), land=fraction()
        ) == expected(DATA, fraction())


def test_attributes_outrank_names(study):
    assert study.totals(DATA.rename(lat="x", lon="y")) == expected(DATA)


def test_dimensions_of_length_one(study):
    assert study.totals(DATA.expand_dims(height=[2.0], number=[0])) == expected(DATA)


def test_a_further_dimension_must_be_chosen(study):
    path = study.save(xr.concat([DATA.tas + 5, DATA.tas], xr.Variable("depth", [0.1, 0.5])))
    assert "select: {depth: 0.1}" in study.refusal(path, DATA.pr)
    assert study.totals({"path": path, "select": {"depth": 0.5}}, DATA.pr) == expected(DATA)


def test_a_repeated_last_column(study):
    data = east(DATA)
    cyclic = xr.concat([data, data.isel(lon=[0]).assign_coords(lon=[375.0])], "lon")
    assert study.totals(cyclic) == expected(DATA)


@pytest.mark.parametrize(("west", "east_edge"), [(120, -120), (120, 240), (-60, 60), (300, 60)])
def test_regions_across_180_and_0(study, west, east_edge):
    inside = ((DATA.lon - west) % 360 < 120) & (DATA.lat > 0)
    by_region = study.run(
        east(DATA), region={"west": west, "east": east_edge, "south": 0, "north": 90}, formats=["netcdf"]
    )
    by_file = [study.run(form(DATA.where(inside, drop=True)), formats=["netcdf"]) for form in (east, lambda data: data)]
    for result in (by_region, *by_file):
        assert totals(result) == expected(DATA, inside)
        assert result.annual.missing_km2.max() == 0
        field = result.open("baseline").soil_respiration
        assert field.lon.min() > -180 and field.lon.max() < 180 and set(np.diff(field.lon)) == {30}
        np.testing.assert_allclose(field, model_b(DATA).where(inside).sel(lat=field.lat, lon=field.lon), rtol=1e-5)


def test_a_region_takes_its_share_of_edge_cells(study):
    parts = [study.totals(DATA, region={"west": west, "east": east_edge}) for west, east_edge in ((-100, 7), (7, -100))]
    assert sum(parts) == expected(DATA)
    area = study.run(DATA, region={"west": 1, "east": 37, "south": 0, "north": 90}).annual.area_km2[0]
    assert area == pytest.approx(SPHERE_KM2 / 20)


@pytest.mark.parametrize("lat", [np.linspace(90, -90, 6), np.degrees(np.arcsin(np.polynomial.legendre.leggauss(6)[0]))])
def test_rows_on_the_poles_and_gaussian_rows(study, lat):
    assert study.run(DATA.assign_coords(lat=lat)).annual.area_km2[0] == pytest.approx(SPHERE_KM2)


def test_float32_and_float64_coordinates_are_one_grid(study):
    data = DATA.assign_coords(lat=60.05 + 0.1 * np.arange(6), lon=-179.95 + 0.1 * np.arange(12))
    single = east(data.pr).assign_coords(lat=data.lat.astype("f4"), lon=(data.lon % 360).astype("f4"))
    result = study.run(data.tas, single)
    assert totals(result) == expected(data)
    assert not said(result, "regridded")


def test_inputs_on_different_grids(study):
    fine = climate(step=10).pr
    coarse = (fine * areas(fine)).coarsen(lat=3, lon=3).sum() / areas(DATA)
    result = study.run(DATA.tas, fine)
    assert totals(result) == expected(DATA.assign(pr=coarse))
    assert said(result, "precipitation is regridded by area")


def test_a_coarser_grid_on_request(study):
    fine = climate(step=10)
    coarse = (fine * areas(fine)).coarsen(lat=3, lon=3).sum() / areas(DATA)
    assert study.totals(fine, grid=30) == pytest.approx(integral(model_b(coarse)), rel=1e-6)


def test_a_fine_land_only_climate_keeps_its_coast(study):
    """At 10 minutes around Greece, with data only where a cell is at least half land."""
    region = {"west": 18, "east": 30, "south": 34, "north": 42}
    whole = study.run(10, 50, land="builtin", grid=1 / 6, region=region, formats=["netcdf"])
    land = xr.load_dataarray(whole.path / "support/land_area.nc", drop_variables=["crs", "lat_bnds", "lon_bnds"]) / 1e6
    covered = land > 0.5 * areas(land)
    temperature = with_units(
        (0 * land + 10).where(covered).expand_dims(month=climatology().month.values), "degC"
    ).rename("tas")
    area = study.run(temperature, 50, land="builtin").annual.area_km2[0]
    assert area == pytest.approx(float(land.where(covered).sum()), rel=1e-6)


def test_bounds_left_over_from_a_finer_grid(study):
    stale = DATA.assign(
        lat_bnds=(("lat", "nb"), DATA.lat.values[:, None] + [-5, 5]),
        lon_bnds=(("lon", "nb"), DATA.lon.values[:, None] + [-5, 5]),
    )
    result = study.run(stale)
    assert totals(result) == expected(DATA)
    assert said(result, "midpoints are used")
