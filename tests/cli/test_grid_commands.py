import json
import sys

import pytest

import globalflux
from tests.climate import climate
from tests.command_line import command, in_a_new_process


def test_two_files_are_enough(study):
    data = climate(1)
    files = ["--temperature", study.save(data.tas, "t.nc"), "--precipitation", "p.nc"]
    study.save(data.pr, "p.nc")
    done = in_a_new_process("run", *files, "--set", "scenarios.baseline.model=A", cwd=study.folder)
    assert done.returncode == 0, done.stderr
    result = globalflux.open_run(study.folder / "out")
    assert f"{result.annual.total_pgc[0]:.2f}" in done.stdout
    assert "Computing" in done.stderr and "read as" in done.stderr and "read as" not in done.stdout
    assert {"annual.csv", "monthly.csv", "baseline.nc", "baseline_annual.tif", "report.html"} < set(
        result.manifest["files"]
    )
    assert (result.manifest["format"], result.manifest["scenarios"]["baseline"]["model"]) == (1, "A")
    assert (
        (result.path / "monthly.csv")
        .read_text()
        .startswith("scenario,zoning,zone,year,month,total_pgc,mean_gc_m2,area_km2,missing_km2\n")
    )


def test_a_dry_run_writes_nothing(tmp_path):
    done = command("run", "warming-and-rainfall", "--dry-run", cwd=tmp_path)
    assert all(word in done.stdout for word in ("inputs.temperature", "blocks", "memory", "output"))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["recipes"], "raich-potter-1995"),
        (["recipes", "raich-potter-1995"], "model_b_wetlands:"),
        (["models"], "raich-schlesinger"),
        (["models", "b"], "F 1.33, Q 0.0399, K 1.63"),
    ],
)
def test_listings(arguments, words):
    assert words in command(*arguments).stdout


def test_inspect(study):
    shown = command("inspect", study.save(climate())).stdout
    assert all(words in shown for words in ("tas", "degC", "6 x 12 cells", "2003-01 to 2004-12", "precipitation"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "raich-poter"], "Did you mean 'raich-potter-1995'"),
        (["run", "absent.yaml"], "absent.yaml"),
        (["run", "--temperature", "t.nc"], "go together"),
        (["run", "--set", "perod=[1,2]"], "Did you mean 'period'"),
        (["run", "--out", "taken/out"], "cannot be written"),
        (["inspect", "taken"], "cannot be read"),
    ],
)
def test_bad_input_exits_with_2(tmp_path, arguments, words):
    (tmp_path / "taken").write_text("a file")
    done = command(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout, "Traceback" in done.stderr) == (2, "", False)
    assert words in done.stderr


def test_a_missing_extra_is_named(study, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    assert 'pip install ".[vector]"' in study.refusal(climate(), zones={"z": "z.gpkg"})


def test_a_newer_format_is_not_misread(study):
    path = study.run(climate()).path / "run.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format": 2}))
    with pytest.raises(globalflux.InputError, match="Upgrade"):
        globalflux.open_run(path.parent)
