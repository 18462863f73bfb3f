"""Programs written against a release keep working, and what a release stored keeps opening."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import globalflux
from tests.releases import interface, program

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))


@pytest.fixture(scope="module", params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def frozen(release):
    return json.loads((release / "interface.json").read_text())


@pytest.fixture
def stored(release, tmp_path):
    return shutil.copytree(release, tmp_path / "stored")


def assert_takes_the_same_calls(now, then):
    if then is None:
        return
    positional = [each for each in then if each[1] == "POSITIONAL_OR_KEYWORD"]
    assert now[: len(positional)] == positional
    assert [each for each in then if each not in now] == []
    assert [each for each in now if each not in then and each[2] == "required"] == []


def test_functions_keep_their_arguments(frozen):
    now = interface.functions()
    for name, arguments in frozen["functions"].items():
        assert_takes_the_same_calls(now[name], arguments)
    assert issubclass(globalflux.InputError, globalflux.GlobalfluxError)
    assert issubclass(globalflux.InputError, ValueError)


def test_commands_keep_their_flags(frozen):
    now = interface.commands()
    for name, then in frozen["commands"].items():
        assert now[name]["arguments"][: len(then["arguments"])] == then["arguments"]
        assert set(then["flags"]) <= set(now[name]["flags"])
        assert set(now[name]["required"]) <= set(then["required"])


def test_recipe_keys_shipped_recipes_and_models_stay(frozen):
    assert set(frozen["recipe_keys"]) <= set(interface.recipe_keys())
    assert set(frozen["recipes"]) <= set(globalflux.list_recipes())
    assert set(frozen["models"]) <= set(globalflux.list_models())


def test_results_keep_their_files_columns_and_members(frozen, stored, undrawn):
    shutil.rmtree(stored / "run")
    shutil.rmtree(stored / "fit")
    fit, run = program.fit_and_run(stored)
    results = {"fit": fit, "run": run} | program.field_results(stored)
    for name, files in frozen["outputs"].items():
        now = program.outputs(results[name])
        for file, columns in files.items():
            assert now[file][: len(columns)] == columns, f"{name}: {file}"
    for name, returned in (results | program.previews(stored)).items():
        now = interface.members(returned)
        for member, arguments in frozen["members"][name].items():
            assert_takes_the_same_calls(now[member], arguments)


def test_a_stored_run_opens_whole(frozen, stored):
    result = globalflux.open_run(stored / "run")
    assert program.outputs(result) == frozen["outputs"]["run"]
    land_m2 = xr.load_dataset(result.file("support/land_area.nc")).land_area
    for scenario, own in result.annual.query("zoning == 'global'").groupby("scenario"):
        flux = result.open(scenario).soil_respiration
        grams = (flux * flux.time.dt.days_in_month * land_m2).groupby("time.year").sum(...)
        assert grams.values / 1e15 == pytest.approx(own.total_pgc.to_numpy(), rel=1e-6)


def test_a_stored_run_takes_new_comparisons_and_a_report(stored, undrawn):
    before = globalflux.open_run(stored / "run")
    npp, skill = before.table("npp"), before.table("skill")
    result = globalflux.compare(stored / "run", co2=stored / "co2.csv")
    page = result.file("report.html").read_text()
    assert all(heading in page for heading in ("Against NPP", "Against observations", "Differences"))
    npp_again = {"path": stored / "maps.nc", "variable": "npp"}
    result = globalflux.compare(result, npp=npp_again, observations=stored / "observations.csv")
    for name, table in (("npp", npp), ("skill", skill)):
        pd.testing.assert_frame_equal(result.table(name)[table.columns], table, rtol=1e-6)


def test_a_stored_recipe_and_fit_file_give_the_stored_totals(stored, tmp_path):
    then, now = globalflux.open_run(stored / "run"), globalflux.run(stored / "recipe.yaml", tmp_path / "again")
    assert np.isfinite(now.annual.total_pgc_low).any()
    for name in ("annual", "monthly"):
        pd.testing.assert_frame_equal(now.table(name)[then.table(name).columns], then.table(name), rtol=1e-6)


def test_the_recipe_within_a_stored_run_still_runs(stored, tmp_path):
    then = globalflux.open_run(stored / "run")
    recipe = json.loads(json.dumps(then.manifest["recipe"]).replace("/study", str(stored)))
    assert globalflux.run(recipe, tmp_path / "again").annual.total_pgc.values == pytest.approx(then.annual.total_pgc)
