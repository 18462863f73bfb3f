import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import globalflux
from globalflux import InputError
from tests.climate import areas, climate, climatology, days, fraction, integral, model_b, with_units

DATA, LAND = climate(), fraction(10)
FLUX = with_units(model_b(DATA), "g C m-2 d-1").rename("mine")


def whole(flux, land_fraction=1, **options):
    table = globalflux.totals(flux, land_fraction=land_fraction, zones={}, **options)
    return table.query("zone == 'all'").total_pgc.to_numpy()


def test_the_built_in_land_and_zones_give_a_runs_tables(study):
    data = climate(step=10).where(lambda each: (each.lat != 45) | (each.time.dt.month != 3))
    keys = {"zones": {"biome": "builtin"}, "region": {"west": -33, "east": 101, "south": 2}}
    run = study.run(data, land="builtin", scenarios={"soil_respiration": {}}, **keys)
    flux = globalflux.soil_respiration(data.tas, data.pr)
    pd.testing.assert_frame_equal(globalflux.totals(flux, region=keys["region"]), run.annual, rtol=1e-6)
    pd.testing.assert_frame_equal(globalflux.totals(flux, monthly=True, **keys), run.monthly, rtol=1e-6)


@pytest.mark.parametrize("model", ["B", "raich-schlesinger"])
@pytest.mark.parametrize("data", [DATA, climatology(), DATA.sel(time="2004")], ids=["series", "climatology", "2004"])
def test_a_models_flux_and_a_runs_own_field_give_the_runs_total(study, data, model):
    run = study.run(data, land=LAND, formats=["netcdf"], scenarios={"baseline": {"model": model}})
    expected = pytest.approx(run.annual.query("zone == 'all'").total_pgc.to_numpy(), rel=1e-6)
    assert whole(globalflux.soil_respiration(data.tas, data.pr, model), LAND) == expected
    if model == "B" or data is DATA:
        assert whole(run.open("baseline").soil_respiration, LAND) == expected


@pytest.mark.parametrize(
    "flux",
    [
        FLUX.assign_coords(lon=FLUX.lon % 360).sortby(["lon", "lat"]).transpose("lon", "time", "lat"),
        with_units(FLUX / 86_400_000 * 44.009 / 12.011, "kg CO2 m-2 s-1"),
        with_units(FLUX * days(FLUX), "gC/m2/month"),
        with_units((FLUX * days(FLUX)).groupby("time.year").sum(), "gC/m2/yr"),
        FLUX.reindex(time=pd.date_range("2003", "2004-12-31"), method="ffill"),
    ],
    ids=["turned", "co2", "months", "years", "days"],
)
def test_the_same_flux_in_other_forms(flux):
    assert whole(flux) == pytest.approx(integral(FLUX), rel=3e-5)


def test_one_map_is_a_year_unless_it_has_a_month():
    july = FLUX.isel(time=6)
    a_day = float((july * areas(july)).sum()) * 1e-9
    assert whole(july.drop_vars("time")) == pytest.approx([365 * a_day])
    assert whole(july.drop_vars("time").assign_coords(year=2004)) == pytest.approx([366 * a_day])
    assert whole(july, monthly=True) == pytest.approx([31 * a_day])
    with pytest.raises(InputError, match="no whole year"):
        whole(july)


def test_a_curvilinear_grid(study):
    lat, lon = (each.values for each in xr.broadcast(LAND.lat[3:9], LAND.lon[10:20]))
    cells = {"lat": (("y", "x"), lat + lon / 20), "lon": (("y", "x"), lon)}
    data = climate(1, 10).isel(lat=slice(6), lon=slice(10)).drop_vars(["lat", "lon"]).rename(lat="y", lon="x")
    data = data.assign_coords(cells)
    assert whole(with_units(model_b(data), "gC/m2/d")) == pytest.approx(study.totals(data), rel=0.05)
    steady = with_units(xr.full_like(data.tas, 2).rename("flux"), "gC/m2/d")
    row = globalflux.totals(steady, land_fraction=1, zones={}).iloc[0]
    assert (row.mean_gc_m2, row.area_km2) == pytest.approx((730, study.run(data).annual.area_km2[0]), rel=1e-6)


def test_a_lazy_flux_is_computed_once():
    computed = []

    def counted(block):
        computed.append(block.size)
        return block

    lazy = FLUX.chunk(time=12)
    lazy = lazy.copy(data=dask.array.map_blocks(counted, lazy.data, meta=np.zeros(0)))
    assert whole(lazy) == pytest.approx(integral(FLUX), rel=1e-6)
    assert sum(computed) == FLUX.size


@pytest.mark.parametrize(
    ("flux", "words"),
    [
        (FLUX.drop_attrs(deep=False), "no units"),
        (with_units(FLUX, "mm/day"), "not a known unit"),
        (with_units(FLUX, "gC/m2"), "over what time"),
        (with_units(FLUX, "kg m-2 s-1"), "may not be in kg m-2 s-1"),
        (FLUX.where(False), "no value on land"),
        (FLUX.drop_isel(time=5), "gap"),
        (FLUX.to_dataset(), "one DataArray"),
        (FLUX.expand_dims(member=["a", "b"]), "member"),
    ],
)
def test_refusals(flux, words):
    with pytest.raises(InputError, match=words):
        whole(flux)


def test_land_without_a_flux_is_warned_of(caplog):
    row = globalflux.totals(FLUX.where(FLUX.lon > 0), land_fraction=1, zones={}).iloc[0]
    assert row.missing_km2 == pytest.approx(float(areas(FLUX).sum()) / 2) and "(50.0%) have no flux" in caplog.text
