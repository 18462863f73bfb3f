"""An ensemble's tables and maps against plain NumPy."""

import numpy as np
import pytest
import rasterio
import xarray as xr

import globalflux
from tests.climate import Study, areas, climate, climatology, days, fraction, integral, model_b, said
from tests.ensemble.made_up import PERIODS, climates, ensemble

MEMBERS = climates(5)
SCENARIOS = {"baseline": {}, "drier": {"like": "baseline", "precipitation_factor": 0.8, "temperature_change": 1}}


def close(values):
    return pytest.approx(np.asarray(values), rel=1e-4, abs=1e-3 * (np.ndim(values) == 2), nan_ok=True)


def annual_flux(data):
    return (model_b(data) * days(data)).groupby("time.year").sum(skipna=False)


def change(annual):
    return annual[2:].mean(axis=0) - annual[:2].mean(axis=0)


def agreement(changes):
    return (np.sign(changes) == np.sign(changes.mean(axis=0))).mean(axis=0)


def saved(result, stem, variable):
    return xr.load_dataset(result.file(f"{stem}.nc"))[variable].values


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("ensemble"))
    outputs = {"formats": ["netcdf", "geotiff"], "members": {"formats": []}}
    recipe = ensemble(study, MEMBERS, periods=PERIODS, scenarios=SCENARIOS, outputs=outputs)
    return globalflux.run(recipe, study.path("out"))


def test_totals(result):
    table, totals = result.table("ensemble"), np.array([integral(model_b(data)) for data in MEMBERS.values()])
    assert ", ".join(table) == "scenario, zoning, zone, year, members, mean_pgc, sd_pgc, min_pgc, max_pgc"
    whole = table.query("scenario == 'baseline' and zoning == 'global'")
    assert (whole.year.tolist(), set(whole.members)) == ([2003, 2004, 2005, 2006], {5})
    assert whole.mean_pgc.values == close(totals.mean(axis=0))
    assert whole.sd_pgc.values == close(totals.std(axis=0, ddof=1))
    assert [*whole.min_pgc, *whole.max_pgc] == close([*totals.min(axis=0), *totals.max(axis=0)])
    assert result.annual.query("member == 'm3' and scenario == 'baseline' and zone == 'all'").total_pgc.values == close(
        totals[3]
    )
    assert not result.manifest["warnings"]


def test_the_change_between_periods(result):
    changes = np.array([change(integral(model_b(data))) for data in MEMBERS.values()])
    (row,) = result.table("periods").query("scenario == 'baseline' and zone == 'all' and period == 'late'").itertuples()
    assert [row.change_pgc, row.change_sd_pgc, row.change_min_pgc, row.change_max_pgc, row.agreement] == close(
        [changes.mean(), changes.std(ddof=1), changes.min(), changes.max(), agreement(changes)]
    )


def test_maps(result):
    fluxes = np.array([annual_flux(data) for data in MEMBERS.values()])
    changes = change(fluxes.swapaxes(0, 1))
    assert saved(result, "baseline_mean", "mean") == close(fluxes.mean(axis=(0, 1)))
    assert saved(result, "baseline_sd", "sd") == close(fluxes.mean(axis=1).std(axis=0, ddof=1))
    assert saved(result, "baseline_late_minus_early", "change") == close(changes.mean(axis=0))
    assert saved(result, "baseline_late_minus_early_sd", "sd") == close(changes.std(axis=0, ddof=1))
    with rasterio.open(result.file("baseline_late_minus_early_agreement.tif")) as tiff:
        assert tiff.read(1) == close(agreement(changes))
    assert result.file("baseline_late_minus_early_agreement.qml").exists()


def test_a_pair_of_scenarios_is_compared_within_each_member(result):
    drier = [data.assign(tas=data.tas + 1, pr=0.8 * data.pr) for data in MEMBERS.values()]
    pairs = list(zip(drier, MEMBERS.values(), strict=True))
    totals = np.array([integral(model_b(own) - model_b(against)) for own, against in pairs])
    whole = result.table("differences").query("zone == 'all'")
    assert [*whole.difference_pgc, *whole.difference_sd_pgc] == close([*totals.mean(0), *totals.std(0, ddof=1)])
    maps = np.array([(annual_flux(own) - annual_flux(against)).mean("year") for own, against in pairs])
    assert saved(result, "drier_minus_baseline", "difference") == close(maps.mean(axis=0))
    assert saved(result, "drier_minus_baseline_agreement", "agreement") == close(agreement(maps))


def test_the_report_shows_the_tables_numbers(result):
    page, totals = result.file("report.html").read_text(), [integral(model_b(each)).mean() for each in MEMBERS.values()]
    assert all(f">{value:.1f}<" in page for value in (np.mean(totals), *totals))
    assert "Hatched where under 80% of the members" in page
    assert "report.html" not in result.members["m0"].manifest["files"]


@pytest.mark.parametrize("block_size", [1, 10**7])
def test_members_on_other_grids_are_averaged_by_land_area(study, block_size):
    fine, coarse, land = climate(1, 10, seed=1), climate(1, 30, seed=2), fraction(10)
    fine.tas[0, :3, :3] = fine.tas[5, 4, 4] = np.nan  # a whole coarse cell, and a part of one
    path = study.save(fine)
    members = {
        "fine": {"temperature": path, "precipitation": path, "land_fraction": study.save(land)},
        "coarse": coarse,
    }
    result = globalflux.run(ensemble(study, members, ["netcdf"]), study.path("out"), block_size=block_size)
    flux = annual_flux(fine)[0]
    km2 = (areas(fine) * land).where(flux.notnull())
    averaged = (flux * km2).coarsen(lat=3, lon=3).sum() / km2.coarsen(lat=3, lon=3).sum()
    assert saved(result, "baseline_mean", "mean") == close((averaged.values + annual_flux(coarse)[0].values) / 2)
    assert np.isnan(saved(result, "baseline_mean", "mean")).sum() == 1
    assert said(result, "onto the grid of coarse")
    assert said(result, "The members cover different land")


def test_members_with_other_years_and_calendars(study):
    later, earlier = climate(3, first=2004, seed=1), climate(2, seed=2).convert_calendar("noleap")
    result = globalflux.run(ensemble(study, {"later": later, "earlier": earlier}), study.path("out"))
    whole, (a, b) = result.table("ensemble").query("zone == 'all'"), (integral(model_b(x)) for x in (later, earlier))
    assert (whole.year.tolist(), whole.members.tolist()) == ([2003, 2004, 2005, 2006], [1, 2, 1, 1])
    assert whole.mean_pgc.values == close([b[0], (a[0] + b[1]) / 2, a[1], a[2]])
    assert whole.sd_pgc.values == close([np.nan, np.std([a[0], b[1]], ddof=1), np.nan, np.nan])
    assert said(result, "later has 2004 to 2006, earlier has 2003 to 2004")


def test_climatologies(study):
    members = {"a": climatology(), "b": climatology().assign(tas=climatology().tas + 3)}
    result = globalflux.run(ensemble(study, members, report=True), study.path("out"))
    whole = result.table("ensemble").query("zone == 'all'")
    assert whole.mean_pgc.values == close(np.mean([integral(model_b(data)) for data in members.values()], axis=0))


@pytest.mark.parametrize("as_list", [False, True])
def test_historical_and_scenario_files_join(study, as_list):
    data = climate(4).convert_calendar("noleap")
    parts = {"historical": (slice(24), "days since 1850-01-01"), "a-ssp": (slice(24, None), "hours since 2005-01-01")}
    files = [
        study.save(data.isel(time=months), f"model/{name}.nc", encoding={"time": {"units": units}})
        for name, (months, units) in parts.items()
    ]
    source = files if as_list else str(study.path("model/*.nc"))
    recipe = ensemble(study, {"model": {"temperature": source, "precipitation": source}})
    whole = globalflux.run(recipe, study.path("out")).table("ensemble").query("zone == 'all'")
    assert whole.mean_pgc.values == close(integral(model_b(data)))
