"""`convert` and cover.csv, against a hand calculation."""

import numpy as np
import pytest
import xarray as xr

import globalflux
from tests.climate import areas, climate, climatology, fraction, integral, model_b, model_d, said, totals
from tests.report.page import Page, numbers

pytestmark = pytest.mark.usefixtures("undrawn")

DATA = climate(years=4)
LAND, WETLAND, FARMED = fraction(seed=1), fraction(seed=2, most=0.5), fraction(seed=3)
KM2 = areas(LAND) * LAND
COVERS = ["natural_km2", "disturbed_km2", "wetland_km2"]


def classes(seed, names):
    """A zoning on a finer grid, so that a cell lies partly in several zones."""
    fine = fraction(15).copy(data=np.random.default_rng(seed).integers(1, len(names) + 1, (12, 24)))
    return fine.assign_attrs(flag_values=np.arange(1, len(names) + 1), flag_meanings=" ".join(names))


def share_in(zoning, *codes):
    inside, whole = (each.coarsen(lat=2, lon=2).sum() for each in (areas(zoning) * zoning.isin(codes), areas(zoning)))
    return inside / whole


BIOMES, STATES = classes(1, ["rain_forest", "steppe", "bog"]), classes(2, ["North", "South", "East"])


def flux(data, natural, disturbed, wetland):
    """The sets of Raich and Potter's Table 1."""
    return (
        natural * model_b(data, 1.17, 0.0459, 1.39)
        + disturbed * model_b(data, 1.63, 0.0306, 1.94)
        + wetland * model_d(data)
    )


def run(study, convert, data=DATA, today=None, **keys):
    zones = {"biome": study.save(BIOMES), "state": study.save(STATES)}
    today = {"disturbed_fraction": study.save(FARMED)} if today is None else today
    scenarios = {"today": today, "then": {"like": "today", "convert": convert}}
    return study.run(data, land=LAND, wetland=WETLAND, zones=zones, scenarios=scenarios, **keys)


@pytest.mark.parametrize("block_size", [13_000_000, 300])
def test_steps_apply_in_order_by_zone_map_and_year(study, block_size):
    mapped = fraction(seed=7)
    steps = [
        {"from": "natural", "to": "disturbed", "share": 0.2, "in": {"Biome": "Rain Forest"}},
        {
            "from": "wetland",
            "to": "disturbed",
            "in": {"state": ["north", "EAST", "North"], "biome": ["bog", "steppe"]},
            "over": [2003, 2005],
        },
        {"from": "Disturbed", "to": "natural", "share": study.save(mapped), "in": {"latitude": "0-30N"}},
    ]
    result = run(study, steps, block_size=block_size, report=block_size > 300)
    farmed = np.minimum(FARMED, 1 - WETLAND)
    before = (1 - WETLAND - farmed, farmed, WETLAND)
    cleared = 0.2 * share_in(BIOMES, 1) * before[0]
    ramp = xr.DataArray(np.repeat([0, 0.5, 1, 1], 12), {"time": DATA.time})
    drained = ramp * share_in(STATES, 1, 3) * share_in(BIOMES, 2, 3) * WETLAND
    restored = mapped * (LAND.lat == 15) * (farmed + cleared + drained)
    after = (before[0] - cleared + restored, farmed + cleared + drained - restored, WETLAND - drained)
    assert totals(result, "then") == pytest.approx(integral(flux(DATA, *after), LAND), rel=2e-6)
    change = integral(flux(DATA, *after) - flux(DATA, *before), LAND)
    assert result.table("differences").query("zone == 'all'").difference_pgc.to_numpy() == pytest.approx(
        change, rel=1e-4
    )
    cover = result.table("cover").query("scenario == 'then' and zone == 'steppe'")
    for column, share in zip(COVERS, after, strict=True):
        km2 = (share * KM2 * share_in(BIOMES, 2)).sum(["lat", "lon"])[::12]
        assert cover[column].to_numpy() == pytest.approx(km2.values, rel=1e-6)
    assert not result.manifest["warnings"]
    if block_size > 300:
        page = Page(result.path / "report.html")
        moved = [float(((new - old) * KM2).sum(["lat", "lon"])[-1]) for new, old in zip(after, before, strict=True)]
        assert numbers(page.table("The difference in land cover in 2006").rows[0]) == moved
        assert "pulse of CO₂" in page.text and "drained peat" in page.text


def test_covers_add_up_to_the_land_in_every_zone_and_year_even_where_the_climate_is_missing(study):
    seasonal = (climate(years=4, seed=3).pr / 1000).rename("wetland").assign_attrs(units="1")
    today = {"wetland_fraction": study.save(seasonal), "disturbed_fraction": 0.9}
    result = run(study, {"from": "disturbed", "to": "wetland", "share": 0.3}, DATA.where(DATA.lon > -90), today)
    cover = result.table("cover")
    assert list(cover) == ["scenario", "zoning", "zone", "year", *COVERS] and (cover[COVERS] >= 0).all(axis=None)
    both = cover.merge(result.annual)
    assert len(both) == len(result.annual)
    np.testing.assert_allclose(both[COVERS].sum(axis=1), both.area_km2 + both.missing_km2, rtol=1e-8)
    first = seasonal[:12].weighted(seasonal.time[:12].dt.days_in_month).mean("time")
    assert cover.wetland_km2[0] == pytest.approx(float((first * KM2).sum()), rel=1e-6)


def test_a_conversion_over_years_gives_a_climatology_those_years(study):
    step = {"from": "natural", "to": "wetland", "over": [2020, 2024]}
    today = {"disturbed_fraction": 0, "wetland_fraction": 0}
    whole = integral(model_d(climatology()) - flux(climatology(), 1, 0, 0), LAND)
    for keys, ramp in (({}, [0, 0.25, 0.5, 0.75, 1]), ({"period": [2023, 2026]}, [0.75, 1, 1, 1])):
        result = run(study, step, climatology(), today, **keys)
        found = result.table("differences").query("zone == 'all'")
        assert found.difference_pgc.to_numpy() == pytest.approx(whole * ramp, rel=1e-5)
        assert found.year.iloc[0] == keys.get("period", [2020])[0]
        assert result.manifest["scenarios"]["then"]["wetland_model"] == "D"


def test_a_step_that_moves_nothing_is_warned_of(study):
    steps = [{"from": "disturbed", "to": "natural"}, {"from": "natural", "to": "wetland", "over": [2020, 2050]}]
    result = run(study, steps, today={"disturbed_fraction": 0})
    assert said(result, "step 1 of `convert` moves no land: there is no disturbed land")
    assert said(result, "step 2 of `convert` moves no land: the run ends before")


def test_the_shipped_what_ifs_move_the_land_that_they_name(tmp_path):
    result = globalflux.run("land-use-what-ifs", tmp_path, settings={"outputs": {"formats": [], "report": False}})
    wetland = result.table("cover").query("zoning == 'country'").pivot_table("wetland_km2", "zone", "scenario")
    lost = 1 - wetland.wetlands_drained / wetland.today
    assert lost[["Indonesia", "Malaysia"]].min() > 0.95 and lost["Brazil"] == 0
    by_zoning = result.table("differences").groupby(["scenario", "zoning"]).difference_pgc.sum().unstack()
    np.testing.assert_allclose(by_zoning["country"], by_zoning["global"], rtol=1e-6)
    assert not result.manifest["warnings"]
