"""The drivers that rest on a cell's long-term climate."""

import numpy as np
import pytest

import globalflux
from globalflux import InputError
from tests.climate import aridity_index, climate, integral, said, thornthwaite, totals

DATA = climate(3)
VALUES = {"F": 0.9, "a": 0.12, "b": 0.002, "K": 0.3, "alpha": 0.4, "Ka": 0.8}


def scenario(**keys):
    return {"baseline": {"model": "aridity", "parameters": VALUES} | keys}


def by_hand(data):
    warmth, index = data.tas.clip(max=33.5), aridity_index(data)
    rain = 0.4 * data.pr + 0.6 * data.pr.shift(time=1).fillna(data.pr)
    flux = 0.9 * np.exp(0.12 * warmth - 0.002 * warmth**2) * rain / (3 + rain) * index / (0.8 + index)
    return pytest.approx(integral(flux * (data.tas >= -13.30001)), rel=1e-5)


@pytest.mark.parametrize("block_size", [300, 13_000_000])
def test_the_index_is_of_all_the_runs_years_whatever_the_blocks(study, block_size):
    result = study.run(DATA, scenarios=scenario(), block_size=block_size)
    assert totals(result) == by_hand(DATA)
    assert said(result, "So few years")
    assert said(result, "picked from some 35")


def test_a_region_keeps_its_latitudes(study):
    region = {"south": -60, "north": 30, "west": -180, "east": 180}
    assert study.totals(DATA, scenarios=scenario(), region=region) == by_hand(DATA.sel(lat=slice(30, -60)))


def test_a_changed_climate_has_its_own_index(study):
    found = study.totals(DATA, scenarios=scenario(temperature_change=3, precipitation_factor=0.5))
    assert found == by_hand(DATA.assign(tas=DATA.tas + 3, pr=DATA.pr / 2))


def test_a_change_that_varies_counts_by_its_mean(study):
    change = (climate(3, seed=1).tas / 10).assign_attrs(units="degC")
    found = study.totals(DATA, scenarios=scenario(temperature_change=change), block_size=300)
    assert found == by_hand(DATA.assign(tas=DATA.tas + change))


def test_an_own_equation_takes_pet_and_the_index(study):
    models = {"demand": {"equation": "k * pet * aridity_index", "units": "gC/m2/d", "parameters": {"k": 0.01}}}
    found = study.totals(DATA, models=models, scenarios={"baseline": {"model": "demand"}})
    assert found == pytest.approx(integral(0.01 * thornthwaite(DATA) * aridity_index(DATA)), rel=1e-5)


def test_less_than_a_year_is_refused(study):
    with pytest.raises(InputError, match="all twelve months"):
        study.run(DATA.isel(time=slice(6)), scenarios=scenario())


def test_the_shipped_set_gives_its_total_with_an_interval(tmp_path):
    recipe = {"scenarios": {"baseline": {"model": "aridity"}}, "outputs": {"formats": [], "report": False}}
    row = globalflux.run(recipe, tmp_path).annual.query("zoning == 'global'").iloc[0]
    assert round(row.total_pgc, 1) == 91.1
    assert 80 < row.total_pgc_low < row.total_pgc - 3 < row.total_pgc + 3 < row.total_pgc_high < 105


def test_its_limits_are_stated_where_it_is_offered():
    for text in (globalflux.list_models()["aridity"], globalflux.describe_model("aridity")):
        assert all(words in text for words in ("some 35", "arid sites", "101"))
