"""Site models and fits on grids."""

import json

import numpy as np
import pytest

import globalflux
from globalflux.models import CATALOGUE
from tests.climate import (
    areas,
    climate,
    climatology,
    days,
    fraction,
    integral,
    model_b,
    model_d,
    said,
    totals,
    with_units,
)
from tests.field.made_up import TRUTH, records

pytestmark = pytest.mark.usefixtures("undrawn")

DATA = climate(3)


def drivers(data, previous):
    soil = {"soil_temperature": data.tas, "soil_water": (data.pr / 500).clip(0, 0.49), "lai": 3 * fraction()}
    return data.assign(
        soil | {"temperature": data.tas, "precipitation": data.pr, "previous_precipitation": previous, "porosity": 0.5}
    )


@pytest.mark.parametrize("name", [name for name, model in CATALOGUE.items() if model.site])
def test_site_models_run_on_grids(study, name):
    data = drivers(DATA, 0)
    land = data[[]].assign(
        stl1=with_units(data.tas + 273.15, "K"), swvl1=with_units(data.soil_water, "m**3 m**-3"), lai=data.lai
    )
    path = study.save(land)
    recipe = study.recipe(0, 0, scenarios={"baseline": {"model": name, "parameters": TRUTH[name][0]}})
    recipe["inputs"] = {"soil_temperature": path, "soil_water": path, "lai": path, "porosity": 0.5, "land_fraction": 1}
    result = globalflux.run(recipe, study.path("out"))
    assert totals(result) == pytest.approx(integral(TRUTH[name][1](data)) * 12.011e-6 * 86400, rel=1e-5)
    assert said(result, "describes one site")


@pytest.mark.parametrize("block_size", [200, 10**6])
def test_hashimoto_remembers_across_blocks(study, block_size):
    keys = {
        "scenarios": {"baseline": {"model": "hashimoto", "parameters": TRUTH["hashimoto"][0]}},
        "block_size": block_size,
    }

    def by_hand(data, previous):
        return integral(TRUTH["hashimoto"][1](drivers(data, previous)))

    series, normals = by_hand(DATA, DATA.pr.shift(time=1).fillna(DATA.pr)), climatology()
    assert study.totals(DATA, **keys) == pytest.approx(series, rel=1e-6)
    assert study.totals(DATA, period=[2004, 2005], **keys) == pytest.approx(series[1:], rel=1e-6)
    assert study.totals(normals, **keys) == pytest.approx(by_hand(normals, normals.pr.roll(month=1)), rel=1e-6)


@pytest.mark.parametrize("block_size", [200, 10**6])
def test_a_fits_draws_give_each_total_an_interval(study, block_size):
    path = globalflux.fit(records("B", site_noise=0.2), "B", study.path("fit"), validate_by="site", bootstrap=40).file(
        "B.json"
    )
    fit = json.loads(path.read_text())["groups"]["all"]
    data = DATA.where(DATA.lon > -150).isel(time=slice(6, None))
    scenarios = {"baseline": {"parameters": str(path)}, "published": {}}
    result = study.run(data, wetland=0.25, scenarios=scenarios, block_size=block_size, report=True)
    fluxes = [0.75 * model_b(data, *draw) + 0.25 * model_d(data) for draw in zip(*fit["draws"].values(), strict=True)]
    bounds = ["total_pgc_low", "total_pgc_high"]
    for zone, land in (("all", 1), ("0-30N", data.lat == 15)):
        found = result.annual.query(f"scenario == 'baseline' and zone == '{zone}'")[bounds].to_numpy().T
        assert found == pytest.approx(
            np.percentile([integral(flux, land)[1:] for flux in fluxes], [2.5, 97.5], axis=0), rel=1e-5
        )
    july = np.percentile([float((flux[0] * 31 * areas(data)).sum()) * 1e-9 for flux in fluxes], [2.5, 97.5])
    assert result.monthly[bounds].iloc[0].to_numpy() == pytest.approx(july, rel=1e-5)
    assert result.annual.query("scenario == 'published'").total_pgc_low.isna().all()
    assert "hardly sampled" in result.file("report.html").read_text()


def test_the_share_in_climates_that_the_records_lack(study):
    table = records("D").query("temperature < 20")
    path = globalflux.fit(table, "D", study.path("fit")).file("D.json")
    result = study.run(DATA, scenarios={"baseline": {"model": "D", "parameters": str(path)}})
    fit = result.manifest["scenarios"]["baseline"]
    land, unseen = areas(DATA) * days(DATA), (DATA.tas < 0) | (DATA.tas >= 20)
    emitted = land * (fit["parameters"]["F"] + fit["parameters"]["Q"] * DATA.tas.clip(max=33.5)).clip(0)
    by_hand = {
        "records": 0,
        "land": float(land.where(unseen).sum() / land.sum()),
        "total": float(emitted.where(unseen).sum() / emitted.sum()),
    }
    assert fit["sampling"]["hardly_sampled"] == pytest.approx(by_hand, abs=1e-4)


def test_bad_fit_files(study):
    path = str(globalflux.fit(records("B", sites=2), "B", study.path("fit"), by="site").file("B.json"))
    assert "several groups: 0, 1" in study.refusal(DATA, scenarios={"a": {"parameters": path}})
    assert "not of A" in study.refusal(DATA, scenarios={"a": {"model": "A", "parameters": path}})
    assert study.run(DATA, scenarios={"a": {"parameters": path, "group": 1}}).scenarios == ["a"]
    study.path("fit/B.json").write_text("{")
    assert "not a whole fit file" in study.refusal(DATA, scenarios={"a": {"parameters": path}})
