"""The methods paragraph says what a run used, and nothing else."""

from globalflux.core.references import cited_in
from globalflux.report.methods import methods_paragraph
from globalflux.store.staged_run import StagedRun
from tests.climate import climate


def methods_of(result):
    text = methods_paragraph(StagedRun(result.path, result.manifest, result.path / "nothing"))
    return text, [entry.partition(" (")[0].partition(",")[0] for entry in cited_in(text)]


def test_the_built_in_run_cites_its_models_and_grids(builtin_run):
    text, authors = methods_of(builtin_run)
    assert "models A and B of Raich & Potter (1995) and model raich-schlesinger of Raich & Schlesinger (1992)" in text
    assert "for a mean year on cells of 0.5° × 0.5°" in text
    assert authors == ["Bond-Lamberty", "Friedl", "Hastings", "Hersbach", "Lieth", "Raich", "Raich"]


def test_an_own_run_cites_nothing_that_it_did_not_use(study):
    path = study.save(climate(), "private/cru_ts4.09.made-up.nc")
    models = {"mine": {"equation": "a * precipitation", "units": "gC/m2/d", "parameters": {"a": 0.02}}}
    scenarios = {"wet": {"model": "mine", "precipitation_factor": 1.1, "hold": "precipitation"}}
    adjust = {"to": {"temperature": path, "precipitation": study.save(climate(), "private/obs.nc")}}
    result = study.run(path, models=models, scenarios=scenarios, adjust=adjust | {"period": [2003, 2004]})
    text, authors = methods_of(result)
    assert "model mine (a * precipitation, in gC/m2/d, from °C and mm a month)" in text
    assert "capped" not in text
    assert "the parameters were a = 0.02, precipitation was held at its monthly means and precipitation was mu" in text
    assert "mean over 2003–2004 to obs.nc" in text
    assert "for 2003–2004 on cells of 30° × 30°" in text
    assert authors == ["Harris"]
    assert "private" not in text
