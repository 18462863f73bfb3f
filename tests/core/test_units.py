import pytest

from globalflux.core import units


@pytest.mark.parametrize(
    ("spellings", "reading"),
    [
        ("degC|C|degrees Celsius|deg_C|°C|ºC|celsius|degree_C|Deg C|℃", 20),
        ("K|degK|kelvin|deg_K", 293.15),
        ("degF|°F|Fahrenheit", 68),
    ],
)
def test_temperature(spellings, reading):
    for text in spellings.split("|"):
        unit = units.temperature(text)
        assert reading * unit.scale + unit.offset == pytest.approx(20), text


@pytest.mark.parametrize(
    ("parse", "spellings", "scale", "per"),
    [
        (units.water_flow, "kg m-2 s-1|Kg/m^2/s|kg m**-2 s**-1|kg/(m2 s)|mm/s|kg.m-2.s-1|kg m⁻² s⁻¹", 86400, "day"),
        (units.water_flow, "m/s|m s-1", 864e5, "day"),
        (units.water_flow, "mm/day|mm d-1|mm per day|mm day^-1|mm_per_day", 1, "day"),
        (units.water_flow, "mm/month|mm/m|kg m-2 month-1|mm/mon", 1, "month"),
        (units.water_flow, "mm|kg m-2|millimeters", 1, "step"),
        (units.water_flow, "inches|in", 25.4, "step"),
        (units.water_flow, "mm/hr", 24, "day"),
        (units.carbon_flow, "gC/m^2/s|g C m-2 s-1", 86400, "day"),
        (units.carbon_flow, "g C m-2 yr-1|gC/m2/yr|g/m2/year|g CO2-C m-2 a-1", 1, "year"),
        (units.carbon_flow, "kg C m-2|kg_C/m^2|kgC/m2", 1000, "step"),
        (units.carbon_flow, "Mg C ha-1 yr-1|tC/ha/yr", 100, "year"),
        (units.carbon_flow, "mg C m-2 yr-1", 0.001, "year"),
        (units.carbon_flow, "g DM m-2 yr-1|g dry matter/m2/yr|gDM/m2/yr", 0.45, "year"),
        (units.carbon_flow, "umol/m2/s|µmol CO2 m-2 s-1|µmolCO2 m⁻² s⁻¹", 1.03775, "day"),
        (units.carbon_flow, "mg CO2 m-2 s-1", 86.4 * 12.011 / 44.009, "day"),
    ],
)
def test_flows(parse, spellings, scale, per):
    for text in spellings.split("|"):
        assert (parse(text).scale, parse(text).per) == (pytest.approx(scale, rel=1e-5), per), text


@pytest.mark.parametrize("text", ["", "furlongs", "degC", "mm/day/day", "kg", "0.1 mm", "mm/10", "W m-2"])
def test_unknown_is_never_guessed(text):
    assert units.water_flow(text) is None
    assert units.carbon_flow(text) is None
