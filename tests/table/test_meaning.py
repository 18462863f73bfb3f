"""A column takes a role, a unit or a time only where that is sure. Otherwise the error's own option settles it."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from globalflux import InputError
from globalflux.core import units
from globalflux.core.choices import Choices
from globalflux.core.notes import Notes
from globalflux.table.records import Records

FLUX = "flux (gC/m2/d)"
DAYS = pd.date_range("2021-04-15", periods=14, freq="14D")
SEASON = np.round(2 + np.sin(np.arange(14) / 13 * np.pi), 3)


def records(columns, /, option="--column", **choices):
    return Records(pd.DataFrame(columns | {"notes": "x"}), Choices(**choices), Notes(quiet=True), option)


def answered(columns, role):
    """The table, with the first --column that its refusal offers."""
    with pytest.raises(InputError) as refused:
        records(columns).require(role)
    offered = re.search(r"--column ('[^']*'|[^\s;]+)", str(refused.value))[1]
    return records(columns, columns=dict([shlex.split(offered)[0].split("=", 1)]))


@pytest.mark.parametrize(
    ("header", "role"),
    [
        ("Ts_SE", "soil_temperature"),
        ("Tsoil (SD)", "soil_temperature"),
        ("TS_F_MDS_1_QC", "soil_temperature"),
        ("SWC_flag", "soil_water"),
        ("FCO2_DRY R2", "flux"),
        ("Rs_annual_err", "flux"),
        ("FC", "flux"),
        ("P", "precipitation"),
    ],
)
def test_a_column_about_a_role_does_not_take_it(header, role):
    assert not records({header: [1, 2]}).has(role)


def test_a_mean_takes_the_role_unless_the_plain_name_is_there():
    assert records({"Tsoil_mean": [5], "Ts_SE": [1]}).values("soil_temperature") == [5]
    assert records({"Tsoil_mean": [5], "Tsoil": [7]}).values("soil_temperature") == [7]


def test_an_annual_mean_drives_only_annual_fluxes():
    monthly = {"month": [1, 7], "MAT": 9, FLUX: 2}
    assert records(monthly | {"MMT": [-3, 20]}).values("temperature").tolist() == [-3, 20]
    assert answered(monthly, "temperature").values("temperature").tolist() == [9, 9]
    assert records({"MAT": [9], "month": 6, "Rs_annual": 800}).values("temperature") == [9]


@pytest.mark.parametrize(
    ("columns", "role", "value"),
    [
        ({"TIMESTAMP_START": 202106010000, "TS_F_MDS_1": 12, "TS_F_MDS_1_QC": 0}, "soil_temperature", 12),
        ({"TIMESTAMP": 202106, "P_F": 2, "P_F_QC": 1}, "precipitation", 60),
        ({"SWC_1 mean [m+3m-3]": 0.3}, "soil_water", 0.3),
        ({"FCO2_DRY [umol+1m-2s-1]": 1, "FCO2_DRY LIN_CV [#]": 7}, "flux", 1.03775),
        ({"Flux": 1, "CO2 Soil STD (ppm)": 35}, "flux", 1.03775),
        ({"Soil Temp, °F (LGR S/N: 2037, SEN S/N: 2035)": 50}, "soil_temperature", 10),
        ({"Tsoil (5 cm) (K)": 283.15}, "soil_temperature", 10),
        ({"flux (g (CO2) m-2 h-1)": 0.44009}, "flux", 0.12011 * 24),
    ],
)
def test_instruments_headers(columns, role, value):
    assert records({key: [each] for key, each in columns.items()}).values(role) == pytest.approx([value], rel=1e-5)


@pytest.mark.parametrize(
    ("text", "daily"),
    [(text, 1.03775) for text in ("umolm-2s-1", "µmol+1m-2s-1", "umol/m2.s", "umolCO2m-2s-1", "umol/m2·s")]
    + [("gCm-2d-1", 1), ("gCO2-Cm-2d-1", 1), ("mgCO2m-2h-1", 0.024 * 12.011 / 44.009), ("kgCha-1d-1", 0.1)],
)
def test_units_without_spaces(text, daily):
    unit = units.carbon_flow(text)
    assert (unit.scale, unit.per, units.is_bare_mass(text)) == (pytest.approx(daily, rel=1e-5), "day", False)


@pytest.mark.parametrize(
    ("header", "degrees"),
    [("Ts", [50, 59, 68]), ("TS_F", [32, 41, 41]), ("Tsoil (°C)", [50, 59, 68]), ("Tsoil", [32, 41, 50])],
)
def test_fahrenheit_is_a_question_under_any_header(header, degrees):
    table = answered({header: degrees}, "soil_temperature")
    assert table.values("soil_temperature") == pytest.approx((np.array(degrees) - 32) / 1.8)


@pytest.mark.parametrize("depths", [[1, 2, 3], [0.5, 1.5, 2.5]])
def test_depths_that_may_not_be_centimetres(depths):
    assert answered({"depth": depths}, "depth").values("depth") == pytest.approx(np.array(depths) / 100)


def test_depths_of_both_signs_and_metres_called_centimetres():
    assert answered({"depth_cm": [3, -5, -10]}, "depth").values("depth") == pytest.approx([-0.03, 0.05, 0.1])
    assert answered({"depth_cm": [0.05, 0.3]}, "depth").values("depth") == pytest.approx([0.05, 0.3])


def test_a_column_of_hemispheres():
    table = records({"lat": [3, 4], "N/S": ["S", "N"], "lon": [60, 70], "E/W": ["E", "West"]})
    assert [*table.values("latitude"), *table.values("longitude")] == [-3, 4, 60, -70]
    unnamed = {"lon": [60, 70], "side": "W"}
    assert answered(unnamed, "longitude").values("longitude").tolist() == [-60, -70]
    assert records(unnamed, columns={"east_west": ""}).values("longitude").tolist() == [60, 70]


@pytest.mark.parametrize("code", [9999, -99, 999, -99.9, 8888])
def test_a_code_within_the_possible_range_is_missing(code):
    column = {"flux (mg CO2/m2/h)": np.where(np.arange(14) == 6, code, 201.7 * SEASON)}
    table = records(column)
    table.require("flux")
    assert table.dropped == {"flux is missing": 1} and f"--missing {code}" in table.notes.warnings[0]
    assert not np.isnan(records(column, missing="none").values("flux")).any()


def test_numbers_like_codes_stay_among_their_kind_and_given_codes_go():
    assert records({"flux (gC/m2/yr)": [850, 999, 1200]}).measure("flux").values[1] == 999
    assert records({"Tair": [-9.9, 2.5, -1.5]}).values("temperature")[0] == -9.9
    assert np.isnan(records({FLUX: [0, "bdl", 2]}, missing=[0, "BDL"]).values("flux")).tolist() == [True, True, False]


def test_a_spike_is_flagged_and_dropped_only_on_request():
    columns = {"date": DAYS, FLUX: np.where(np.arange(14) == 6, 30, SEASON)}
    for asked, dropped in ((False, {}), (True, {"flux is a spike": 1})):
        table = records(columns, drop_spikes=asked)
        table.require("flux")
        assert table.dropped == dropped and "spikes: 30.0 on line 8" in table.notes.warnings[0]


def test_a_pulse_that_lasts_is_no_spike():
    flux = np.r_[SEASON, SEASON, 30, 25, SEASON]
    table = records(
        pd.DataFrame({"date": pd.date_range("2021", periods=44), FLUX: flux}).sample(frac=1).to_dict("list")
    )
    table.require("flux")
    assert not table.notes.warnings


@pytest.mark.parametrize(
    "columns",
    [
        {"DATE": ["20210605", "20210620"], "TIME": ["003000", "143000"]},
        {"date": ["2021-06-05", "2021-06-20"], "hour": [3000, 143000]},
        {"YY": 21, "MM": 6, "DD": [5, 20], "hh": [0, 14], "mm": 30},
        {"Mo": 6, "Day": [5, 20], "Year": 2021, "Time": ["00:30", "14:30"]},
        {"Year": 2021, "Day": [156, 171], "hhmm": [30, 1430]},
    ],
)
def test_times_in_parts(columns):
    assert records(columns).times.astype(str).tolist() == ["2021-06-05T00:30:00", "2021-06-20T14:30:00"]


def test_unclear_times_are_questions():
    unknown_month = {"year": 2021, "Monat": 6, "day": [5, 20]}
    with pytest.raises(InputError, match="--column month=HEADER, or add --column day_of_year=day"):
        records(unknown_month).require("time")
    assert str(records(unknown_month, columns={"month": "Monat"}).times[1]) == "2021-06-20T00:00:00"
    assert str(answered({"date": ["210405", "210505"]}, "time").times[1]) == "2021-05-05T00:00:00"
    with pytest.raises(InputError, match="'1475' is no time of day"):
        records({"date": DAYS[:2], "hour": [1450, 1475]}).require("time")


def test_half_converted_dates():
    typed = np.array([f"{day:%Y-%d-%m} 00:00:00" if day.day <= 12 else f"{day:%d/%m/%Y}" for day in DAYS])
    np.testing.assert_array_equal(records({"date": typed[2:]}).times, DAYS[2:])
    shuffled = np.random.default_rng(0).permutation(14)
    np.testing.assert_array_equal(answered({"date": typed[shuffled]}, "time").times, DAYS[shuffled])


def test_a_blank_clock_keeps_its_date():
    table = records({"date": DAYS[[0, 1, 1, 2, 3]], "time": ["09:00", "15:00", "", "10:00", ""]})
    assert pd.DatetimeIndex(table.times).hour.tolist() == [9, 15, 15, 10, 10]


@pytest.mark.parametrize(("header", "suffix"), [("time_utc", ""), ("time", "Z"), ("Date Time, GMT+00:00", "")])
def test_a_logger_on_another_clock(header, suffix):
    logged, readings = {header: [f"2021-06-01 20:00{suffix}"]}, {"time": ["2021-06-01 12:00"]}
    with pytest.raises(InputError, match="with --utc-offset"):
        records(logged, "--logger-column").set_clock(records(readings))
    for offset, local in ((-8, "12:00"), ("+03:30", "23:30")):
        (logger := records(logged)).set_clock(records(readings, utc_offset=offset))
        assert str(logger.times[0]) == f"2021-06-01T{local}:00"


@pytest.mark.parametrize(
    ("choices", "kept"),
    [
        ({"where": {"r2": ">0.9"}}, [1, 2]),
        ({"where": {"r2": [">=0.9", "<1"]}}, [0, 1]),
        ({"where": {"age": ">50"}}, [0, 3]),
        ({"where": {"age": "!=young", "flux": "<3"}}, [0]),
        ({"start": "2021-05", "end": "2021-05-13"}, [2]),
        ({"end": "2021-04"}, [0, 1]),
    ],
)
def test_filters_and_date_ranges(choices, kept):
    columns = {"r2": [0.9, 0.95, 1, None], "age": [">50", "young", "young", ">50"], FLUX: [1, 2, 3, 4]}
    table = records(columns | {"time": DAYS[:4] + pd.Timedelta(hours=14)}, **choices)
    assert np.flatnonzero(table.kept).tolist() == kept and sum(table.dropped.values()) == 4 - len(kept)


@pytest.mark.parametrize("choices", [{"start": "1/5/21"}, {"utc_offset": "noon"}, {"where": {FLUX: ">high"}}])
def test_bad_options(choices):
    with pytest.raises(InputError, match="cannot be"):
        records({"date": DAYS, FLUX: SEASON}, **choices).require("time")


def test_names_that_differ_only_in_case_are_warned_of():
    table = pd.DataFrame({"plot": ["E", "e", "W"], "flux (gC/m2/d)": 2.0})
    Records(table, Choices(), notes := Notes()).labels("plot")
    assert "E, e differ only in case" in notes.warnings[0]
