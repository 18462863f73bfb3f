import pytest

import globalflux
from globalflux import InputError
from globalflux.recipe.load import load_recipe, parse_setting
from tests.climate import climate, expected, totals

TEXT = """title: Forêt
inputs:
  temperature: data\\t.nc
  precipitation: {path: data/t.nc, scale: 1e0}
  land_fraction: 1
  wetland_fraction: 0
zones: {}
scenarios:
  no: &plain {model: b}
  2050: {<<: *plain}
  forêt: *plain
  ../x: *plain
outputs: {formats: [NetCDF], report: no}
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_recipe_saved_on_windows(study, encoding):
    study.save(climate(), "data/t.nc")
    (path := study.path("r.yaml")).write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    result = globalflux.run(path, study.path("deep/out"))
    assert result.scenarios == result.annual.scenario.unique().tolist() == ["no", "2050", "forêt", "../x"]
    assert totals(result, "2050") == expected(climate())
    assert result.open("../x").attrs["scenario"] == "../x"
    assert [each.name for each in study.path("deep").iterdir()] == ["out"]


def bomb():
    return "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
        f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]\n" for n in range(1, 12)
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("title: x\nscenarios:\n  a: {modle: B}", "line 3: unknown key 'modle' in scenarios.a.\nDid you mean 'model'"),
        (
            "inputs:\n  temperature:\n    path: a\n    unit: K",
            "line 4: unknown key 'unit' in inputs.temperature.\nDid you mean 'units'",
        ),
        ("inputs: {precipitation: {sum: [{path: a, scael: 2}]}}", "Did you mean 'scale'"),
        ("zones: {a: {path: a, feild: b}}", "Did you mean 'field'"),
        ("scenarios:\n  a: {}\n  a: {}", "line 3: 'a' is given twice"),
        ("scenarios: {a: {}, A: {}}", "one name on some file systems"),
        ("scenarios: {a: {model: E}}", "there is no model 'E'"),
        ("scenarios: {a: {temperature_change: warm}}", "temperature_change cannot be 'warm'"),
        ("scenarios: {a: {temperature_change: .nan}}", "temperature_change cannot be"),
        ("scenarios: {a: {parameters: {F: big}}}", "cannot be 'big'"),
        ("period: [2010, 1981]", "ends before it starts"),
        ("region: {south: 10, north: 0}", "south below north"),
        ("outputs: {formats: [hdf]}", "'netcdf', 'zarr' or 'geotiff'"),
        ("inputs:\n\ttemperature: a", "line 2: not valid YAML"),
        ("title: !!python/object/apply:os.getcwd []", "is not allowed"),
        ("", "holds no `key: value` lines"),
        pytest.param(bomb(), "over the limit of 50,000", id="alias bomb"),
        ("a: &a [*a]", "over the limit"),
        pytest.param("a: " + "[" * 5000, "levels of nesting", id="deep"),
        pytest.param("#" * 1_000_001, "over the limit", id="large"),
        pytest.param(
            "scenarios:\n" + "".join(f"  s{n}: {{}}\n" for n in range(501)), "over the limit of 500", id="scenarios"
        ),
        ("grid: 0.00001", "over the limit"),
        ("inputs: {temperature: 10}", "needs inputs.precipitation"),
        ("scenarios: {a: {model: D, wetland_fraction: 0.1}}", "covers all the land"),
        ("scenarios: {a: {parameters: all, disturbed_fraction: 0}}", "cannot go with `parameters`"),
    ],
)
def test_bad_recipes(tmp_path, text, words):
    (path := tmp_path / "r.yaml").write_text(text)
    with pytest.raises(InputError) as refused:
        globalflux.run(path, tmp_path / "out")
    assert words in str(refused.value)
    assert not (tmp_path / "out").exists()


def test_settings():
    texts = [
        "period=[1981, 2010]",
        "scenarios.baseline.model=a",
        "inputs.temperature.units=K",
        "inputs.land_fraction.units=%",
    ]
    given = {"inputs": {"temperature": "/t.nc", "land_fraction": "/l.nc"}}
    recipe = load_recipe(given, {}, dict(map(parse_setting, texts)))
    assert (recipe.period, recipe.scenarios["baseline"].model) == ((1981, 2010), "A")
    assert (recipe.inputs.temperature.path, recipe.inputs.temperature.units, recipe.inputs.land_fraction.units) == (
        "/t.nc",
        "K",
        "%",
    )
    assert given["inputs"]["temperature"] == "/t.nc"


@pytest.mark.parametrize("name", globalflux.list_recipes())
def test_shipped_recipes_are_valid(name):
    assert load_recipe(name, {}, {}).title == globalflux.list_recipes()[name]


def test_the_resolved_recipe_is_the_same_run(study):
    path = study.save(climate())
    first = study.run({"mean": [path, {"path": path, "offset": 1}]}, path, scenarios={"a": {"parameters": "natural"}})
    assert globalflux.run(first.manifest["recipe"], first.path).manifest == first.manifest
