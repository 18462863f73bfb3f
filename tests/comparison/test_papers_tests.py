"""The tests and figures of Raich & Potter (1995) that belong to a run or a comparison."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import globalflux
from globalflux.models.published_results import CASA_NPP
from tests.climate import areas, climate, days, fraction, model_b
from tests.comparison import made_up
from tests.report.drawn import kept_figures, line
from tests.report.page import Page

pytestmark = pytest.mark.usefixtures("undrawn")

DATA = climate()


def test_flux_by_latitude_and_month(study):
    data, land = climate(step=2.5).isel(time=slice(18)), fraction(2.5)
    data = data.where((data.lon > -100) | (data.time.dt.month != 8))
    made = made_up.run_with_report(study, data, land=land, block_size=500_000)
    grams, km2 = model_b(data) * days(data), (areas(data) * land).where(data.tas.notnull())
    total, area = (each.coarsen(lat=2).sum().sum("lon").groupby("time.month").mean() for each in (grams * km2, km2))
    table = made.result.table("latitude_months")
    assert table.north.tolist()[::12] == list(range(90, -90, -5))
    for column, expected in (("total_pgc", total * 1e-9), ("area_km2", area), ("mean_gc_m2", total / area)):
        assert table[column].to_numpy() == pytest.approx(expected.transpose("lat", "month").values.ravel(), rel=1e-5)
    (mesh,) = made.figures["latitude_months"].axes[0].collections
    np.testing.assert_allclose(mesh.get_array(), (total / area).transpose("lat", "month")[::-1], rtol=1e-5)
    assert mesh.get_coordinates()[[0, -1], 0, 1].tolist() == [-90, 90]


def test_a_coarse_row_is_shared_among_its_strips(study):
    run = study.run(DATA, scenarios={"baseline": {}, "annual": {"model": "raich-schlesinger"}})
    table = run.table("latitude_months")
    assert table.total_pgc.sum() == pytest.approx(run.means().total_pgc[0], rel=1e-6)
    assert table.area_km2[0] == pytest.approx(float(areas(fraction(5))[0].sum()))


def test_figure_4_on_the_built_in_grids(builtin_run):
    means = builtin_run.table("latitude_months").set_index(["scenario", "south", "month"]).mean_gc_m2
    ours = [round(means["model_b_wetlands", south, month], 1) for south in (50, -20) for month in (1, 7)]
    assert ours == [10.4, 70.1, 103.7, 24.4]


def test_table_2_against_casa(builtin_run):
    rows = Page(builtin_run.file("report.html")).table("Those means regressed on the paper's CASA NPP")
    assert list(rows.row("model_b_wetlands", "the paper").values())[-3:] == ["0.865", "271", "0.847"]
    means = builtin_run.means().query("scenario == 'model_b_wetlands'").set_index("zone").mean_gc_m2
    casa = pd.Series(CASA_NPP)
    slope = np.polyfit(casa, means[casa.index], 1)[0]
    assert float(rows.row("model_b_wetlands", "this run")["Slope"]) == pytest.approx(slope, rel=5e-3)


def test_both_lines_their_tests_and_the_groups_on_one_plot(study):
    cells = (model_b(DATA) * days(DATA)).sum("time").to_series().iloc[:30] / 2
    observed = 0.9 * cells.to_numpy() + np.random.default_rng(0).normal(40, 30, 30)
    table = cells.index.to_frame(index=False).assign(**{"flux (gC/m2/yr)": observed, "kind": ["wet", "dry"] * 15})
    with kept_figures() as figures:
        result = globalflux.compare(study.run(DATA), observations=table, by="kind")
    row = result.table("skill").iloc[0]
    for way, (x, y) in {"": (observed, cells), "observed_on_model_": (cells, observed)}.items():
        fitted = stats.linregress(x, y)
        expected = {
            "slope": fitted.slope,
            "slope_se": fitted.stderr,
            "p_slope_1": stats.linregress(x, y - x).pvalue,
            "intercept": fitted.intercept,
            "intercept_se": fitted.intercept_stderr,
            "p_intercept_0": 2 * stats.t.sf(abs(fitted.intercept / fitted.intercept_stderr), 28),
        }
        assert {name: row[way + name] for name in expected} == pytest.approx(expected, rel=1e-3)
    drawn = line(figures["observation_groups"], "dry: n 15").get_xydata()
    np.testing.assert_allclose(drawn, np.column_stack([cells, observed])[1::2], rtol=1e-5)


def test_observed_on_model_b_in_srdb(shared, paper_run):
    def model_b_row(**options):
        with kept_figures():
            result = globalflux.compare(paper_run, observations=shared / "data/observations/srdb-data.csv", **options)
        return result.table("skill").query("scenario == 'model_b' and zone == 'all'").iloc[0]

    row = model_b_row()
    assert (round(row.observed_on_model_slope, 3), round(row.observed_on_model_slope_se, 3)) == (0.846, 0.030)
    assert (round(row.observed_on_model_intercept), round(row.observed_on_model_intercept_se)) == (276, 21)
    assert (row.n, model_b_row(where={"Ecosystem_type": "!=Wetland"}).n) == (4190, 3962)


def test_a_belts_mean_over_its_stations(study):
    wave = np.cos(2 * np.pi * np.arange(12) / 12)
    table = pd.concat(
        pd.DataFrame({"site": name, "latitude": latitude, "month": range(1, 13), "co2 (ppm)": 350 + size * wave})
        for name, latitude, size in (("a", 71, 8), ("b", 66, 4), ("c", 19, 3))
    )
    with kept_figures() as figures:
        rows = globalflux.compare(study.run(DATA), co2=table).table("co2")
    assert rows.belt_mean_ppm.to_numpy() == pytest.approx(np.r_[6 * wave, 6 * wave, 3 * wave], abs=1e-6)
    assert line(figures["co2_60N-90N"], "mean of 2").get_ydata() == pytest.approx(6 * wave, abs=1e-6)
