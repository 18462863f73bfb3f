"""`like`, `against` and differences.csv."""

import numpy as np
import pytest

import globalflux
from tests.climate import climate, days, fraction, integral, model_b, model_d, said, totals
from tests.report.page import Page

DATA = climate()


def pairs(result):
    return dict(result.table("differences")[["scenario", "against"]].itertuples(index=False))


def difference(result, scenario, column="difference_pgc"):
    return result.table("differences").query("scenario == @scenario and zone == 'all'")[column].to_numpy()


def test_like_inherits_every_key_through_a_chain_in_any_order(study):
    scenarios = {
        "both": {"like": "warm", "precipitation_factor": 0.5},
        "warm": {"like": "own", "temperature_change": 2},
        "own": {"parameters": {"F": 2, "Q": 0.03, "K": 1}},
        "published": {"like": "warm", "parameters": None},
    }
    result = study.run(DATA, scenarios=scenarios)
    warm = DATA.assign(tas=DATA.tas + 2)
    own, both = (integral(model_b(each, 2, 0.03, 1)) for each in (warm, warm.assign(pr=DATA.pr / 2)))
    assert totals(result, "both") == pytest.approx(both, rel=2e-6)
    assert totals(result, "published") == pytest.approx(integral(model_b(warm)), rel=2e-6)
    assert pairs(result) == {"both": "warm", "warm": "own", "own": "both", "published": "warm"}
    assert difference(result, "both") == pytest.approx(both - own, rel=1e-5)
    assert difference(result, "both", "difference_percent") == pytest.approx(100 * (both / own - 1), rel=1e-5)
    again = globalflux.run(result.manifest["recipe"], study.path(suffix="_out"))
    assert again.manifest["id"] == result.manifest["id"] and again.annual.equals(result.annual)


def test_without_like_or_against_the_reference_is_the_lead(study):
    scenarios = {
        "a": {"model": "A"},
        "baseline": {},
        "c": {"like": "a", "against": "baseline"},
        "d": {"against": "none"},
    }
    result = study.run(DATA, scenarios=scenarios)
    assert pairs(result) == {"a": "baseline", "c": "baseline"}
    assert (
        ",".join(result.table("differences")) == "scenario,against,zoning,zone,year,difference_pgc,difference_percent"
    )


@pytest.mark.parametrize("block_size", [13_000_000, 300])
def test_a_difference_is_taken_where_both_have_data_month_by_month(study, block_size):
    rain = DATA.pr.where(np.random.default_rng(5).random(DATA.pr.shape) > 0.02).where(DATA.lon < 120)
    data = DATA.assign(pr=rain)
    scenarios = {"baseline": {}, "wet": {"model": "D"}, "yearly": {"model": "raich-schlesinger"}}
    result = study.run(data, scenarios=scenarios, block_size=block_size)
    assert difference(result, "wet") == pytest.approx(integral(model_d(data) - model_b(data)), rel=1e-5)
    year = data.time.dt.year
    length, yearly_rain = days(data).groupby(year).sum(), rain.groupby(year).sum(skipna=False)
    warmth = (data.tas * days(data)).groupby(year).sum() / length
    yearly = ((9.26 * warmth + 0.0127 * warmth * yearly_rain + 289).clip(0) / length).sel(year=year).drop_vars("year")
    assert difference(result, "yearly") == pytest.approx(integral(yearly - model_b(data)), rel=1e-5)


@pytest.mark.parametrize(
    ("baseline", "other", "warning"),
    [
        ({}, {"disturbed_fraction": 0.3}, "only other blends"),
        ({}, {"like": "baseline", "convert": {"from": "natural", "to": "disturbed"}}, "only other blends"),
        ({"disturbed_fraction": 0}, {"temperature_change": 1}, "only baseline blends"),
        ({}, {"model": "A", "temperature_change": 1}, "the model or its parameters and the climate at once"),
        ({}, {"wetland_fraction": 0.1, "temperature_change": 1}, "the wetlands and the climate at once"),
        ({}, {"like": "baseline", "model": "A", "temperature_change": 1}, None),
        ({"disturbed_fraction": 0}, {"disturbed_fraction": 0.3}, None),
        ({"parameters": "natural"}, {"disturbed_fraction": 0.3}, None),
        ({}, {"temperature_change": 1, "precipitation_factor": 0.9}, None),
        ({"temperature_change": 1}, {"model": "A", "temperature_change": 1}, None),
    ],
)
def test_a_pair_that_differs_in_more_than_was_meant_is_warned_of(study, baseline, other, warning):
    warnings = globalflux.dry_run(study.recipe(DATA, scenarios={"baseline": baseline, "other": other})).warnings
    assert warning in warnings[0] if warning else not warnings


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("  b:\n    like: tody", ["line 4", "Did you mean 'today'"]),
        ("  b:\n    model: A\n    against: Today", ["line 5", "Did you mean 'today'"]),
        ("  b: {like: b}", ["line 3", "itself"]),
        ("  b: {like: c}\n  c: {like: d}\n  d: {like: c}", ["line 5", "c is like d is like c"]),
        ("  b: {like: today, disturbed_fraction: 1.5}", ["line 3", "from 0 to 1"]),
        ("  b: {like: today, temperature_change: 275}", ["line 3", "from -50 to 50"]),
        (
            "  b:\n    convert:\n    - {from: natural, to: wetland}\n    - {from: natral, to: wetland}",
            ["line 6", "'natural'?"],
        ),
        ("  b:\n    convert:\n    - {from: natural, to: wetland, share: 20}", ["line 5", "from 0 to 1"]),
        ("  b:\n    convert:\n    - {from: natural, to: wetland, share: 20%}", ["line 5", "Write 0.2"]),
        ("  b:\n    convert:\n    - {from: natural, to: natural}", ["line 5", "Correct `from` or `to`"]),
        ("  b:\n    convert:\n    - {form: natural, to: wetland}", ["line 5", "Did you mean 'from'"]),
        ("  b:\n    convert:\n    - {to: wetland}", ["line 5", "from is missing"]),
        ("  b:\n    convert:\n    - {from: natural, to: wetland, over: [2050, 2020]}", ["line 5", "[2020, 2050]"]),
        (
            "  b:\n    convert:\n    - {from: natural, to: wetland, in: {biom: tundra}}",
            ["line 5", "Did you mean 'biome'"],
        ),
        (
            "  a: {like: b}\n  b:\n    convert:\n    - from: natural\n      to: wetland\n      in:\n        biome:\n"
            "        - ice\n        - tundar",
            ["line 11", "Did you mean 'tundra'"],
        ),
        ("  b: {model: C, convert: {from: natural, to: wetland}}", ["line 3", "takes no `convert`"]),
        ("  b: {parameters: raich-2002, convert: {from: natural, to: wetland}}", ["line 3", "cannot go with"]),
    ],
)
def test_a_mistake_is_refused_with_its_line_before_any_work(tmp_path, lines, words):
    (recipe := tmp_path / "r.yaml").write_text(f"scenarios:\n  today: {{model: B}}\n{lines}\n")
    with pytest.raises(globalflux.InputError) as refused:
        globalflux.run(recipe, tmp_path / "out")
    assert all(each in str(refused.value) for each in words) and not (tmp_path / "out").exists()


def test_the_default_run_gives_the_effects_that_the_paper_gives(builtin_run):
    expected = {"land_use": "natural", "model_a_wetlands": "model_a", "model_b_wetlands": "model_b"}
    assert expected.items() <= pairs(builtin_run).items() and not builtin_run.manifest["warnings"]
    row = Page(builtin_run.path / "report.html").table("Effects").row("Land use")
    assert (row["This run"], row["Paper"]) == ("-0.52", "-0.2")


def test_land_use_on_the_inputs_nearest_to_the_papers(shared, tmp_path):
    settings = {"outputs": {"formats": [], "report": False}, "scenarios.land_use.against": "natural"}
    result = globalflux.run(shared / "cases/paper.yaml", tmp_path, settings=settings)
    assert difference(result, "land_use") == pytest.approx(-0.23, abs=0.005)


def changed(study, **keys):
    given = {key: study.save(value) if hasattr(value, "dims") else value for key, value in keys.items()}
    return study.run(DATA, scenarios={"baseline": given}, block_size=700)


@pytest.mark.parametrize(("units", "size"), [("K", 1), ("degC", 1), ("degF", 5 / 9)])
def test_a_map_of_warming_is_a_difference_whatever_its_unit(study, units, size):
    warming = (6 * fraction() - 1).rename("tas_anomaly").assign_attrs(units=units, long_name="temperature anomaly")
    result = changed(study, temperature_change=warming)
    assert totals(result) == pytest.approx(integral(model_b(DATA.assign(tas=DATA.tas + size * warming))), rel=1e-5)
    assert not result.manifest["warnings"]


def test_changes_may_be_twelve_months_or_a_series(study):
    other = climate(seed=4)
    factor = (0.5 + other.pr / other.pr.max()).assign_attrs(units="1")
    season = (other.tas[:12] / 9.7).rename(time="month").assign_coords(month=range(1, 13)).assign_attrs(units="K")
    result = changed(study, temperature_change=season, precipitation_factor=(100 * factor).assign_attrs(units="%"))
    data = DATA.assign(tas=DATA.tas + np.tile(season, (2, 1, 1)), pr=DATA.pr * factor)
    assert totals(result) == pytest.approx(integral(model_b(data)), rel=1e-5)


def test_last_months_rain_takes_last_months_factor(study):
    factor = (0.5 + climate(seed=4).pr / 300).assign_attrs(units="1")
    model = {"model": "hashimoto", "parameters": {"F": 1.7, "a": 0.05, "b": 0.0006, "K": 1.2, "alpha": 0.4}}
    result = changed(study, **model, precipitation_factor=factor)
    wetter = DATA.assign(pr=(DATA.pr * factor).assign_attrs(units="mm/month"))
    assert totals(result) == pytest.approx(study.totals(wetter, scenarios={"baseline": model}), rel=1e-6)


def test_land_that_a_change_does_not_cover_is_missing(study):
    result = changed(study, temperature_change=fraction().where(DATA.lon < 0).assign_attrs(units="K"))
    assert result.annual.query("zone == 'all'").missing_km2.to_numpy() == pytest.approx(510.07e6 / 2, rel=1e-4)
    assert result.manifest["warnings"]


def test_what_is_no_change_is_not_taken_for_one(study):
    assert said(changed(study, temperature_change=DATA.tas), "looks like a temperature and not a change")
    assert said(changed(study, precipitation_factor=fraction(most=0.2)), "1 means no change")
    with pytest.raises(globalflux.InputError, match="a temperature, not a change"):
        changed(study, temperature_change=(DATA.tas + 273.15).assign_attrs(units="K"))
    relative = study.save((20 * fraction() - 5).assign_attrs(units="%"))
    with pytest.raises(globalflux.InputError, match="add `offset: 100`"):
        changed(study, precipitation_factor=relative)
    mended = changed(study, precipitation_factor={"path": relative, "offset": 100})
    assert totals(mended) == pytest.approx(
        integral(model_b(DATA.assign(pr=DATA.pr * (0.95 + fraction() / 5)))), rel=1e-5
    )
