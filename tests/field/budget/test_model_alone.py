import numpy as np
import pandas as pd
import pytest

import globalflux
from globalflux import InputError
from tests.field.budget.results import FLUX, collar, total, warned
from tests.field.made_up import TRUTH, hourly

pytestmark = pytest.mark.usefixtures("undrawn")
GC_PER_UMOL = 12.011 * 0.0864
ALONE = "vant-hoff (model only)"
GIVEN = {"alpha": 0.7, "beta": 0.07}


def steady(flux=2.0, days=366):
    times = pd.date_range("2001-01-01", periods=days)
    return pd.DataFrame({"time": times, "soil_temperature": 10.0, FLUX: flux, "latitude": 39.1, "longitude": -96.6})


@pytest.mark.parametrize(("modelled", "error"), [(4.66, 19), (7.94, 102), (3.90, -1)])
def test_bremers_errors(tmp_path, modelled, error):
    per_day = 1000 * 12.011 / 44.009 / 365
    given = {"alpha": modelled * per_day / GC_PER_UMOL, "beta": 0}
    result = globalflux.budget(steady(3.93 * per_day), "vant-hoff", tmp_path, parameters=given)
    assert total(result, "2001", ALONE, "total_kg_co2_m2") == pytest.approx(modelled, rel=1e-3)
    assert round(total(result, "2001", ALONE, "error_percent")) == error
    assert warned(result, "the trapezoid's again")
    assert result.table("annual_sums").method.tolist() == ["vant-hoff"]


def test_a_logger_drives_the_model_over_the_readings_span_only(tmp_path):
    logger = hourly(60).drop(columns="chamber")
    flux = TRUTH["vant-hoff"][1](logger) * GC_PER_UMOL
    visits = logger.assign(**{FLUX: 2 * flux})[132:1300:168]
    result = globalflux.budget(visits, "vant-hoff", tmp_path, parameters=GIVEN, logger=logger)
    expected = np.trapezoid(flux.loc[132 : visits.index[-1]], dx=1 / 24)
    assert total(result, method=ALONE) == pytest.approx(expected, rel=1e-4)
    assert not warned(result, "again")
    short = globalflux.budget(visits, "vant-hoff", tmp_path, parameters=GIVEN, logger=logger[:700])
    assert np.isnan(total(short, method=ALONE, column="error_percent"))
    assert warned(short, "other days or chambers")


@pytest.mark.parametrize("drivers", [steady().drop(columns=FLUX), steady(np.nan)], ids=["no column", "empty"])
def test_drivers_without_any_flux(tmp_path, drivers):
    result = globalflux.budget(drivers, "vant-hoff", tmp_path, parameters=GIVEN)
    assert set(result.table("budget").method) == {ALONE}
    assert total(result, "2001", ALONE) == pytest.approx(365 * 0.7 * np.exp(0.7) * GC_PER_UMOL, rel=1e-4)
    assert total(result, "2001", ALONE, "coverage") == 0
    assert "annual_sums.csv" not in result.manifest["files"]
    with pytest.raises(InputError, match="flux"):
        globalflux.budget(drivers, "vant-hoff", tmp_path)


def test_monthly_drivers_stand_for_their_months(tmp_path):
    drivers = pd.DataFrame({"year": 2001, "month": range(1, 13), "soil_temperature": 10.0})
    result = globalflux.budget(drivers, "vant-hoff", tmp_path, parameters=GIVEN)
    assert total(result, "2001", ALONE) == pytest.approx(365 * 0.7 * np.exp(0.7) * GC_PER_UMOL, rel=1e-4)


def test_the_earlier_tests_leave_out_the_model_alone(tmp_path):
    table = pd.concat(collar(n, 1 + n / 7, stand=n % 2, soil_temperature=np.arange(14.0) + n) for n in range(6))
    result = globalflux.budget(table, "vant-hoff", tmp_path, by="stand")
    assert "model only" not in result.file("anova.csv").read_text() + result.file("tukey.csv").read_text()


@pytest.mark.parametrize("source", ["fitted", "fixed", "file", "logger"])
def test_the_rain_pulse(tmp_path, source):
    table, day = hourly(96), np.arange(96 * 24) // 24
    since = np.where(day >= 12, day % 12, 0)
    table["rain (mm)"] = np.where((day % 12 == 0) & (day >= 12), 1.0, 0)
    base = TRUTH["palmroth"][1](table) * GC_PER_UMOL
    pulse = base * 2 * since * np.exp(-1.6 * since)
    table[FLUX], options = base + pulse, {}
    if source == "file":
        options = {
            "parameters": globalflux.fit(table, "palmroth", tmp_path / "f", rain_pulse=True).file("palmroth.json")
        }
    elif source != "fitted":
        options, table = {"parameters": TRUTH["palmroth"][0], "fix": {"d1": 2, "d2": -1.6}}, table.drop(columns=FLUX)
    if source == "logger":
        options, table = options | {"logger": table}, table[["time", "chamber"]].iloc[[0, 1000, -1]]
    result = globalflux.budget(table, "palmroth", tmp_path / "b", rain_pulse=True, **options)
    for column, flux in ("rain_pulse_gc_m2", pulse), ("total_gc_m2", base + pulse):
        assert total(result, "all", "palmroth (model only)", column) == pytest.approx(np.trapezoid(flux) / 24, rel=0.02)


def test_palmroths_allocation(tmp_path):
    table = pd.concat([steady(1330 / 365).assign(stand="pine"), steady(1464 / 365).assign(stand="oak")])
    terms = {"litterfall": 342, "pine.litterfall": 332, "pine.2001.litter_gain": 44, "pine.soil_gain": 138}
    found = globalflux.budget(table, out=tmp_path, by="stand", allocation=terms).table("allocation")
    found = found[found.period == "2001"].set_index("group").allocation_gc_m2_yr
    assert found.to_dict() == pytest.approx({"pine": 1180, "oak": 1122})


@pytest.mark.parametrize(
    ("days", "terms", "cause"),
    [
        (200, {"litterfall": 300}, "needs a whole year"),
        (366, {"soil_gain": 30}, "needs the litterfall"),
        (366, {"literfall": 300}, "litterfall"),
        (366, {"fir.litterfall": 300}, "names no group"),
    ],
)
def test_an_allocation_that_cannot_be_made(tmp_path, days, terms, cause):
    with pytest.raises(InputError, match=cause):
        globalflux.budget(steady(days=days), out=tmp_path, allocation=terms)


def test_a_sensors_regression_is_scored_on_readings_held_out(tmp_path):
    logger = hourly(60).drop(columns="chamber")
    visits = logger[12::144].assign(**{FLUX: 2.0})
    x = visits.soil_temperature.to_numpy()
    y = 1 + 1.1 * x + np.random.default_rng(0).normal(0, 0.5, 10)
    options = {"parameters": GIVEN, "logger": logger, "sensor_regression": "linear"}
    found = globalflux.budget(visits.assign(soil_temperature=y), "vant-hoff", tmp_path, **options).table("sensors")
    pairs = np.arange(10).reshape(5, 2)
    errors = [np.polyval(np.polyfit(np.delete(x, out), np.delete(y, out), 1), x[out]) - y[out] for out in pairs]
    assert found.cv_rmse[0] == pytest.approx(np.sqrt(np.mean(np.square(errors))), rel=1e-4)
