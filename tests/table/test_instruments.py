"""Real exports give a budget, or serve as a logger, with no options but those that their errors ask for."""

import numpy as np
import pandas as pd
import pytest

import globalflux

pytestmark = pytest.mark.usefixtures("undrawn")
GRAMS_A_DAY = 12.011e-6 * 86_400


@pytest.fixture
def instruments(shared):
    return shared / "data/sites/instruments"


def answering(answers, table, **options):
    """The budget, after each question has had its answer. `answers` holds a header for an option and a role."""
    while True:
        try:
            return globalflux.budget(table, **options)
        except globalflux.InputError as error:
            asked = [key for key in answers if any(f"{key[0]} {quote}{key[1]}=" in str(error) for quote in ("", "'"))]
            if not asked:
                raise
            option, role = asked[0]
            options.setdefault(option[2:].replace("-", "_") + "s", {})[role] = answers.pop(asked[0])


def total(folder, method="trapezoid"):
    table = pd.read_csv(folder / "budget.csv")
    return table[(table.period == "all") & (table.method == method)].total_gc_m2.iloc[0]


def trapezoid(times, flux):
    return np.trapezoid(flux, (times - times.min()) / pd.Timedelta(days=1)) * GRAMS_A_DAY


def test_eosense(instruments, tmp_path):
    globalflux.budget(instruments / "eosense_fd.csv", out=tmp_path)
    rows = pd.read_csv(instruments / "eosense_fd.csv").query("Mode == 0")
    times = pd.to_datetime({"year": rows.Year + 2000, "month": rows.Month, "day": rows.Day}) + pd.to_timedelta(
        rows.Time
    )
    assert total(tmp_path) == pytest.approx(trapezoid(times, rows.Flux), rel=1e-3)


def test_hobo_as_a_logger(instruments, tmp_path):
    rows = pd.read_csv(instruments / "hobo_logger.csv", skiprows=1)
    times, header = pd.to_datetime(rows.iloc[:, 1], format="%m/%d/%y %I:%M:%S %p"), rows.columns[2]
    flux = 0.8 * np.exp(0.08 * rows[header])
    readings = pd.DataFrame({"time": times, "flux (umol/m2/s)": flux})[:591:59]
    answers = {("--logger-column", "soil_temperature"): header}
    answering(answers, readings, model="vant-hoff", logger=instruments / "hobo_logger.csv", out=tmp_path)
    assert total(tmp_path, "vant-hoff") == pytest.approx(trapezoid(times[:591], flux[:591]), rel=1e-3)


def test_forte_survey(instruments, tmp_path):
    answers = {("--column", "flux"): "soilCO2Efflux:umol/m2/s", ("--column", "time"): "date"}
    answering(answers, instruments / "forte_survey.csv", out=tmp_path)
    rows = pd.read_csv(instruments / "forte_survey.csv", parse_dates=["date"]).dropna(subset="soilCO2Efflux")
    days = rows.groupby("date").soilCO2Efflux.mean()
    # A survey takes several days, so the days' means are only near the collars' own totals.
    assert total(tmp_path) == pytest.approx(trapezoid(days.index, days), rel=0.1)


def test_soilfluxpro(instruments, tmp_path):
    """The export is one morning's survey, so it is repeated ten days later."""
    lines = (instruments / "soilfluxpro_export.csv").read_text().splitlines()
    (path := tmp_path / "t.csv").write_text("\n".join(lines + [line.replace("6/13/", "6/23/") for line in lines]))
    globalflux.budget(path, out=tmp_path / "out")
    mean = pd.read_csv(instruments / "soilfluxpro_export.csv", skiprows=[0, 2]).FCO2_DRY.mean()
    assert total(tmp_path / "out") == pytest.approx(10 * mean * GRAMS_A_DAY, rel=0.02)
