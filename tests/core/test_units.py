import pytest

from globalflux.core import units


@pytest.mark.parametrize(
    ("spellings", "reading"),
    [
        ("degC|C|degrees Celsius|deg_C|°C|ºC|celsius|degree_C|Deg C|℃|Celsius_scale|degsC|degreeC", 20),
        ("0.1 degC|degC/10|1e-1 Celsius", 200),
        ("K/10|0.1 K|10^-1 K", 2931.5),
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
        (
            units.water_flow,
            "kg m-2 s-1|Kg/m^2/s|kg m**-2 s**-1|kg/(m2 s)|kg/(m2.s)|mm/s|kg.m-2.s-1|kg m⁻² s⁻¹",
            86400,
            "day",
        ),
        (units.water_flow, "m/s|m s-1", 864e5, "day"),
        (units.water_flow, "mm/day|mm d-1|mm per day|mm day^-1|mm_per_day|L m-2 d-1|l/m2/day|1e-3 m/d", 1, "day"),
        (units.water_flow, "0.1 mm/day|0.1mm d-1|mm/day/10", 0.1, "day"),
        (units.water_flow, "kg m-2 month-1/100", 0.01, "month"),
        (units.carbon_flow, "0.0001 kg C m-2|1e-4 kg_C/m^2", 0.1, "step"),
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


@pytest.mark.parametrize(
    ("spellings", "scale"),
    [("m3.m-3|km2 km-2|1.0|1.|m**3 m**-3|ha/ha|mm/mm|m2 per m2", 1), ("0.01|1e-2|percent", 0.01), ("L m-3", 0.001)],
)
def test_ratios(spellings, scale):
    for text in spellings.split("|"):
        assert units.ratio(text).scale == pytest.approx(scale), text


@pytest.mark.parametrize("text", ["", "kg kg-1", "g/g", "m2", "5", "0.25", "10", "s/s"])
def test_no_ratio_of_areas_or_volumes(text):
    assert units.ratio(text) is None


@pytest.mark.parametrize(
    "text", ["", "furlongs", "degC", "mm/day/day", "kg", "mm*10", "5 mm", "10 mm", "0.1", "1e99 mm", "W m-2"]
)
def test_unknown_is_never_guessed(text):
    assert units.water_flow(text) is None
    assert units.carbon_flow(text) is None
