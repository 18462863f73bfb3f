"""The schema for editors takes what a run takes, and explains every key."""

import json
import os
import subprocess
import sys

import jsonschema
import pytest
import yaml

import globalflux
from globalflux.recipe.json_schema import recipe_schema

SCHEMA = json.loads(json.dumps(recipe_schema()))
EDITOR = jsonschema.Draft202012Validator(SCHEMA)


@pytest.mark.parametrize("name", globalflux.list_recipes())
def test_a_shipped_recipe_is_valid(name):
    assert [error.message for error in EDITOR.iter_errors(yaml.safe_load(globalflux.recipe_text(name)))] == []


@pytest.mark.parametrize(
    ("recipe", "valid"),
    [
        ("{inputs: {temperature: [a.nc, b.nc], land_fraction: 1}, adjust: {to: builtin, period: [2000, 2025]}}", True),
        ("{scenarios: {2050: {hold: precipitation}, b: {like: 2050, convert: null}}, outputs: {formats: zarr}}", True),
        ("{compare: {observations: {path: a.csv, where: {site: [a, b]}}, co2: b.csv}}", True),
        ("{inputs: {temprature: a.nc}}", False),
        ("{inputs: {temperature: {path: a.nc, unit: K}}}", False),
        ("{outputs: {formats: [tiff]}}", False),
        ("{period: 1990}", False),
    ],
)
def test_short_forms_pass_and_slips_are_marked(recipe, valid):
    assert EDITOR.is_valid(yaml.safe_load(recipe)) == valid


def test_every_key_is_explained():
    kinds = [SCHEMA, *(kind.get("anyOf", [kind])[0] for kind in SCHEMA["$defs"].values())]
    assert [key for kind in kinds for key, about in kind["properties"].items() if not about.get("description")] == []


@pytest.mark.parametrize(("typed", "offered"), [("run warm", "warming-and-rainfall"), ("fit t --boot", "--bootstrap")])
def test_the_shell_completes(typed, offered):
    words = {"COMP_WORDS": f"globalflux {typed}", "COMP_CWORD": str(len(typed.split()))}
    environment = os.environ | words | {"_GLOBALFLUX_COMPLETE": "complete_bash"}
    done = subprocess.run([sys.executable, "-m", "globalflux"], env=environment, capture_output=True, text=True)
    assert done.stdout.split() == [offered]
