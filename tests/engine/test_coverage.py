"""No change of grid changes how much land has data."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.climate import Study, areas, climate, days, fraction, integral, model_b, model_d, totals
from tests.raster.meshes import rotated

FINE = 5


def even_climate(step):
    """The same everywhere, so that averaging it changes no flux."""
    data = climate(1, step)
    return data.map(lambda each: each.copy(data=np.broadcast_to(each.values[:, :1, :1].clip(25), each.shape)))


def on_fine(array):
    return array.reindex_like(fraction(FINE), method="nearest")


@settings(max_examples=15)
@given(
    steps=st.tuples(*[st.sampled_from([5, 10, 15, 30])] * 3),
    grid=st.sampled_from([None, 7, 10, 20, 45]),
    seed=st.integers(0, 99),
    varies=st.booleans(),
    block_size=st.sampled_from([3_000, 13_000_000]),
)
def test_the_land_with_data_is_that_under_valid_cells(tmp_path_factory, steps, grid, seed, varies, block_size):
    random = np.random.default_rng(seed)
    tas, pr, land = even_climate(steps[0]).tas, even_climate(steps[1]).pr, fraction(steps[2], seed)
    tas, pr = (each.where(random.random(each.shape if varies else each.shape[1:]) > 0.3) for each in (tas, pr))
    result = Study(tmp_path_factory.mktemp("case")).run(tas, pr, land=land, grid=grid, block_size=block_size)
    fine = xr.Dataset({"tas": on_fine(tas), "pr": on_fine(pr)})
    km2 = on_fine(land) * areas(fine)
    monthly = result.monthly.query("zone == 'all'")
    covered = (km2 * model_b(fine).notnull()).sum(["lat", "lon"]).values
    np.testing.assert_allclose(monthly.area_km2, covered, rtol=1e-6)
    np.testing.assert_allclose(monthly.missing_km2, float(km2.sum()) - covered, rtol=1e-6)
    assert totals(result) == pytest.approx(integral(model_b(fine), on_fine(land)), rel=1e-5)
    belts = (
        result.monthly.query("zoning == 'latitude'").groupby("month")[["area_km2", "missing_km2", "total_pgc"]].sum()
    )
    np.testing.assert_allclose(belts, monthly[belts.columns], rtol=1e-6)


def test_a_country_keeps_its_own_total_and_shares_on_a_coarser_grid(study):
    data = even_climate(FINE)
    inside = np.hypot(data.lat - 20, data.lon - 40) < 33
    zones = {"country": study.save((1 + inside).rename("country"))}
    wetland = fraction(FINE).where(inside)
    scenarios = {"baseline": {}, "wet": {"model": "D"}}
    inputs = (data.tas, data.pr.where(inside))
    result = study.run(*inputs, wetland=wetland, zones=zones, scenarios=scenarios, grid=30, formats=["netcdf"])
    own, other = (result.annual.query("scenario == 'baseline' and zone == @zone").iloc[0] for zone in "21")
    flux = (1 - wetland) * model_b(data) + wetland * model_d(data)
    assert (own.total_pgc, own.missing_km2) == pytest.approx((integral(flux)[0], 0), rel=1e-5, abs=1e-3)
    assert (other.area_km2, other.missing_km2) == pytest.approx((0, float(areas(data).where(~inside).sum())), rel=1e-6)
    assert totals(result, "wet", "1") == pytest.approx(integral(model_d(data), ~inside), rel=1e-5)
    assert result.table("differences").difference_pgc[0] == pytest.approx(integral(model_d(data) - flux)[0], rel=1e-5)
    field, land = (
        result.open("baseline").soil_respiration,
        xr.load_dataset(result.file("support/land_area.nc")).land_area,
    )
    assert float((field * days(field) * land).sum()) * 1e-15 == pytest.approx(own.total_pgc, rel=1e-5)


def test_a_variable_that_ends_within_a_cell(study):
    data = even_climate(FINE)
    clipped = data.pr.sel(lat=slice(50, 10), lon=slice(-20, 25))
    assert study.totals(data.tas.coarsen(lat=6, lon=6).mean(), clipped) == pytest.approx(
        integral(model_b(data.sel(lat=clipped.lat, lon=clipped.lon))), rel=1e-5
    )


@pytest.mark.parametrize("land", [1, fraction(2)], ids=["all land", "a land map"])
def test_a_masked_mesh_keeps_its_land_on_any_grid(study, land):
    data, km2 = rotated()
    valid = np.random.default_rng(0).random(km2.shape) > 0.4
    path = study.save(data.assign(tas=data.tas.where(valid)))
    found = [study.run(path, land=land, grid=grid).annual.iloc[0] for grid in (None, 0.3, 7)]
    for each in found:
        assert (each.area_km2, each.missing_km2) == pytest.approx((found[0].area_km2, found[0].missing_km2), rel=1e-6)
    if isinstance(land, int):
        assert found[0].area_km2 == pytest.approx(float((km2 * valid).sum()), rel=1e-4)
