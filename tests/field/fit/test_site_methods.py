import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import globalflux
from globalflux import InputError
from tests.field.made_up import TRUTH, hourly, records

pytestmark = pytest.mark.usefixtures("undrawn")
FLUX = "flux (umol/m2/s)"


def values(result):
    return result.table("parameters").set_index("parameter").value.to_dict()


def test_the_oak_forests_two_stages(shared, tmp_path):
    table = shared / "data/sites/cosore/d20190424_ZHANG_oak/data.csv.gz"
    result = globalflux.fit(table, "palmroth", tmp_path, where={"CSR_PORT": [3, 4, 5, 6]}, two_stage=True)
    assert result.table("chamber_parameters").a_prime.round(4).tolist() == [0.0581, 0.0506, 0.0718, 0.0519]
    assert result.table("daily_scores").dry_days[0] == 0
    assert any("under 0.20" in each for each in result.manifest["warnings"])


def test_the_second_stage_fits_daily_ratios(tmp_path):
    table = hourly(96)
    table[FLUX] = TRUTH["palmroth"][1](table) * np.random.default_rng(0).normal(1, 0.1, 96).repeat(24)
    result = globalflux.fit(table, "palmroth", tmp_path, two_stage=True)
    found, days = values(result), table.set_index("time").resample("D").mean()
    potential = found["Rb"] * np.exp(found["a"] * days.soil_temperature)
    (b, c), _ = optimize.curve_fit(
        lambda x, b, c: 1 - np.exp(c - b * x), days.soil_water, days[FLUX] / potential, [25, 2]
    )
    assert [found["b"], found["c"]] == pytest.approx([b, c], rel=1e-3)
    errors = potential * (1 - np.exp(c - b * days.soil_water)) - days[FLUX]
    assert result.table("daily_scores").rmse[0] == pytest.approx(np.sqrt(np.mean(errors**2)), rel=1e-3)
    assert not any("under 0.20" in each for each in result.manifest["warnings"])


def test_shared_against_separate_parameters(tmp_path):
    table = records("vant-hoff", 90, sites=3, site_noise=0.02)

    def squares(own):
        x, y = own.soil_temperature, own[FLUX]
        (alpha, beta), _ = optimize.curve_fit(lambda x, a, b: a * np.exp(b * x), x, y, [1, 0.05])
        return np.sum((alpha * np.exp(beta * x) - y) ** 2)

    separate = sum(squares(own) for _, own in table.groupby("site"))
    f = (squares(table) - separate) / 4 / (separate / 84)
    found = globalflux.fit(table, "vant-hoff", tmp_path, by="site").table("f_test").iloc[0]
    assert [found.f, found.df, found.residual_df, found.p] == pytest.approx([f, 4, 84, stats.f.sf(f, 4, 84)], rel=1e-3)


def test_two_stages_test_only_the_moisture_response(tmp_path):
    table = hourly(96)
    table[FLUX] = TRUTH["palmroth"][1](table) * np.random.default_rng(0).normal(1, 0.05, len(table))
    stands = pd.concat([table.assign(stand="pine"), table.assign(stand="oak", **{FLUX: 2 * table[FLUX]})])
    found = globalflux.fit(stands, "palmroth", tmp_path, by="stand", two_stage=True).table("f_test").iloc[0]
    assert (found.parameters, found.residual_df, round(found.p, 3)) == ("b, c", 188, 1)


@pytest.mark.parametrize("options", [{}, {"bootstrap": 20}])
def test_zones_weigh_as_in_a_budget(tmp_path, options):
    table = hourly(10, chambers=4).assign(zone=lambda t: np.where(t.chamber == 1, "between", "row"))
    table["zone_share"] = np.where(table.zone == "row", 0.2, 0.8)
    table[FLUX] = np.where(table.zone == "row", 3, 1) * np.exp(0.07 * table.soil_temperature)
    found = globalflux.fit(table, "vant-hoff", tmp_path, fix={"beta": 0.07}, **options).table("parameters").iloc[0]
    assert found.value == pytest.approx(0.2 * 3 + 0.8, rel=1e-5)
    assert not options or found.low < 1.4 < found.high


def grassland(lai):
    table = hourly(120, start="2021-05-01")[::72].drop(columns="chamber")
    table[FLUX] = TRUTH["norman-lai"][1](table.assign(lai=lai(table.time.dt.day_of_year)))
    return table


def test_lai_is_read_by_plot_on_other_days(tmp_path):
    parts = []
    for plot, rate in ("a", 0.01), ("b", 0.03):
        days = pd.to_datetime(["2021-04-20", "2021-06-15", "2021-09-10"])
        parts.append(pd.DataFrame({"time": days, "plot": plot, "lai": rate * (days.day_of_year - 100)}))
        parts += [grassland(lambda day, rate=rate: rate * (day - 100)).assign(plot=plot, collar=n) for n in (1, 2)]
    table = pd.concat(parts)
    assert values(globalflux.fit(table, "norman-lai", tmp_path / "f")) == pytest.approx(
        TRUTH["norman-lai"][0], rel=1e-4
    )
    totals = globalflux.budget(table, "norman-lai", tmp_path / "b", parameters=TRUTH["norman-lai"][0]).table("chambers")
    totals = totals[totals.period == "all"].groupby("method").total_gc_m2.apply(list)
    assert totals["norman-lai (model only)"] == pytest.approx(totals["trapezoid"], rel=1e-4)


def test_lai_follows_a_curve(tmp_path):
    table = grassland(lambda day: np.interp(day, [110, 185, 300], [0, 3.5, 0]))
    found = values(globalflux.fit(table, "norman-lai", tmp_path, lai_curve=(110, 3.5)))
    assert found == pytest.approx(TRUTH["norman-lai"][0], rel=1e-4)
    with pytest.raises(InputError, match="no chosen model"):
        globalflux.fit(table, "vant-hoff", tmp_path, lai_curve=(110, 3.5))


def test_a_given_arima_order(tmp_path):
    table = hourly(8)
    table[FLUX] = TRUTH["vant-hoff"][1](table) + np.random.default_rng(0).normal(0, 0.02, len(table)).cumsum()
    found = globalflux.fit(table, "vant-hoff", tmp_path, arima=(4, 1, 7)).table("residuals").iloc[0]
    assert (found.p, found.d, found.q, found.gain > 0) == (4, 1, 7, True)
    for rows, order, cause in (70, "4,1,7", "needs 65"), (192, "4,1", "P,D,Q"), (192, (1, 0, 99), "up to 24"):
        with pytest.raises(InputError, match=cause):
            globalflux.fit(table[:rows], "vant-hoff", tmp_path, arima=order)
