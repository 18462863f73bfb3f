import numpy as np
import pandas as pd
import pytest
from scipy import stats

import globalflux
from globalflux import InputError
from tests import outside
from tests.climate import climate
from tests.command_line import command
from tests.field.budget.results import FLUX, total, warned
from tests.field.made_up import hourly

pytestmark = pytest.mark.usefixtures("undrawn")


def integral(table):
    return np.trapezoid(table[FLUX], (table.time - table.time.iloc[0]) / pd.Timedelta("1D"))


def responding(days=60, chambers=1, **options):
    return hourly(days, chambers, **options).assign(
        **{FLUX: lambda t: 0.5 * t.chamber * np.exp(0.08 * t.soil_temperature)}
    )


def test_trapezoids_by_hand(tmp_path):
    table = pd.DataFrame({"date": ["2021-01-11", "2020-12-22", "2021-01-11", "2021-01-21"], FLUX: [2, 1, 4, -1]})
    result = globalflux.budget(table, out=tmp_path, seasons={"winter": "12-27:01-05"})
    periods = ("all", "2020", "2021", "2020-12", "winter 2020")
    assert [total(result, period) for period in periods] == pytest.approx([50, 15, 35, 15, 20])
    assert total(result, column="total_kg_co2_m2") == pytest.approx(0.05 * 44.009 / 12.011)
    assert [total(result, column=name) for name in ("longest_gap_days", "coverage")] == pytest.approx([20, 2 / 30])
    assert warned(result, "only a part of 2020 (3%)")
    assert any("1 readings repeat" in note for note in result.manifest["assumptions"])


def test_chambers_are_integrated_apart_and_zones_weighted(tmp_path):
    rows = [
        (day, zone, share, chamber, flux)
        for day in ("2020-06-01", "2020-06-11")
        for zone, share, chamber, flux in (("row", 0.25, 1, 8), ("between", 0.75, 1, 1), ("between", 0.75, 2, 3))
    ]
    table = pd.DataFrame(rows, columns=["date", "zone", "zone_share", "collar", FLUX])
    result = globalflux.budget(table, out=tmp_path)
    assert total(result) == pytest.approx(0.25 * 80 + 0.75 * 20)
    assert total(result, column="sd_gc_m2") == pytest.approx(np.std([80, 10, 30], ddof=1))
    assert sorted(result.table("chambers").query("period == 'all'").total_gc_m2) == [10, 30, 80]
    with pytest.raises(InputError, match="add up to 1"):
        globalflux.budget(table[table.zone == "row"], out=tmp_path)


def test_a_model_fills_a_gap_from_the_same_table(tmp_path):
    truth = responding(chambers=2)
    hidden = truth.time.between("2020-05-10", "2020-06-10")
    blank, absent = truth.assign(**{FLUX: truth[FLUX].mask(hidden)}), truth[~(hidden & (truth.chamber == 1))]
    for table in (blank, absent):  # its own drivers, then a neighbour's
        result = globalflux.budget(table, "vant-hoff", tmp_path)
        assert total(result, method="vant-hoff") == pytest.approx(1.5 * integral(truth[truth.chamber == 1]), rel=1e-6)
        assert total(result) < 0.97 * total(result, method="vant-hoff")
        assert warned(result, "Long gaps")
    assert total(globalflux.budget(blank, out=tmp_path), column="coverage") == pytest.approx(1 - 31 / 60, abs=0.002)
    assert warned(globalflux.budget(truth[~hidden], "vant-hoff", tmp_path), "neither readings nor drivers")


@pytest.mark.parametrize(
    ("form", "sensor"), [("linear", lambda t: (t - 2) / 1.2), ("power", lambda t: (t / 1.5) ** (1 / 0.9))]
)
def test_a_survey_with_a_logger_on_another_clock(tmp_path, form, sensor):
    truth = responding()
    survey = truth.iloc[14::120].assign(time=lambda t: t.time.dt.tz_localize("-05:00"))
    logger = pd.DataFrame(
        {"time": truth.time.dt.tz_localize("-05:00").dt.tz_convert("UTC"), "Tsoil": sensor(truth.soil_temperature)}
    )
    result = globalflux.budget(survey, "vant-hoff", tmp_path, logger=logger, sensor_regression=form)
    assert result.table("sensors")[["a", "b"]].iloc[0].tolist() == pytest.approx(
        {"linear": [2, 1.2], "power": [1.5, 0.9]}[form]
    )
    assert total(result, "2020", "vant-hoff") == pytest.approx(integral(truth), rel=1e-6)
    assert total(result, method="vant-hoff") == pytest.approx(integral(truth.loc[14 : survey.index[-1]]), rel=1e-6)


@pytest.mark.parametrize(("header", "days"), [("Plot", (1, 11, 21)), ("spot", (1, 11, 21)), ("spot", (1, 21))])
def test_every_reading_of_a_visit_weighs_the_same(tmp_path, header, days):
    rows = [
        (f"2021-05-{day:02d} 10:{10 * plot:02d}", plot, flux) for day in days for plot, flux in enumerate((1, 9, 8, 2))
    ]
    result = globalflux.budget(pd.DataFrame(rows, columns=["time", header, FLUX]), out=tmp_path)
    assert total(result) == pytest.approx(100)
    assert warned(result, "--column chamber=HEADER") == (header == "spot")


def test_collars_numbered_anew_in_each_plot_stay_apart(tmp_path):
    rows = [(day, plot, 1, plot) for day in ("2021-05-01", "2021-05-11") for plot in (1, 3)]
    table = pd.DataFrame([*rows, ("2021-05-06", 1, None, 9)], columns=["date", "plot", "collar", FLUX])
    result = globalflux.budget(table, out=tmp_path)
    assert result.table("chambers").query("period == 'all'").total_gc_m2.tolist() == [10, 30]
    assert warned(result, "lines 6 have no time or no chamber")


def test_a_collar_whose_plot_is_relabelled_stays_one(tmp_path):
    table = pd.DataFrame({"date": pd.date_range("2021-05-01", periods=4, freq="10D"), "collar": 1, FLUX: 2})
    assert total(globalflux.budget(table.assign(plot=["", "", "A", "A"]), out=tmp_path)) == pytest.approx(60)


def test_readings_without_a_time_of_day_do_not_meet_the_logger_at_midnight(tmp_path):
    truth = responding()
    survey = truth.iloc[14::120].assign(time=lambda t: t.time.dt.floor("D"))
    result = globalflux.budget(survey, "vant-hoff", tmp_path, logger=truth[["time", "soil_temperature"]])
    assert result.table("parameters").value.tolist() == pytest.approx([0.5 / 1.03775, 0.08], rel=1e-4)
    assert warned(result, "no time of day")


def test_a_gap_of_two_hours_is_interpolated(tmp_path):
    table = responding().assign(**{FLUX: lambda t: t[FLUX].mask(t.index % 10 == 5)})
    result = globalflux.budget(table, "vant-hoff", tmp_path, parameters="tang")
    assert total(result, method="vant-hoff") == pytest.approx(integral(table.dropna()))


def test_no_annual_sum_bridges_a_winter_or_joins_distant_sites(tmp_path):
    table = pd.DataFrame({"date": pd.date_range("2002-06-01", "2004-08-01", freq="7D"), FLUX: 2, "lat": 45, "lon": 15})
    summers, two = table[table.date.dt.month.between(5, 9)], pd.concat([table, table.assign(lon=20)])
    for readings, words in ((summers, "bridged gap over 100 days"), (two, "lie far apart")):
        result = globalflux.budget(readings, out=tmp_path)
        assert warned(result, words) and not (tmp_path / "annual_sums.csv").exists()


def test_afternoon_readings(tmp_path):
    table = pd.DataFrame({"time": ["2020-06-01 14:00", "2020-06-02 14:00"], FLUX: 1})
    assert total(globalflux.budget(table, out=tmp_path, afternoon=True)) == pytest.approx(0.957, abs=5e-4)


@pytest.mark.parametrize("curve", [True, False])
def test_leaf_area_from_the_curve_or_between_readings(tmp_path, curve):
    table = hourly(150, start="2021-04-01")
    day = 91 + np.arange(len(table)) / 24
    lai = np.interp(day, [100, 185, 300], [0, 3, 0])
    table[FLUX] = (
        (0.052 + 0.047 * lai)
        * 100
        * table.soil_water
        * np.exp(0.069 * (table.soil_temperature - 16))
        * 12.011e-6
        * 86400
    )
    sparse = table.assign(**{FLUX: table[FLUX].where(table.index.isin([0, 1000, len(table) - 1]))})
    options = {"lai_curve": (100, 3)} if curve else {}
    sparse = sparse if curve else sparse.assign(lai=np.where(np.isin(day, [100, 185, day[-1]]), lai, np.nan))
    result = globalflux.budget(sparse, "norman-lai", tmp_path, parameters="bremer", **options)
    assert total(result, method="norman-lai") == pytest.approx(integral(table), rel=1e-6)


def test_anova_and_tukey(tmp_path, drawn):
    levels = np.random.default_rng(0).normal([[2], [2.2], [3]], 0.3, (3, 4))
    rows = [
        (day, crop, chamber, levels[index, chamber], 20)
        for index, crop in enumerate(["corn", "soy", "=prairie"])
        for chamber in range(4)
        for day in ("2020-06-01", "2020-06-11")
    ]
    table = pd.DataFrame(
        [*rows, *(("2020-06-06", *row[1:3], np.nan, 30) for row in rows[::2])],
        columns=["date", "crop", "chamber", FLUX, "Tsoil"],
    )
    result = globalflux.budget(table, "vant-hoff", tmp_path, by="crop", parameters="tang")
    anova, tukey = result.table("anova").set_index("within"), result.table("tukey").query("within == 'trapezoid'")
    assert anova.loc["trapezoid", ["f", "p"]].tolist() == pytest.approx(list(stats.f_oneway(*levels)))
    assert sorted(tukey.p) == pytest.approx(sorted(stats.tukey_hsd(*levels).pvalue[np.triu_indices(3, 1)]))
    by_method = (
        result.table("chambers")
        .query("period == 'all'")
        .pivot(index=["group", "chamber"], columns="method", values="total_gc_m2")
    )
    assert anova.p["chambers"] == pytest.approx(
        stats.ttest_rel(by_method.trapezoid, by_method["vant-hoff"]).pvalue, rel=1e-5
    )
    outside.assert_opens_in_a_browser(tmp_path / "report.html", tmp_path)


def test_whole_years_go_into_a_comparison(study):
    table = pd.DataFrame({"date": pd.date_range("2003-01-01", "2004-03-01"), FLUX: 2, "lat": 45, "lon": 15})
    sums = globalflux.budget(table, out=study.path("budget")).file("annual_sums.csv")
    pairs = globalflux.compare(study.run(climate(), formats=["netcdf"]), observations=sums).table("pairs")
    assert pairs[["year", "observed", "same_year"]].values.tolist() == [[2003, pytest.approx(730), True]]


def test_the_oak_forest(shared, tmp_path):
    done = command(
        "budget",
        shared / "data/sites/cosore/d20190424_ZHANG_oak/data.csv.gz",
        "--where",
        "CSR_PORT=3",
        "--out",
        tmp_path,
    )
    row = pd.read_csv(tmp_path / "budget.csv").query("period == 'all' and method == 'trapezoid'").iloc[0]
    assert [row.total_gc_m2, row.longest_gap_days] == pytest.approx([1012.8, 42.5], abs=0.05)
    assert "42.5 days" in done.stderr
