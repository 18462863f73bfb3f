"""The one table of known variables: their unit inside globalflux, their possible range and their usual names."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from globalflux.core import units
from globalflux.core.units import Unit
from globalflux.errors import InputError


@dataclass(frozen=True)
class Quantity:
    name: str
    unit: str
    parse: Callable[[str], Unit | None]
    lowest: float
    highest: float
    examples: tuple[str, ...]  # units to offer in messages, and to try when values contradict their label
    variables: tuple[str, ...] = ()  # lower-case variable and standard names
    slack: float = 0.0  # values this little outside the range are rounding, and are moved onto it
    needs_unit: bool = True
    may_be_static: bool = False
    common: tuple[float, float] = (-math.inf, math.inf)  # beyond this, a number that is a known code is that code
    usual_mean: tuple[float, float] | None = None  # of a region: rain in a month, or NPP in a year

    def unit_from(self, text: str, where: str, mend: str) -> Unit:
        unit = self.parse(text)
        if unit is None:
            raise InputError(
                f"{where}: '{text}' is not a known unit of {self.name.replace('_', ' ')}.\n"
                f"{mend}; known units include {', '.join(self.examples)}."
            )
        return unit


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


def _fraction(name: str, variables: str, parse: Callable[[str], Unit | None] = units.share) -> Quantity:
    return Quantity(name, "1", parse, 0, 1, ("1", "%"), _words(variables), 0.02, needs_unit=False, may_be_static=True)


_DEGREES = ("degC", "K", "degF")
TEMPERATURE = Quantity(
    "temperature", "degC", units.temperature, -95, 60, _DEGREES,
    _words("tas t2m 2t tmp temp temperature air tavg tmean trefht tsa tair t air_temperature"),
)  # fmt: skip
# The wettest month on record had 9,300 mm; the ceiling stays under the common fill value 9999.
PRECIPITATION = Quantity(
    "precipitation", "mm/month", units.water_flow, 0, 9_990,
    ("mm/month", "mm/day", "kg m-2 s-1", "m/day", "m/s", "m/month", "mm/h", "m/h"),
    _words("pr tp pre prec precip precipitation prcp ppt prate prect mtpr avg_tprate precipitation_flux "
           "precipitation_amount lwe_precipitation_rate lwe_thickness_of_precipitation_amount"),
    slack=0.5, common=(0, 3000), usual_mean=(8, 400),
)  # fmt: skip
LAND_FRACTION = _fraction("land_fraction", "land_fraction sftlf lsm landfrac land land_area_fraction land_binary_mask")
WETLAND_FRACTION = _fraction("wetland_fraction", "wetland_fraction wetland wetlands fw wetlandfrac")
DISTURBED_FRACTION = _fraction("disturbed_fraction", "disturbed_fraction disturbed cropland cropfrac")
CONVERTED_SHARE = _fraction("converted_share", "share")
TEMPERATURE_CHANGE = Quantity(
    "temperature_change", "degC", units.temperature_difference, -50, 50, _DEGREES,
    (*_words("temperature_change tempanomaly temperature_anomaly air_temperature_anomaly"), *TEMPERATURE.variables),
    needs_unit=False, may_be_static=True,
)  # fmt: skip
PRECIPITATION_FACTOR = Quantity(
    "precipitation_factor", "1", units.ratio, 0, 20, ("1", "%"), ("precipitation_factor", *PRECIPITATION.variables),
    needs_unit=False, may_be_static=True,
)  # fmt: skip
CLASSES = Quantity("zone", "1", units.as_stored, -2e15, 2e15, (), ("biome",), needs_unit=False, may_be_static=True)

SOIL_TEMPERATURE = Quantity(
    "soil_temperature",
    "degC",
    units.temperature,
    -70,
    80,
    _DEGREES,
    _words("stl1 stl2 tsl tsoi tsoil soil_temperature"),
)
SOIL_WATER = Quantity(
    "soil_water", "m3/m3", units.ratio, 0, 1, ("m3/m3", "%"),
    _words("swvl1 swvl2 sm soilw h2osoi vwc soil_water volume_fraction_of_condensed_water_in_soil"),
    slack=0.005, needs_unit=False,
)  # fmt: skip
LAI = Quantity(
    "lai", "m2/m2", units.ratio, 0, 20, ("m2/m2",), _words("lai tlai lai_500m lai_1km leaf_area_index"),
    slack=0.005, needs_unit=False, may_be_static=True, common=(0, 10),
)  # fmt: skip
POROSITY = _fraction("porosity", "porosity poros watsat", units.ratio)
# Carbon fields are in g C m-2 for each step of their file: a month or a year.
_CARBON_UNITS = ("gC/m2/yr", "kgC/m2/yr", "gC/m2/d", "kg m-2 s-1")
NPP = Quantity(
    "npp", "g C m-2", units.carbon_flow, -3500, 8000, _CARBON_UNITS,
    _words("npp npp_500m npp_1km net_primary_productivity_of_biomass_expressed_as_carbon"),
    may_be_static=True, common=(-900, 3000), usual_mean=(50, 2000),
)  # fmt: skip
CARBON_FIELD = Quantity("flux", "g C m-2", units.carbon_flow, -1e18, 1e18, _CARBON_UNITS, ("soil_respiration",))

_DRIVERS = (TEMPERATURE, PRECIPITATION, SOIL_TEMPERATURE, SOIL_WATER, LAI, POROSITY)
DRIVERS = tuple(each.name for each in _DRIVERS)
LONG_TERM = {"pet": ("temperature",), "aridity_index": ("temperature", "precipitation")}  # from the normals of these
DERIVED = {"previous_precipitation": ("precipitation",)} | LONG_TERM  # drivers that are worked out from others
QUANTITIES = {each.name: each for each in (*_DRIVERS, LAND_FRACTION, WETLAND_FRACTION, DISTURBED_FRACTION, NPP)}
TABLE_QUANTITIES = {
    each.name: each
    for each in (
        Quantity("flux", "g C m-2 d-1", units.carbon_flow, -50, 200, ("umol/m2/s", "gC/m2/d", "gC/m2/yr")),
        *_DRIVERS,
        replace(PRECIPITATION, name="previous_precipitation"),
        replace(PRECIPITATION, name="pet"),
        Quantity("aridity_index", "1", units.ratio, 0, 1000, ("1",), needs_unit=False),
        Quantity("depth", "m", units.depth, -2, 30, ("cm", "m")),
        Quantity("co2", "ppm", units.concentration, 100, 300_000, ("ppm", "%")),
        Quantity("pressure", "kPa", units.pressure, 40, 110, ("kPa", "hPa", "Pa")),
        Quantity("bulk_density", "g/cm3", units.density, 0.01, 2.6, ("g/cm3", "kg/m3")),
        Quantity("zone_share", "1", units.ratio, 0, 1, ("1", "%")),
    )
}
