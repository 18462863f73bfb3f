"""Totals on real data, against an independent calculation."""

import pandas as pd
import pytest

import globalflux
from tests.climate import totals

BUILT_IN = {
    "model_a": 80.17,
    "model_b": 79.73,
    "model_a_wetlands": 79.88,
    "model_b_wetlands": 79.42,
    "natural": 82.03,
    "land_use": 81.51,
    "annual_model": 82.12,
}
TABLES_ONLY = {"outputs": {"formats": [], "report": False}}


def test_the_built_in_grids(builtin_run):
    assert {name: totals(builtin_run, name)[0] for name in builtin_run.scenarios} == pytest.approx(BUILT_IN, abs=0.08)
    assert builtin_run.annual.area_km2[0] == pytest.approx(147.4e6, abs=0.05e6)
    assert "unclassified" not in set(builtin_run.annual.zone)


def test_the_cooled_climate_that_the_report_quotes(tmp_path):
    scenarios = {model: {"model": model, "wetland_fraction": 0, "temperature_change": -0.96} for model in "AB"}
    result = globalflux.run({"scenarios": scenarios} | TABLES_ONLY, tmp_path)
    assert [totals(result, model)[0] for model in "AB"] == pytest.approx([77.2, 76.6], abs=0.05)


@pytest.mark.parametrize(
    "case", ["paper", "biome4", "cesm", "cmip6_access", "cru_ts", "era5_cds", "pcmdi", "worldclim"]
)
def test_reference_cases(shared, tmp_path, case):
    result = globalflux.run(shared / f"cases/{case}.yaml", tmp_path, settings=TABLES_ONLY)
    keys = ["scenario", "zoning", "zone", "year"]
    rows = pd.read_csv(shared / "cases/expected.csv", dtype={"year": "Int64"}).query("case == @case")
    paired = rows.merge(result.annual, how="left", on=keys, suffixes=("", "_ours"))
    assert len(paired)
    for column in ("total_pgc", "mean_gc_m2", "area_km2"):
        assert paired[f"{column}_ours"].to_numpy() == pytest.approx(paired[column].to_numpy(), rel=1e-4)


def test_biome4_without_its_scale(shared, tmp_path):
    with pytest.raises(globalflux.InputError, match="tenths of a degree.*scale: 0.1"):
        globalflux.run(shared / "cases/biome4.yaml", tmp_path, settings={"inputs.temperature.scale": 1})


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        ("*CanESM2*", "64 x 128 cells"),
        ("*FGOALS*", "1 month, 1850-01"),
        ("*HadGEM2*", "360_day"),
        ("*ICON*", "unstructured"),
        ("*EUR-22*", "rotated-pole"),
        ("wc2.1*", "units: mm/month"),
    ],
)
def test_inspect_real_files(shared, pattern, words):
    (found,) = globalflux.inspect(shared / "data/climate/other" / pattern)
    assert words in f"{found.facts} {found.problem}"


@pytest.mark.parametrize(
    ("case", "tolerance"), [("cmip6_ipsl", 1e-4), ("era5_grib", 1e-4), ("mhm", 5e-3), ("watergap_wetlands", 1e-4)]
)
def test_further_cases(shared, tmp_path, case, tolerance):
    result = globalflux.run(shared / f"cases/more/{case}.yaml", tmp_path, settings=TABLES_ONLY)
    rows = pd.read_csv(shared / "cases/more/expected.csv").query("case == @case")
    ours = result.annual.query("zoning == 'global'")
    assert list(ours.year.dropna()) == list(rows.year.dropna())
    for column in ("total_pgc", "area_km2"):
        assert list(ours[column]) == pytest.approx(list(rows[column]), rel=tolerance)


def test_every_real_grid_is_described(shared):
    for path in (each for folder in ("grids", "other") for each in (shared / "data/climate" / folder).iterdir()):
        for found in globalflux.inspect(path):
            assert {"grid", "months", "range"} <= found.facts.keys(), (path.name, found.problem)
