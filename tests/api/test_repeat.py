"""Repeating a run from its run.json."""

import json
import logging
import shutil
from pathlib import Path

import pytest

import globalflux
from tests.climate import climate, expected, fraction, totals

DATA = climate(3)


@pytest.fixture
def theirs(study):
    """A study with its data beside its run, which uses most of a recipe's keys."""
    for year, part in DATA.groupby("time.year"):
        study.save(part, f"study/data/climate_{year}.nc")
    wetland = study.save(fraction(most=0.2), "study/wet.nc")
    scenarios = {
        "baseline": {"wetland_fraction": 0},
        "cleared": {"convert": [{"from": "natural", "to": "disturbed", "share": 0.5}], "against": "none"},
        "held": {"like": "cleared", "hold": ["temperature"], "convert": None},
        "own": {"model": "mine", "against": "none"},
    }
    models = {"mine": {"equation": "a * precipitation", "units": "gC/m2/d", "parameters": {"a": 0.02}}}
    files = str(study.folder / "study/data/climate_*.nc")
    recipe = study.recipe(files, wetland=wetland, scenarios=scenarios, models=models, periods={"a": [2003, 2004]})
    return globalflux.run(recipe, study.folder / "study/runs/first")


def repeat(path, out, caplog, **options):
    with caplog.at_level(logging.INFO, "globalflux"):
        caplog.clear()
        return globalflux.run(path, out, **options), caplog.text


def test_a_run_is_repeated_as_the_same_run(theirs, tmp_path, caplog):
    mine, said = repeat(theirs.path / "run.json", tmp_path / "mine", caplog)
    assert mine.manifest["id"] == theirs.manifest["id"]
    assert mine.annual.equals(theirs.annual)
    assert "All inputs have the fingerprints" in said
    assert "totals are those of the stored run" in said


@pytest.mark.parametrize("says_where_it_lay", [True, False])
def test_a_study_that_was_moved_whole_still_runs(theirs, tmp_path, caplog, says_where_it_lay):
    if not says_where_it_lay:
        del theirs.manifest["folder"]
        (theirs.path / "run.json").write_text(json.dumps(theirs.manifest))
    moved = shutil.move(tmp_path / "study", tmp_path / "elsewhere/a copy")
    mine, said = repeat(moved / "runs/first", tmp_path / "mine", caplog)
    assert totals(mine) == expected(DATA)
    assert "All inputs have the fingerprints" in said
    assert globalflux.dry_run(moved / "runs/first/run.json").scenarios == mine.scenarios


def test_what_differs_is_named(theirs, study, caplog):
    study.save(DATA.sel(time="2004").assign(tas=lambda data: data.tas.clip(max=20)), "study/data/climate_2004.nc")
    study.save(climate(1, first=2006), "study/data/climate_2006.nc")
    (theirs.path / "run.json").write_text(json.dumps(theirs.manifest | {"version": "0.0.1"}))
    _, said = repeat(theirs.path / "run.json", study.path("mine"), caplog)
    assert f"differ from the stored run's: {study.folder}/study/data/climate_2004.nc." in said
    assert f"did not read {study.folder}/study/data/climate_2006.nc" in said
    assert "made by globalflux 0.0.1" in said
    assert "totals differ from the stored run's" in said


def test_a_data_array_cannot_be_had_but_can_be_replaced(study):
    path = globalflux.run(study.recipe(DATA), study.path("theirs"), temperature=DATA.tas).path / "run.json"
    with pytest.raises(globalflux.InputError, match=r"inputs\.temperature.*DataArray in Python"):
        globalflux.run(path, study.path("mine"))
    assert totals(globalflux.run(path, study.path("mine"), temperature=study.save(DATA))) == expected(DATA)


def test_an_ensemble_is_repeated(study, caplog):
    files = {name: study.save(climate(seed=seed)) for seed, name in enumerate("ab")}
    recipe = study.recipe(0) | {"inputs": {"land_fraction": 1, "wetland_fraction": 0}}
    recipe["climates"] = {name: {"temperature": path, "precipitation": path} for name, path in files.items()}
    theirs = globalflux.run(recipe, study.path("theirs"))
    mine, said = repeat(theirs.path / "run.json", study.path("mine"), caplog)
    assert mine.table("ensemble").equals(theirs.table("ensemble"))
    assert "totals are those of the stored run" in said


def test_a_released_run_is_repeated(tmp_path, caplog):
    theirs = shutil.copytree(Path(__file__).parents[1] / "releases/b6b01d6", tmp_path / "theirs")
    _, said = repeat(theirs / "run/run.json", tmp_path / "mine", caplog, settings={"outputs.report": False})
    assert "totals are those of the stored run" in said
