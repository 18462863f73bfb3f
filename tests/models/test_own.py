"""A user's own model does what a built-in one does."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import yaml

import globalflux
from tests.climate import climate, expected, fraction, integral, totals

pytestmark = pytest.mark.usefixtures("undrawn")

DATA = climate()
TYPED_B = {
    "equation": "F * exp(Q * min(temperature, 33.5)) * precipitation / (10 * K + precipitation)"
    " * (temperature >= -13.3)",
    "units": "gC/m2/d",
    "parameters": {"F": 1.33, "Q": 0.0399, "K": 1.63},
}
MINE = {"scenarios": {"baseline": {"model": "mine"}}}


def typed(equation, units="gC/m2/d", **parameters):
    return MINE | {"models": {"mine": {"equation": equation, "units": units, "parameters": parameters}}}


@pytest.fixture
def records():
    random = np.random.default_rng(1)
    warmth, rain = random.uniform(-5, 30, 120), random.gamma(2, 35, 120)
    flux = 1.5 * np.exp(0.05 * warmth) * rain / (20 + rain) * random.lognormal(0, 0.1, 120)
    return pd.DataFrame({"flux (gC/m2/d)": flux, "Tair (degC)": warmth, "precipitation (mm/month)": rain})


def test_typed_b_gives_bs_totals_on_the_built_in_grids(builtin_run, tmp_path):
    recipe = MINE | {"models": {"mine": TYPED_B | {"wetland_model": "D"}}, "outputs": {"formats": [], "report": False}}
    result = globalflux.run(recipe, tmp_path)
    assert totals(result) == pytest.approx(totals(builtin_run, "model_b_wetlands"), rel=1e-6)
    assert result.manifest["scenarios"]["baseline"]["definition"]["equation"] == TYPED_B["equation"]


def test_an_equation_and_a_function_travel_to_workers(study):
    @globalflux.model(units="gC/m2/d")
    def local(temperature, slope=0.05):
        return np.exp(slope * temperature)

    scenarios = {"baseline": {"model": "mine"}, "function": {"model": "local"}}
    recipe = study.recipe(DATA, models={"mine": TYPED_B}, scenarios=scenarios)
    result = globalflux.run(recipe, study.path("out"), workers=1)
    assert totals(result) == pytest.approx(study.totals(DATA), rel=1e-6)
    assert totals(result, "function") == pytest.approx(integral(np.exp(0.05 * DATA.tas)), rel=2e-6)


@pytest.mark.parametrize(
    ("units", "grams_a_day"), [("umol/m2/s", 12.011e-6 * 86400), ("mg CO2/m2/h", 0.024 * 12.011 / 44.009)]
)
def test_any_unit_of_flux_serves(study, units, grams_a_day):
    found = study.totals(DATA, **typed("1 + 0 * temperature", units))
    assert found == pytest.approx(grams_a_day * integral(1 + 0 * DATA.tas), rel=1e-4)


def test_an_annual_equation_takes_the_years_rain(study):
    found = study.totals(DATA, **typed("precipitation", "gC/m2/yr"))
    assert found == pytest.approx(integral(DATA.pr / DATA.time.dt.days_in_month), rel=2e-6)


def test_a_missing_driver_stays_missing_through_a_comparison(study):
    data = DATA.where(fraction() > 0)
    found = study.totals(data, **typed("where(temperature > 0, 2, 1)"))
    assert found == pytest.approx(integral((1 + (data.tas > 0)).where(data.tas.notnull())), rel=2e-6)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (typed("log(temperature)"), "gives no finite number where temperature is -"),
        (typed("F * rain", F=1), "models.mine: at character 5"),
        (typed("temperature", F=1), "does not use F"),
        (typed("F", F=1), "uses no driver"),
        (typed("temperature", "mg/m2/h"), "are no flux of carbon or CO2"),
        (typed("soil_water"), "needs inputs.soil_water"),
        (typed("temperature", temperature=1), "has the name of a driver"),
        ({"models": {"b": TYPED_B}}, "is globalflux's own"),
        ({"models": {"../x": TYPED_B}}, "no usable name"),
        (MINE | {"models": {"min": TYPED_B}}, "scenarios.baseline.model: there is no model 'mine'"),
    ],
)
def test_a_wrong_model_is_refused(study, keys, words):
    assert words in study.refusal(DATA, **keys)


def test_a_recipes_model_is_not_known_to_the_next(study):
    assert study.totals(DATA, models={"mine": TYPED_B}, **MINE) == expected(DATA)
    assert "there is no model 'mine'" in study.refusal(DATA, **MINE)


def test_typed_b_gives_bs_fit_and_its_file_carries_the_equation(study, records):
    (models := study.path("models.yaml")).write_text(yaml.safe_dump({"models": {"mine": TYPED_B}}))
    result = globalflux.fit(records, "B,mine", study.path("fit"), models=models, bootstrap=20)
    files = {name: json.loads(result.file(f"{name}.json").read_text()) for name in ("B", "mine")}
    assert files["mine"]["groups"]["all"]["parameters"] == pytest.approx(
        files["B"]["groups"]["all"]["parameters"], 1e-4
    )
    scenarios = {name: {"model": name, "parameters": str(result.file(f"{name}.json"))} for name in files}
    annual = study.run(DATA, scenarios=scenarios).annual.query("zone == 'all'").set_index("scenario")
    for column in ("total_pgc", "total_pgc_low"):
        assert annual[column]["mine"].tolist() == pytest.approx(annual[column]["B"].tolist(), rel=1e-4)
    changed = {"mine": TYPED_B | {"equation": "2 * " + TYPED_B["equation"]}}
    assert "a fit of another equation" in study.refusal(DATA, scenarios=scenarios, models=changed)


def test_an_equation_fills_a_budget_and_splits_a_difference(study):
    days = pd.date_range("2021-04-01", periods=120)
    soil = 12 + 8 * np.sin(np.arange(120) / 40)
    flux = np.where((days.month == 5) | (days.month == 6), np.nan, 0.9 * np.exp(0.07 * soil))
    table = pd.DataFrame({"date": days, "flux (gC/m2/d)": flux, "Tsoil (degC)": soil, "half": days.day > 15})
    models = {
        "mine": {"equation": "a * exp(b * soil_temperature)", "units": "gC/m2/d", "parameters": {"a": 1, "b": 0.1}}
    }
    budget = globalflux.budget(table, "mine", study.path("budget"), models=models).table("budget")
    total = budget.query("method == 'mine' and period == 'all'").total_gc_m2.item()
    assert total == pytest.approx(np.trapezoid(0.9 * np.exp(0.07 * soil)), rel=1e-4)
    terms = globalflux.attribute(table, "mine", "half", study.path("split"), models=models).table("attribution")
    assert terms.set_index("term").contribution[["a", "b"]].tolist() == pytest.approx([0, 0], abs=1e-5)


def test_a_changed_function_is_another_run(study):
    recipe, factor = study.recipe(DATA, **MINE), 1
    globalflux.model("mine", units="gC/m2/d")(lambda precipitation: factor * precipitation / 100)
    assert totals(globalflux.run(recipe, study.path("out"))) == pytest.approx(integral(DATA.pr / 100), rel=2e-6)
    factor = 2
    with pytest.raises(globalflux.InputError, match="holds a different run"):
        globalflux.run(recipe, study.path("out"))


def test_a_function_with_an_unknown_driver_is_refused():
    with pytest.raises(globalflux.InputError, match="'temp' is neither a driver nor a parameter"):
        globalflux.model("mine", units="gC/m2/d")(lambda temp: temp)


def test_an_installed_package_brings_its_model(tmp_path):
    (tmp_path / "lab.py").write_text(
        "import globalflux\n\n@globalflux.model(units='gC/m2/d')\ndef labs(temperature, a=2):\n    return a\n"
    )
    (about := tmp_path / "lab-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: lab\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[globalflux.models]\nlabs = lab:labs\nbroken = absent\n")
    line = [sys.executable, "-m", "globalflux", "models", "labs"]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "a 2" in done.stdout
    assert "'broken' (absent) cannot be loaded" in done.stderr
