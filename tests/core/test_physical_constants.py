"""The constants behind unit conversions, from standard atomic weights and the units' definitions."""

import pytest

from globalflux.core import units

CARBON, OXYGEN = 12.011, 15.999  # g per mole


def test_the_named_constants():
    assert units.GRAMS_C_PER_MOLE == CARBON
    assert pytest.approx(CARBON + 2 * OXYGEN, rel=1e-12) == units.GRAMS_CO2_PER_MOLE
    assert units.CARBON_IN_DRY_MATTER == 0.45
    assert units.SECONDS_PER_DAY == 24 * 60 * 60
    assert pytest.approx(1.0377504, rel=1e-12) == units.UMOL_TO_GC_PER_DAY


@pytest.mark.parametrize(
    ("read", "value", "text", "expected"),
    [
        (units.temperature, 273.15, "K", 0),
        (units.temperature, 32, "F", 0),
        (units.temperature, 212, "F", 100),
        (units.ratio, 25, "%", 0.25),
        (units.share, 100, "ha", 1),
        (units.share, 1e6, "m2", 1),
        (units.concentration, 0.04, "%", 400),
        (units.concentration, 0.4, "mmol/mol", 400),
        (units.pressure, 1, "atm", 101.325),
        (units.pressure, 1, "bar", 100),
        (units.pressure, 1000, "hPa", 100),
        (units.pressure, 1000, "Pa", 1),
        (units.density, 1640, "kg/m3", 1.64),
        (units.depth, 100, "inch", 2.54),
        (units.depth, 100, "cm", 1),
        (units.depth, 1000, "mm", 1),
        (units.water_flow, 1, "in/day", 25.4),
        (units.water_flow, 1, "cm/day", 10),
        (units.water_flow, 1, "mm/h", 24),
        (units.water_flow, 1, "mm/min", 1440),
        (units.water_flow, 1, "kg/m2/s", 86_400),
        (units.carbon_flow, 1, "mol/m2/d", CARBON),
        (units.carbon_flow, 1000, "mmol/m2/d", CARBON),
        (units.carbon_flow, 1, "umol/m2/s", 1.0377504),
        (units.carbon_flow, CARBON + 2 * OXYGEN, "g CO2/m2/d", CARBON),
        (units.carbon_flow, 1000, "mg C/m2/d", 1),
        (units.carbon_flow, 1e6, "ug C/m2/d", 1),
        (units.carbon_flow, 1, "t C/ha/yr", 100),
        (units.carbon_flow, 100, "g dry matter/m2/yr", 45),
    ],
)
def test_a_known_value_converts_exactly(read, value, text, expected):
    unit = read(text)
    assert value * unit.scale + unit.offset == pytest.approx(expected, rel=1e-12)
