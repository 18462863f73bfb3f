import numpy as np
import pandas as pd
import pytest

import globalflux
from tests import outside
from tests.command_line import command

pytestmark = pytest.mark.usefixtures("undrawn")

TANG = pd.DataFrame(
    {
        "time": "2002-07-01 12:00",
        "depth (cm)": [2, 8, 16],
        "co2": [396, 666, 957],
        "Tsoil": 35,
        "vwc": 0.063,
        "porosity": 0.38,
    }
)


def first(table, out, **options):
    return globalflux.profile(table, out, **options).table("flux").iloc[0]


def test_tangs_example(tmp_path):
    row = first(TANG, tmp_path)
    assert (round(1e6 * row.diffusivity_m2_s, 2), round(row.flux_umol_m2_s, 2)) == (2.41, 0.38)
    assert row.gradient_r2 == pytest.approx(np.corrcoef([2, 8, 16], TANG.co2)[0, 1] ** 2)
    dense = first(TANG.drop(columns="porosity"), tmp_path, values={"bulk_density": 0.62 * 2.65})
    assert dense.flux_umol_m2_s == pytest.approx(row.flux_umol_m2_s)


@pytest.mark.parametrize(("tortuosity", "share"), [("marshall", 0.317**1.5), ("penman", 0.66 * 0.317)])
@pytest.mark.parametrize(("form", "factor"), [("physical", 101.3 / 80), ("tang", 80 / 101.3)])
def test_tortuosity_and_pressure(tmp_path, tortuosity, share, form, factor):
    row = first(TANG.assign(pressure=800), tmp_path, tortuosity=tortuosity, pressure_correction=form)
    assert row.diffusivity_m2_s == pytest.approx(14.7e-6 * (308.15 / 293.15) ** 1.75 * factor * share)
    gradient = np.polyfit([0.02, 0.08, 0.16], TANG.co2, 1)[0] * 80_000 / (8.314462 * 308.15)
    assert row.flux_umol_m2_s == pytest.approx(row.diffusivity_m2_s * gradient)


def test_sensor_corrections(tmp_path):
    k = np.polyval([6e-14, -1.25e-9, 1.2e-5, 3e-3], TANG.co2)
    corrected = TANG.assign(co2=TANG.co2 + 14_000 * (k - k**2) * 0.4 + 1.38 * TANG.co2 * 2.3 / 101.3, pressure=99)
    assert first(TANG.assign(pressure=99), tmp_path, sensor_correction=True).flux_umol_m2_s == pytest.approx(
        first(corrected, tmp_path).flux_umol_m2_s
    )


@pytest.mark.parametrize(
    ("headers", "options"),
    [
        (["co2_2cm", "co2_8cm", "co2_16cm"], {}),
        (["CO2 0.02 m (ppm)", "CO2_ppm_80mm", "co2_16"], {}),
        (["CO2_2cm_Avg", "CO2_8cm_Avg", "CO2_16cm_Avg"], {}),
        (["a", "b", "c"], {"sensors": {"b": 8, "a": 2, "c": 16}}),
    ],
)
def test_a_wide_table_gives_the_same(tmp_path, headers, options):
    wide = pd.DataFrame(
        [["2002-07-01 12:00", 396, 666, 957, 37, 30, 6.3]],
        columns=["time", *headers, "Tsoil_2cm", "T16", "vwc_5cm (%)"],
    )
    long = first(TANG.assign(Tsoil=[37, np.nan, 30]), tmp_path)
    assert first(wide, tmp_path, values={"porosity": 0.38}, **options).flux_umol_m2_s == pytest.approx(
        long.flux_umol_m2_s
    )


def test_flags(tmp_path):
    faults = [
        TANG,
        TANG.assign(co2=[900, 700, 400]),
        TANG.assign(co2=[400, 1200, 900]),
        TANG.assign(vwc=0.4),
        TANG[:2],
        TANG[:1],
    ]
    result = globalflux.profile(
        pd.concat(each.assign(time=f"2002-07-01 0{hour}:00") for hour, each in enumerate(faults)), tmp_path
    )
    flux, day = result.table("flux"), result.table("daily").iloc[0]
    assert flux.flag.fillna("").tolist() == [
        "",
        "inverted",
        "poor_fit",
        "saturated",
        "missing_depth",
        "no_data missing_depth",
    ]
    assert [day.n, day.coverage, day.flux_umol_m2_s] == pytest.approx(
        [3, 3 / 24, flux.flux_umol_m2_s[[0, 2, 4]].mean()]
    )
    assert len(result.manifest["warnings"]) >= 5


def test_cycle_q10_and_chambers(drawn, tmp_path):
    time = pd.date_range("2002-07-01", periods=96, freq="h")
    warmth = 25 + 8 * np.sin(2 * np.pi * np.arange(96) / 24)
    wanted, kelvin = 0.2 * np.exp(0.05 * warmth), warmth + 273.15
    ppm_a_metre = wanted / (14.7e-6 * (kelvin / 293.15) ** 1.75 * 0.66 * 0.3) * 8.314462 * kelvin / 101_300
    table = pd.DataFrame(
        {
            "time": time,
            "co2_5cm": 400 + 0.05 * ppm_a_metre,
            "co2_15cm": 400 + 0.15 * ppm_a_metre,
            "Tsoil_8cm": warmth,
            "vwc": 0.1,
        }
    )
    chambers = pd.DataFrame({"time": time[::7], "flux (umol/m2/s)": wanted[::7] / 0.9})
    result = globalflux.profile(table, tmp_path, tortuosity="penman", values={"porosity": 0.4}, chambers=chambers)
    assert result.table("cycle").flux_umol_m2_s.to_numpy() == pytest.approx(wanted[:24])
    assert result.table("q10")[["depth_cm", "q10"]].iloc[0].tolist() == pytest.approx([8, np.exp(0.5)], rel=1e-5)
    assert result.table("chamber_regression")[["n", "slope", "r2"]].iloc[0].tolist() == pytest.approx([14, 0.9, 1])
    outside.assert_opens_in_a_browser(tmp_path / "report.html", tmp_path)


def test_neon_against_neonsoilflux(shared, tmp_path):
    folder = shared / "data/sites/neon"
    done = command("profile", folder / "sjer_plot4_profile.csv", "--pressure-correction", "tang", "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    theirs = pd.read_csv(folder / "sjer_plot4_neonsoilflux.csv").query("diffus_method == 'Millington-Quirk'")
    both = pd.read_csv(tmp_path / "flux.csv").merge(theirs, left_on="time", right_on="startDateTime")
    assert len(both) > 1300
    assert (both.flux_umol_m2_s / both.flux).median() == pytest.approx(1, abs=0.1)
    assert both.flux_umol_m2_s.corr(both.flux) > 0.9


def test_a_sensor_without_a_depth_is_not_passed_over_silently(tmp_path):
    columns = ["time", "co2_2cm", "co2_8cm", "Tsoil_2cm", "Tsoil", "vwc"]
    wide = pd.DataFrame([["2002-07-01 12:00", 396, 666, 37, 30, 0.063]], columns=columns)
    result = globalflux.profile(wide, tmp_path, values={"porosity": 0.38})
    assert any("Tsoil names no depth" in warning for warning in result.manifest["warnings"])


def test_a_depth_with_an_underscore_for_its_point_is_a_question(tmp_path):
    wide = pd.DataFrame([["2002-07-01", 396, 666, 30, 0.1]], columns=["time", "co2_2_5cm", "co2_15cm", "Tsoil", "vwc"])
    with pytest.raises(globalflux.InputError, match="may or may not have decimals"):
        globalflux.profile(wide, tmp_path, values={"porosity": 0.38})


def test_depths_read_in_turn_make_one_profile_and_a_part_day_is_named(tmp_path):
    rounds = pd.concat(
        TANG.assign(time=pd.date_range(f"2002-07-01 {hour}:00", periods=3, freq="min")) for hour in (10, 11, 12)
    )
    result = globalflux.profile(rounds, tmp_path / "rounds")
    assert result.table("flux").flux_umol_m2_s.tolist() == pytest.approx([first(TANG, tmp_path).flux_umol_m2_s] * 3)
    assert any("of the day on 2002-07-01" in warning for warning in result.manifest["warnings"])


def test_rounds_go_on_without_their_first_depth_and_with_replicates(tmp_path):
    table = pd.concat([TANG, TANG[1:], TANG[1:], TANG.iloc[[1, 1, 0, 0]]])
    result = globalflux.profile(table.assign(time=pd.date_range("2002-07-01", periods=11, freq="10min")), tmp_path)
    assert result.table("flux").depths.tolist() == [3, 2, 2, 2]


@pytest.mark.parametrize(
    ("co2", "soil", "doubtful"),
    [
        (["co2_2cm", "co2_8cm", "co2_16cm"], ["TS_1", "TS_2"], {"TS_1": 2, "TS_2": 16}),
        (["co2_2cm", "co2_8cm", "co2_16cm"], ["TS_1_1_1", "TS_1_2_1"], {"TS_1_1_1": 2, "TS_1_2_1": 16}),
        (["co2_0.02", "co2_0.08", "co2_0.16"], ["T2", "T16"], {"co2_0.02": 2, "co2_0.08": 8, "co2_0.16": 16}),
        (["co2_+2cm", "co2_-8cm", "co2_-16cm"], ["T2", "T16"], {"co2_+2cm": 2, "co2_-8cm": 8, "co2_-16cm": 16}),
    ],
)
def test_numbers_that_may_not_be_depths_in_cm_are_questions(tmp_path, co2, soil, doubtful):
    wide = pd.DataFrame([["2002-07-01 12:00", 396, 666, 957, 37, 30, 6.3]], columns=["time", *co2, *soil, "SWC_1"])
    with pytest.raises(globalflux.InputError, match="--sensor") as refused:
        globalflux.profile(wide, tmp_path, values={"porosity": 0.38})
    assert all(f"{header}=CM" in str(refused.value) for header in doubtful)
    assert first(wide, tmp_path, values={"porosity": 0.38}, sensors=doubtful).flux_umol_m2_s == pytest.approx(
        first(TANG.assign(Tsoil=[37, np.nan, 30]), tmp_path).flux_umol_m2_s
    )
