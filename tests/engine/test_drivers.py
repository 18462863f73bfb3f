"""Each driver's share of the trend and of the variance, against NumPy."""

import numpy as np
import pytest
from scipy.signal import detrend

from tests.changing import BOTH_HELD, DATA, annual_flux, close, slope, zone_totals
from tests.climate import said, totals

WHOLE, WARMING, RAIN = (annual_flux(DATA, held) for held in (None, "pr", "tas"))
CASES = {
    ("warming_only",): {"temperature": WARMING, "precipitation": WHOLE - WARMING},
    ("rain_only",): {"temperature": WHOLE - RAIN, "precipitation": RAIN},
    ("rain_only", "warming_only"): {
        "temperature": WARMING,
        "precipitation": RAIN,
        "interaction": WHOLE - WARMING - RAIN,
    },
}


def variance_share(part, whole):
    part, whole = detrend(part, axis=0), detrend(whole, axis=0)
    return 100 * (part * whole).sum(axis=0) / (whole**2).sum(axis=0)


@pytest.mark.parametrize(("held", "parts"), CASES.items())
def test_the_parts_of_each_zone_and_the_leader_of_each_cell(study, held, parts):
    result = study.run(DATA, scenarios={name: BOTH_HELD[name] for name in ("baseline", *held)}, formats=["netcdf"])
    for zone in ("all", "0-30S"):
        rows, whole = result.table("drivers").query("zone == @zone"), zone_totals(WHOLE, zone)
        series = [zone_totals(part, zone) for part in parts.values()]
        assert list(rows.driver) == list(parts) and set(rows.scenario) == {"baseline"}
        assert list(rows.trend_pgc_per_year) == close([slope(each) for each in series])
        assert list(rows.trend_percent) == close([100 * slope(each) / slope(whole) for each in series])
        assert list(rows.detrended_sd_pgc) == close([detrend(each).std(ddof=2) for each in series])
        assert list(rows.variance_percent) == close([variance_share(each, whole) for each in series])
        assert [rows.trend_percent.sum(), rows.variance_percent.sum()] == close([100, 100])
    sizes = {
        "trend": [abs(slope(part)) for part in parts.values()],
        "variance": [variance_share(part, WHOLE) for part in parts.values()],
    }
    for measure, each in sizes.items():
        leader = result.open(f"baseline_{measure}_driver").driver
        np.testing.assert_array_equal(leader, np.argmax(each, axis=0) + 1)
        assert leader.flag_meanings.split() == list(parts)
    assert 'label="precipitation"' in result.file("baseline_trend_driver.qml").read_text()


def test_a_change_of_land_use_is_not_passed_off_as_the_climates(study):
    clearing = {"convert": [{"from": "natural", "to": "disturbed", "over": [2003, 2022]}]}
    result = study.run(DATA, scenarios=BOTH_HELD | {"baseline": clearing})
    whole, warming, rain = (totals(result, name) for name in BOTH_HELD)
    rows = result.table("drivers").query("zone == 'all'")
    assert dict(zip(rows.driver, rows.computed_as, strict=True)) == {
        "temperature": "baseline - rain_only",
        "precipitation": "baseline - warming_only",
        "other changes": "warming_only + rain_only - baseline",
    }
    assert list(rows.trend_pgc_per_year) == close(
        [*map(slope, (whole - rain, whole - warming, warming + rain - whole))]
    )


def test_a_held_scenario_splits_only_its_own_twin(study):
    scenarios = {"baseline": {}, "a": {"model": "A"}, "a_held": {"model": "A", "hold": "precipitation"}}
    scenarios["warmer_held"] = {"like": "baseline", "temperature_change": 2, "hold": "precipitation"}
    result = study.run(DATA, scenarios=scenarios)
    assert set(result.table("drivers").scenario) == {"a"}
    assert said(result, "scenarios.warmer_held gives no shares")


def test_too_few_years_for_shares_are_warned_of(study):
    result = study.run(DATA.isel(time=slice(36)), scenarios=BOTH_HELD)
    assert "drivers.csv" not in result.manifest["files"]
    assert any("shares need 10 whole years" in warning for warning in result.manifest["warnings"])
