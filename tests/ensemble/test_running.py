"""Stopping, adding, changing and failing members."""

import json

import pytest
import xarray as xr

import globalflux
from globalflux import InputError
from globalflux.api import run as run_module
from globalflux.cli.ensemble_results import print_ensemble
from globalflux.recipe.load import load_recipe
from tests.climate import climate, climatology, expected, fraction, integral, model_b, said, totals
from tests.ensemble.made_up import PERIODS, climates, ensemble, only

pytestmark = pytest.mark.usefixtures("undrawn")

MEMBERS = climates(3, years=1)


@pytest.fixture
def recipe(study):
    return ensemble(study, MEMBERS)


@pytest.fixture
def out(study):
    return study.path("out")


class Watch:
    """Lists the members that are computed, and calls what is to happen `before` some."""

    def __init__(self, monkeypatch):
        self.names, self.before, compute = [], {}, run_module._compute

        def watched(recipe, *arguments):
            self.before.pop(name := recipe.title.rpartition(": ")[2], lambda: None)()
            self.names.append(name)
            return compute(recipe, *arguments)

        monkeypatch.setattr(run_module, "_compute", watched)


@pytest.fixture
def watch(monkeypatch):
    return Watch(monkeypatch)


def interrupt():
    raise KeyboardInterrupt


def refusal(*arguments, **options):
    with pytest.raises(InputError) as refused:
        globalflux.run(*arguments, **options)
    return str(refused.value)


def members_in(result):
    assert set(result.table("ensemble").members) == {len(result.members)}
    return list(result.members)


def test_a_stopped_ensemble_carries_on(recipe, out, watch):
    watch.before["m1"] = interrupt
    with pytest.raises(KeyboardInterrupt):
        globalflux.run(recipe, out)
    with pytest.raises(InputError, match="not complete"):
        globalflux.open_run(out)
    result = globalflux.run(recipe, out)
    assert globalflux.run(result.manifest["recipe"], out).manifest == result.manifest
    assert watch.names == members_in(result) == ["m0", "m1", "m2"]
    assert totals(globalflux.open_run(out / "members/m1")) == expected(MEMBERS["m1"])


def test_adding_and_removing_members(recipe, out, watch, caplog):
    globalflux.run(only(recipe, "m0", "m2"), out)
    watch.before["m1"] = interrupt
    with pytest.raises(KeyboardInterrupt):
        globalflux.run(recipe, out)
    assert members_in(globalflux.open_run(out)) == ["m0", "m2"]
    assert "has not finished" in caplog.text
    assert members_in(globalflux.run(recipe, out)) == ["m0", "m1", "m2"]
    fewer = globalflux.run(only(recipe, "m1", "m2"), out)
    assert (members_in(fewer), watch.names) == (["m1", "m2"], ["m0", "m2", "m1"])
    assert said(fewer, "also holds m0")
    assert totals(globalflux.open_run(out / "members/m0")) == expected(MEMBERS["m0"])


def test_a_changed_member_alone_is_replaced_and_only_on_request(study, recipe, out, watch):
    globalflux.run(recipe, out)
    other = climate(1, seed=9)
    changed = recipe | {"climates": recipe["climates"] | ensemble(study, {"m1": other, "m2": other})["climates"]}
    assert "member m1" in refusal(changed, out)
    watch.before["m2"] = interrupt
    with pytest.raises(KeyboardInterrupt):
        globalflux.run(changed, out, overwrite=True)
    with pytest.raises(InputError, match="not complete"):
        globalflux.open_run(out)
    assert totals(globalflux.run(changed, out, overwrite=True).members["m1"]) == expected(other)
    assert watch.names == ["m0", "m1", "m2", "m1", "m2"]


def test_other_results_in_the_folder_are_not_lost(study, recipe, out):
    globalflux.run(plain := study.recipe(MEMBERS["m0"]), out)
    assert "holds a different run" in refusal(recipe, out)
    globalflux.run(only(recipe, "m0"), out, overwrite=True)
    assert not (out / "annual.csv").exists()
    assert "holds a different run" in refusal(plain, out)
    assert "none of these members" in refusal(only(recipe, "m1"), out)
    (out / "ensemble.csv").write_text("my own")
    assert "ensemble.csv, edited" in refusal(recipe, out)
    (out / "ensemble.csv").unlink()
    assert members_in(globalflux.run(only(recipe, "m0"), out)) == ["m0"]


def test_members_that_cannot_be_read_are_all_named_before_any_work(study, recipe, out):
    study.path("text.nc").write_text("no NetCDF")
    recipe["climates"]["m1"]["temperature"] = str(study.path("missing_*.nc"))
    recipe["climates"]["m2"]["precipitation"] = str(study.path("text.nc"))
    message = refusal(recipe, out)
    assert all(words in message for words in ("member m1: ", "missing_*.nc", "member m2: ", "text.nc"))
    assert not out.exists()


def test_a_member_that_fails_later_leaves_the_others_whole(study, recipe, out, watch):
    path = recipe["climates"]["m1"]["temperature"]
    watch.before["m1"] = lambda: study.path(path).rename(study.path("away.nc"))
    assert "not complete: m1 failed" in refusal(recipe, out)
    assert not (out / "run.json").exists() and not (out / "ensemble.csv").exists()
    assert totals(globalflux.open_run(out / "members/m2")) == expected(MEMBERS["m2"])
    study.path("away.nc").rename(path)
    assert members_in(globalflux.run(recipe, out)) == ["m0", "m1", "m2"]
    assert watch.names == ["m0", "m1", "m2", "m1"]


def test_files_that_hold_the_same_months_are_named(study, out):
    study.save(climate(3), "model/historical.nc")
    study.save(climate(3, first=2004, seed=1), "model/ssp.nc")
    source = str(study.path("model/*.nc"))
    message = refusal(ensemble(study, {"model": {"temperature": source, "precipitation": source}}), out)
    assert all(words in message for words in ("climates.model.temperature", "historical.nc", "ssp.nc", "to 2005-12"))


def test_names_stay_inside_the_folder_and_stay_text(study, out):
    names = ["../up", "=<b>$x$"]
    result = globalflux.run(ensemble(study, dict(zip(names, climates(2, 2).values(), strict=True)), report=True), out)
    assert members_in(result) == names
    assert {member.path.parent for member in result.members.values()} == {out / "members"}
    assert "=&lt;b&gt;$x$" in result.file("report.html").read_text()


def test_a_members_own_keys_replace_the_shared_ones(study, recipe, out):
    recipe["climates"]["m1"]["land_fraction"] = study.save(fraction())
    result = globalflux.run(recipe, out, settings={"climates.m2.land_fraction": 0.5, "outputs.formats": "netcdf"})
    for (name, member), land in zip(result.members.items(), (1, fraction(), 0.5), strict=True):
        assert totals(member) == expected(MEMBERS[name], land)
    assert isinstance(result.members["m0"].open("baseline"), xr.Dataset)
    assert json.dumps(result.manifest["recipe"]["climates"]).count("land_fraction") == 2


@pytest.mark.parametrize(
    ("keys", "inputs", "words"),
    [
        ({"inputs": {"temperature": "t.nc"}}, {}, "inputs.temperature cannot go with `climates`"),
        ({}, {"temperature": "t.nc"}, "--set climates.NAME.temperature=FILE"),
        ({"climates": {"a": {"land_fraction": 1}}}, {}, "climates.a names no climate"),
        ({"climates": {"a": {"temprature": 1}}}, {}, "Did you mean 'temperature'"),
        ({"climates": {"a": {"lai": 1}, "A": {"lai": 1}}}, {}, "one name on some file systems"),
        ({"climates": {f"m{n}": {} for n in range(1001)}}, {}, "over the limit of 1,000"),
    ],
)
def test_bad_recipes(keys, inputs, words):
    with pytest.raises(InputError, match=words):
        load_recipe({"climates": {"a": {"temperature": 1, "precipitation": 1}}} | keys, inputs, {})


def test_members_must_have_years_that_can_be_set_side_by_side(study, out):
    assert "b is a climatology" in refusal(ensemble(study, {"a": climate(), "b": climatology()}), out)
    assert "member b: " in refusal(ensemble(study, {"a": climate(4), "b": climate(3)}, periods=PERIODS), out)


def test_dry_run_compare_and_the_terminal(study, out, capsys):
    members = {"a": climate(4), "b": climate(5, 20, seed=1)}
    recipe = ensemble(study, members, periods=PERIODS)
    preview = globalflux.dry_run(recipe)
    assert {"climates.a.temperature", "climates.b.precipitation", "inputs.land_fraction"} <= set(preview.inputs)
    assert "b: 9 x 18 cells" in preview.grid and "a has 2003 to 2006" in preview.warnings[-1]
    print_ensemble(globalflux.run(recipe, out))
    common = sum(integral(model_b(data))[:4].mean() for data in members.values()) / 2
    assert f" {common:.1f} " in capsys.readouterr().out
    with pytest.raises(InputError, match="members/a"):
        globalflux.compare(out)


def test_members_share_one_cluster(recipe, out, monkeypatch):
    pytest.importorskip("distributed")
    from globalflux.engine.cluster import connection

    started, start = [], connection._start
    monkeypatch.setattr(connection, "_start", lambda *arguments: started.append(1) or start(*arguments))
    monkeypatch.setattr(connection, "Threads", None)
    result = globalflux.run(only(recipe, "m0", "m1"), out, workers=1)
    assert (started, totals(result.members["m1"])) == ([1], expected(MEMBERS["m1"]))
