"""Collars that come and go, visits of any length, months, replicates, and a logger of several sites."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import globalflux
from tests.field.budget.results import COURSE, DATES, FLUX, SEASON_TOTAL, collar, total, warned

pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.fixture
def budget(tmp_path):
    return lambda parts, **options: globalflux.budget(pd.concat(parts), out=tmp_path, **options)


def test_renamed_collars_keep_their_records(budget):
    halves = (("old", slice(7)), ("new", slice(7, None)))
    result = budget(collar(f"{age}{level}", level, visits) for level in (1, 3) for age, visits in halves)
    chambers = result.table("chambers").query("period == 'all'").set_index("chamber").total_gc_m2
    assert chambers.to_dict() == pytest.approx({"old1 then new1": SEASON_TOTAL, "old3 then new3": 3 * SEASON_TOTAL})
    assert total(result) == pytest.approx(2 * SEASON_TOTAL)


def test_names_in_another_case_are_one_collar_unless_both_are_in_use(budget):
    parts = [collar(["e", "E"] * 7, 1), collar(["01", "1"] * 7, 2), collar("a", 3), collar("A", 4)]
    totals = budget(parts).table("chambers").query("period == 'all'").total_gc_m2
    assert sorted(totals / SEASON_TOTAL) == pytest.approx([1, 2, 3, 4])


def test_renamed_plots_stay_the_same_replicates(budget):
    halves = (("old", slice(7)), ("new", slice(7, None)))
    parts = [collar(n, n * k, visits, plot=f"{age}{k}") for k in (1, 3) for n in (1, 2) for age, visits in halves]
    plots = budget(parts).table("plots").query("period == 'all'")
    assert plots.total_gc_m2.tolist() == pytest.approx([1.5 * SEASON_TOTAL, 4.5 * SEASON_TOTAL])


@pytest.mark.parametrize("visits", [slice(4), slice(9, None), slice(5, 9)])
def test_a_high_collar_counts_the_same_whenever_it_ran(budget, visits):
    result = budget([collar("a"), collar("b", 2), collar("high", 6, visits)])
    assert total(result) == pytest.approx(3 * SEASON_TOTAL)
    assert result.table("budget").query("kind == 'month'").total_gc_m2.sum() == pytest.approx(3 * SEASON_TOTAL)
    assert total(result, column="estimated") == pytest.approx((13 - len(DATES[visits]) + 1) / 13 / 3)
    assert warned(result, "started late or stopped early")
    own = result.table("chambers").query("period == 'all' and chamber == 'high'").total_gc_m2.item()
    assert own == pytest.approx(6 * np.trapezoid(COURSE[visits], dx=14))


def test_collars_that_never_met_are_related_through_the_others(budget):
    parts = [collar("early", 1, slice(4)), collar("middle", 2, slice(2, 12)), collar("late", 6, slice(10, None))]
    assert total(budget(parts)) == pytest.approx(3 * SEASON_TOTAL)


def test_an_absent_collar_follows_its_own_zone(budget):
    level = collar("c", zone="between", zone_share=0.75).assign(**{FLUX: 2.0})
    rows = [collar("a", zone="row", zone_share=0.25), collar("b", 3, slice(4), zone="row", zone_share=0.25)]
    assert total(budget([*rows, level])) == pytest.approx(0.25 * 2 * SEASON_TOTAL + 0.75 * 2 * 182)


def test_a_zone_that_was_read_once_is_not_left_out_quietly(budget):
    with pytest.raises(globalflux.InputError, match="add up to 1"):
        budget([collar("a", zone="row", zone_share=0.25), collar("b", 1, slice(1), zone="between", zone_share=0.75)])


@pytest.mark.parametrize("hours", [range(6, 30, 2), (8, 13, 18), range(0, 72, 6), (12, 36, 60), range(0, 168, 4)])
def test_a_visit_counts_as_its_mean(budget, hours):
    flux = 1 + np.sin(np.linspace(0, np.pi, len(hours)))  # its first and last readings are its lowest
    visits = [pd.DataFrame({"time": day + pd.to_timedelta(list(hours), "h"), FLUX: flux}) for day in DATES[::2]]
    assert total(budget(visits)) == pytest.approx(168 * flux.mean())


def test_a_loggers_bursts_count_as_their_means(budget):
    hours = pd.date_range("2021-06-01", periods=25, freq="h")
    bursts = [pd.DataFrame({"time": hours + pd.Timedelta(minutes=2 * n), FLUX: k}) for n, k in enumerate((1, 7, 1))]
    assert total(budget(bursts)) == pytest.approx(3)


@pytest.mark.parametrize("days", [[0, 1, 15, 17, 30, 31, 50], [*range(100), *range(365, 465), *range(730, 830)]])
def test_uneven_dates_and_whole_summers_are_no_visits(budget, days):
    flux = np.random.default_rng(0).uniform(1, 4, len(days))
    table = pd.DataFrame({"time": DATES[0] + pd.to_timedelta(days, "D"), FLUX: flux})
    assert total(budget([table])) == pytest.approx(np.trapezoid(flux, days))


def test_a_model_follows_the_hours_of_a_campaign(budget):
    time = pd.date_range("2021-06-01", periods=24 * 57, freq="h")
    table = pd.DataFrame({"time": time, "Tsoil": 15 + 5 * np.sin(time.hour * np.pi / 12)})
    table[FLUX] = 0.5 * np.exp(0.08 * table.Tsoil)
    campaigns, mean = table[table.index // 24 % 28 == 0], table[FLUX].mean()
    assert total(budget([campaigns], model="vant-hoff"), method="vant-hoff") == pytest.approx(56 * mean)
    logged = budget([campaigns], model="vant-hoff", logger=table[["time", "Tsoil"]])
    assert total(logged, "2021", "vant-hoff") == pytest.approx(np.trapezoid(table[FLUX], dx=1 / 24))


def test_one_round_of_the_collars_is_one_record(budget):
    table = pd.DataFrame({"time": pd.date_range("2021-06-01 09:00", periods=4, freq="h"), "collar": range(4), FLUX: 8})
    assert total(result := budget([table])) == pytest.approx(1)
    assert warned(result, "one round")


@pytest.mark.parametrize("dates", [None, "MS", "ME"])
def test_monthly_totals_give_whole_months(budget, dates):
    when = {"date": pd.date_range("2021", periods=12, freq=dates)} if dates else {"year": 2021, "month": range(1, 13)}
    result = budget([pd.DataFrame(when | {"flux (gC/m2/month)": np.arange(10.0, 130, 10)})])
    totals = result.table("budget")
    assert totals.total_gc_m2.tolist() == pytest.approx([780, 780, *range(10, 130, 10)])
    assert totals[["spanned", "coverage"]].to_numpy() == pytest.approx(1)
    assert not result.manifest["warnings"]


def test_a_missing_month_is_bridged(budget):
    result = budget([pd.DataFrame({"year": 2021, "month": [5, 7], FLUX: [1, 3]})])
    found = [total(result, column=name) for name in ("total_gc_m2", "longest_gap_days", "coverage")]
    assert found == pytest.approx([31 + 60 + 93, 30, 62 / 92])


def test_plots_are_the_replicates_of_each_season(budget):
    levels = {"a": (0.8, 1, 1.2), "b": (0.95, 1.15, 1.5)}
    parts = [
        collar(n, level + 0.01 * (n - plot / 2), treatment=name, plot=plot)
        for name in levels
        for plot, level in enumerate(levels[name])
        for n in range(plot + 1)
    ]
    result = budget(parts, by="treatment", seasons={"spring": "04-15:05-12"})
    anova, tukey = (result.table(name).set_index("period") for name in ("anova", "tukey"))
    assert anova.p.tolist() == pytest.approx([stats.f_oneway(*levels.values()).pvalue] * 2)
    for period, whole in (("spring 2021", np.trapezoid(COURSE[:3], dx=14)), ("all", SEASON_TOTAL)):
        assert [total(result, period, group=name) for name in levels] == pytest.approx([whole, 1.2 * whole])
        assert tukey.difference_gc_m2[period] == pytest.approx(-0.2 * whole)


@pytest.mark.parametrize("has_plots", [True, False])
def test_the_tests_weigh_zones_by_their_share(budget, has_plots):
    parts = [
        collar(n, level + 0.1 * n, treatment=name, zone=zone, zone_share=share, **{"plot": n} if has_plots else {})
        for name, levels in (("a", (6, 2)), ("b", (4.5, 3)))
        for zone, share, level in zip(("row", "between"), (0.2, 0.8), levels, strict=True)
        for n in range(3)
    ]
    pair = budget(parts, by="treatment").table("tukey").iloc[0]
    variance, df = (0.1**2 / 3, 4) if has_plots else (0.1**2 * (0.2**2 + 0.8**2) / 3, 8)
    assert pair.difference_gc_m2 == pytest.approx(-0.5 * SEASON_TOTAL)
    assert pair.p == pytest.approx(2 * stats.t.sf(0.5 / np.sqrt(2 * variance), df))


def test_groups_are_compared_on_the_dates_that_they_share(budget):
    spans = {"corn": slice(None), "soy": slice(3, 9)}
    result = budget([collar(n, 2 + n / 10, spans[crop], crop=crop) for crop in spans for n in range(3)], by="crop")
    assert total(result, group="corn") == pytest.approx(2.1 * SEASON_TOTAL)
    assert total(result, "all, shared dates", group="corn") == pytest.approx(2.1 * np.trapezoid(COURSE[3:9], dx=14))
    assert result.table("tukey")[["difference_gc_m2", "p"]].iloc[0].tolist() == pytest.approx([0, 1], abs=1e-6)
    assert warned(result, "2021-05-27 to 2021-08-05")


def test_years_share_no_dates_and_are_compared_whole(budget):
    later = DATES + pd.Timedelta("365D")
    parts = [collar(n, 1 + n / 10) for n in range(3)] + [collar(n, 2 + n / 10, time=later) for n in range(3)]
    assert budget(parts, by="year").table("tukey").difference_gc_m2.item() == pytest.approx(-SEASON_TOTAL)


@pytest.mark.parametrize(
    ("header", "logged", "options", "level"),
    [
        ("stand", "stand", {"where": {"stand": "ridge"}}, 1),
        ("stand", "Stand", {"by": "stand"}, 1),
        ("site", "site_id", {"where": {"site": "valley"}}, 2),
        ("site", "site", {}, 1.5),
        ("stand", "stand", {"where": {"stand": "!=ridge", "r2": ">0.9"}}, 2),
    ],
)
def test_one_logger_table_serves_several_sites(budget, header, logged, options, level):
    days, levels = pd.date_range(DATES[0], DATES[-1]), {"ridge": 1, "valley": 2}
    logger = pd.concat(pd.DataFrame({"time": days, logged: s, "Tsoil": 10 * np.log(k)}) for s, k in levels.items())
    parts = [collar(1, r2=1, **{header: site, FLUX: k}) for site, k in levels.items()]
    logger["r2"] = logger.index % 2 / 2
    given = {"alpha": 1 / 1.0377504, "beta": 0.1}
    totals = budget(parts, model="vant-hoff", logger=logger, parameters=given, **options).table("budget")
    assert totals.query("period == 'all' and method == 'vant-hoff'").total_gc_m2.iloc[0] == pytest.approx(182 * level)
