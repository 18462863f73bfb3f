import json
from functools import partial

import numpy as np
import pandas as pd
import pytest

import globalflux
from globalflux import InputError
from globalflux.field.fit.resample import bootstrap
from globalflux.field.fit.rows import Rows
from globalflux.field.fit.solve import solve
from globalflux.models import CATALOGUE
from tests import outside
from tests.command_line import command
from tests.field.made_up import TRUTH, flux_header, hourly, records

FLUX = flux_header("palmroth")
pytestmark = pytest.mark.usefixtures("undrawn")


def values(result, column="value"):
    return result.table("parameters").set_index("parameter")[column].to_dict()


def rows_of(name, table):
    model = CATALOGUE[name]
    drivers = {driver: table[driver].to_numpy() for driver in model.drivers}
    return Rows(
        table[flux_header(name)].to_numpy() * model.gc_per_day,
        drivers,
        np.ones(len(table)),
        {"block": table.site.to_numpy()},
    )


@pytest.mark.parametrize("name", CATALOGUE)
def test_known_parameters_are_recovered(tmp_path, name):
    result = globalflux.fit(records(name, noise=1e-4), name, tmp_path)
    assert values(result) == pytest.approx(TRUTH[name][0], rel=1e-3)
    assert json.loads(result.file(f"{name}.json").read_text())["groups"]["all"]["parameters"] == pytest.approx(
        values(result)
    )


@pytest.mark.parametrize("name", CATALOGUE)
def test_standard_errors_cover_the_truth_as_often_as_they_claim(name):
    model, truth, covered = CATALOGUE[name], TRUTH[name][0], []
    for seed in range(200):
        found = solve(model, {key: truth[key] for key in model.held}, rows_of(name, records(name, 150, seed)), truth)
        covered += [abs(found.parameters[key] - truth[key]) <= 1.96 * error for key, error in found.errors.items()]
    assert 0.905 <= np.mean(covered) <= 0.995  # three standard errors of a share of 200


def test_a_bootstrap_of_sites_covers_the_truth_where_one_of_rows_does_not():
    model, covered = CATALOGUE["lloyd-taylor"], {"sites": [], "rows": []}
    for seed in range(60):
        rows = rows_of(model.name, records(model.name, 400, seed, sites=40, site_noise=0.25))
        for how, each in (("sites", rows), ("rows", Rows(rows.flux, rows.drivers, rows.weights))):
            draws = [draw["R10"] for draw in bootstrap(partial(solve, model, {}), each, {"R10": 1.5}, 80, seed)]
            low, high = np.percentile(draws, [2.5, 97.5])
            covered[how].append(low <= 1.5 <= high)
    assert np.mean(covered["sites"]) >= 0.865  # 95% less three standard errors of a share of 60
    assert np.mean(covered["rows"]) < 0.7


def test_scores_by_hand(tmp_path):
    table = records("vant-hoff")
    row = globalflux.fit(table, "vant-hoff", tmp_path, parameters="tang").table("fits").iloc[0]
    modelled = 0.162 * np.exp(0.0237 * table.soil_temperature)
    errors = modelled - table[FLUX]
    aic = len(table) * (np.log(2 * np.pi * np.mean(errors**2)) + 1) + 2
    by_hand = [errors.mean(), np.sqrt(np.mean(errors**2)), modelled.corr(table[FLUX]) ** 2, aic, np.exp(0.237)]
    assert row[["bias", "rmse", "r2", "aic", "q10"]].tolist() == pytest.approx(by_hand)


def test_all_models_meet_on_the_same_rows(tmp_path, drawn):
    table = records("palmroth").drop(columns=["temperature", "lai"])
    table.loc[:9, "soil_water"] = np.nan
    fits = globalflux.fit(table, out=tmp_path).table("fits").set_index("model")
    assert set(fits.index) == {name for name, model in CATALOGUE.items() if model.site} - {"norman-lai"}
    assert (set(fits.n), fits.aic.idxmin()) == ({590}, "palmroth")
    outside.assert_opens_in_a_browser(tmp_path / "report.html", tmp_path)


def test_held_and_freed_parameters(tmp_path):
    table = records("norman-lai")
    held = globalflux.fit(table, "norman-lai", tmp_path, fix={"b": 0.04}, free=["c"])
    assert (values(held)["b"], values(held, "fitted")) == (0.04, {"a": True, "b": False, "c": True, "Tref": False})
    with pytest.raises(InputError, match="trade off exactly"):
        globalflux.fit(table, "norman-lai", tmp_path, free=["Tref"])
    assert values(held)["b"] == 0.04, "a failed fit leaves the earlier results whole"
    with pytest.raises(InputError, match="MODEL.alpha"):
        globalflux.fit(table, "skopp,kirschbaum", tmp_path, fix={"alpha": 1})


def test_fits_that_cannot_be_determined_stop_no_others(tmp_path):
    table = records("nielsen-wendroth", 100)
    groups = {
        "good": table,
        "few": table[:3],
        "flat": table.assign(soil_temperature=20 + table.lai / 10),
        "=wet": table.assign(soil_water=0.3),
    }
    result = globalflux.fit(
        pd.concat(each.assign(plot=name) for name, each in groups.items()),
        "nielsen-wendroth,vant-hoff",
        tmp_path,
        by="plot",
    )
    problems = result.table("fits").set_index(["model", "group"]).problem
    assert "too few rows" in problems["vant-hoff", "few"]
    assert "soil_temperature has too narrow a range" in problems["vant-hoff", "flat"]
    assert "soil_water is constant" in problems["nielsen-wendroth", "=wet"]
    assert problems.isna().sum() == 3


def test_validation_holds_out_whole_sites_and_is_seeded(tmp_path):
    table = records("kirschbaum", 80, sites=4, site_noise=0.3)
    shape, errors = TRUTH["kirschbaum"][1](table), []
    for site in range(4):
        seen = table.site != site
        errors += [*((shape * table[FLUX])[seen].sum() / (shape**2)[seen].sum() * shape - table[FLUX])[~seen]]
    results = [
        globalflux.fit(table, "kirschbaum", tmp_path / name, validate_by="site", bootstrap=20, seed=seed)
        for name, seed in (("a", 1), ("b", 1), ("c", 2))
    ]
    assert results[0].table("fits").cv_rmse[0] == pytest.approx(np.sqrt(np.mean(np.square(errors))), rel=1e-5)
    assert values(results[0], "low") == values(results[1], "low") != values(results[2], "low")


def test_palmroths_two_stages(tmp_path):
    table = hourly(90, chambers=3)
    drought = 1 - np.exp(8 - 70 * table.soil_water)  # over 0.997 on moist soil
    table[FLUX] = (0.6 + 0.1 * table.chamber) * np.exp(0.09 * table.soil_temperature) * drought
    table.loc[(table.time.dt.day == 12) & (table.time.dt.hour < 20), FLUX] = np.nan  # dry days that must not count
    table.loc[table.time.dt.day == 12, FLUX] *= np.where(table.soil_water < 0.2, 3, 1)[table.time.dt.day == 12]
    found = values(globalflux.fit(table, "palmroth", tmp_path, two_stage=True))
    assert [found["Rb"], found["a"]] == pytest.approx([0.8, 0.09], rel=2e-3)
    assert found["c"] / found["b"] == pytest.approx(8 / 70, rel=0.1)  # daily means blur a steep curve


def pulsed(wet_day=0, mm=1.0):
    table = hourly(96)
    day = np.arange(len(table)) // 24
    since = np.where(day >= 12 + wet_day, (day - wet_day) % 12, 0)
    table["rain (mm)"] = np.where((day % 12 == wet_day) & (day >= 12), mm, 0)
    return table.assign(**{FLUX: TRUTH["palmroth"][1](table) * (1 + 2 * since * np.exp(-1.6 * since))})


@pytest.mark.parametrize("options", [{}, {"where": {"site": "a"}}])
def test_palmroths_rain_pulse_follows_each_sites_own_rain(tmp_path, options):
    table = pd.concat([pulsed().assign(site="a"), pulsed(11).assign(site="b")])
    found = values(globalflux.fit(table, "palmroth", tmp_path, rain_pulse=True, **options))
    assert found == pytest.approx(TRUTH["palmroth"][0] | {"d1": 2, "d2": -1.6}, rel=0.01)


def test_a_pulse_carries_into_the_next_period(tmp_path):
    table = pulsed().assign(period=lambda t: np.where(t.index < 49 * 24, "early", "late"))
    found = globalflux.fit(table, "palmroth", tmp_path, rain_pulse=True, by="period").table("parameters")
    assert found.query("parameter == 'd1'").value.tolist() == pytest.approx([2, 2], rel=0.02)


def test_chambers_read_in_turn_do_not_multiply_the_rain(tmp_path):
    drizzle = pulsed(mm=3 / 24)
    table = pd.concat(drizzle.assign(chamber=n, time=drizzle.time + pd.Timedelta(minutes=5 * n)) for n in range(3))
    with pytest.raises(InputError, match="too few readings follow rain"):
        globalflux.fit(table, "palmroth", tmp_path, rain_pulse=True)


def test_two_stages_keep_plots_apart(tmp_path):
    table = hourly(96).assign(**{FLUX: TRUTH["palmroth"][1]})
    plots = [table.assign(plot=1, **{FLUX: table[FLUX] * 0.4}), table[::4].assign(plot=2, **{FLUX: table[FLUX] * 1.6})]
    found = values(globalflux.fit(pd.concat(plots), "palmroth", tmp_path, two_stage=True))
    assert found["Rb"] == pytest.approx(
        values(globalflux.fit(table, "palmroth", tmp_path, two_stage=True))["Rb"], rel=0.01
    )


def test_a_score_leaves_a_fit_file_alone(tmp_path):
    fitted = globalflux.fit(records("B"), "B", tmp_path).file("B.json").read_text()
    assert globalflux.fit(records("B"), "B", tmp_path, parameters="all").file("B.json").read_text() == fitted


def test_monthly_models_refuse_hourly_rain(tmp_path):
    with pytest.raises(InputError, match="each month's precipitation"):
        globalflux.fit(hourly(3).assign(temperature=10, rain=0.2, **{FLUX: 1}), "B", tmp_path)


def test_the_command(tmp_path):
    records("B").rename(columns={"temperature": "warmth"}).to_csv(table := tmp_path / "t.csv", index=False)
    refused = command("fit", table, "--model", "B", "--out", tmp_path / "fit")
    assert (refused.returncode, "--column temperature=HEADER" in refused.stderr) == (2, True)
    done = command(
        "fit",
        table,
        "--model",
        "B,A",
        "--column",
        "temperature=warmth",
        "--where",
        "site=1,2,3",
        "--fix",
        "B.K=1.6",
        "--out",
        tmp_path / "fit",
    )
    assert (done.returncode, "60 of 600 rows" in done.stderr, "standard_error" in done.stdout) == (0, True, True)


def test_the_monthly_database(shared, tmp_path):
    table = shared / "data/observations/mgrsd_monthly.csv"
    scored = globalflux.fit(table, "B", tmp_path, parameters="all").table("fits").iloc[0]
    assert [scored.n, scored.bias, scored.rmse] == pytest.approx([6796, -0.579, 1.729], abs=6e-4)
    assert values(globalflux.fit(table, "B", tmp_path)) == pytest.approx(
        {"F": 1.349, "Q": 0.0446, "K": 0.408}, rel=2e-3
    )
    rmse = globalflux.fit(table, "B,hashimoto", tmp_path).table("fits").rmse.round(3)
    assert (rmse <= [1.623, 1.545]).all()


def test_the_oak_forest(shared, tmp_path):
    table = shared / "data/sites/cosore/d20190424_ZHANG_oak/data.csv.gz"
    fits = globalflux.fit(
        table, "vant-hoff,kirschbaum,nielsen-wendroth,palmroth", tmp_path, where={"CSR_PORT": [3, 4, 5, 6]}
    ).table("fits")
    assert set(fits.n) == {29_565}
    assert (fits.rmse.round(4) <= [1.0621, 1.1080, 1.0412, 1.0279]).all()


@pytest.mark.parametrize("name", ["SAVAGE", "RAICH", "SCOTT"])
def test_real_faults_are_counted(shared, tmp_path, name):
    (table,) = shared.glob(f"data/sites/cosore/*{name}*/data.csv.gz")
    result = globalflux.fit(table, "vant-hoff,nielsen-wendroth", tmp_path)
    fits, rows = result.table("fits"), result.manifest["rows"]
    assert fits.rmse.notna().all()
    assert fits.n[0] + sum(rows["left_out"].values()) == len(pd.read_csv(table))
