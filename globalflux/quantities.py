"""The one table of known variables: their unit inside globalflux, their possible range and their usual names."""

from collections.abc import Callable
from dataclasses import dataclass

from globalflux import units
from globalflux.errors import InputError
from globalflux.units import Unit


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
    "precipitation", "mm/month", units.water_flow, 0, 9_990, ("mm/month", "mm/day", "kg m-2 s-1", "m/day", "m/s"),
    _words("pr tp pre prec precip precipitation prcp ppt prate prect mtpr avg_tprate precipitation_flux "
           "precipitation_amount lwe_precipitation_rate lwe_thickness_of_precipitation_amount"),
    slack=0.5,
)  # fmt: skip
LAND_FRACTION = _fraction("land_fraction", "land_fraction sftlf lsm landfrac land land_area_fraction land_binary_mask")
WETLAND_FRACTION = _fraction("wetland_fraction", "wetland_fraction wetland wetlands fw wetlandfrac")
DISTURBED_FRACTION = _fraction("disturbed_fraction", "disturbed_fraction disturbed cropland cropfrac")
CLASSES = Quantity("zone", "1", units.as_stored, -2e15, 2e15, (), ("biome",), needs_unit=False, may_be_static=True)

QUANTITIES = {
    quantity.name: quantity
    for quantity in (TEMPERATURE, PRECIPITATION, LAND_FRACTION, WETLAND_FRACTION, DISTURBED_FRACTION)
}
