"""What the size of a column's numbers says about its unit."""

import re
from dataclasses import dataclass

import numpy as np

from globalflux.core import units
from globalflux.core.arrays import Array
from globalflux.core.quantities import TABLE_QUANTITIES
from globalflux.core.units import Unit
from globalflux.errors import InputError
from globalflux.table.columns import Columns
from globalflux.table.roles import Match

# Where the possible units differ so much that the median tells them apart: each unit, and the median it lies below.
_BY_SIZE = {
    "soil_water": (("m3/m3", 1), ("%", np.inf)),
    "porosity": (("m3/m3", 1), ("%", np.inf)),
    "zone_share": (("1", 1), ("%", np.inf)),
    "pressure": (("kPa", 150), ("hPa", 1500), ("Pa", np.inf)),
    "bulk_density": (("g/cm3", 10), ("kg/m3", np.inf)),
    "depth": (("m", 1), ("cm", np.inf)),
}
_USUAL = {
    "temperature": "degC",
    "soil_temperature": "degC",
    "precipitation": "mm",
    "previous_precipitation": "mm",
    "pet": "mm",
    "aridity_index": "1",
    "co2": "ppm",
    "lai": "1",
}
MOST_DAYS = {"day": 1, "month": 31, "year": 365, "step": 365}
_USUAL_FLUX = (0.03, 30)  # a table's median, in g C m-2 a day


@dataclass(frozen=True)
class Column:
    """The numbers of one role that the table's kept rows have, and how to speak of them."""

    table: Columns
    role: str
    match: Match | None  # None for a --value
    known: Array

    @property
    def header(self) -> str:
        return self.table.sheet.headers[self.match.column] if self.match else ""

    @property
    def where(self) -> str:
        return f"{self.table.name}, column '{self.header}'" if self.match else f"--value {self.role}"

    def mend(self, unit: str) -> str:
        option, value = (self.table.column_option, self.header) if self.match else ("--value", "NUMBER")
        return f"the true unit, as in {option} '{self.role}={value}:{unit}'"


def unstated_unit(column: Column) -> str:
    if column.role == "flux":
        first, *others = TABLE_QUANTITIES["flux"].examples
        raise InputError(
            f"{column.where} states no unit, and a flux's size cannot tell it.\n"
            f"Give {column.mend(first)}; others are {', '.join(others)}."
        )
    median = np.median(np.abs(column.known)) if len(column.known) else 0
    if column.role == "depth" and (median > 1 or not np.any(column.known % 1)) and are_unclear_depths(column.known):
        raise InputError(
            f"{column.where} states no unit, and may hold centimetres, metres or the sensors' numbers.\n"
            f"Give {column.mend('cm')}. Replace sensors' numbers by their depths."
        )
    return _USUAL.get(column.role) or next(unit for unit, below in _BY_SIZE[column.role] if median <= below)


def are_unclear_depths(numbers: Array) -> bool:
    """Whether numbers without a unit may be metres, or may count sensors, and so are not surely centimetres.

    >>> [are_unclear_depths(np.array(each)) for each in ([1, 2, 4], [11, 12, 13], [0.05, 0.3], [2, 8, 16], [2, 5])]
    [True, True, True, False, False]
    """
    sizes = np.unique(np.abs(numbers))
    return len(sizes) > 0 and bool(sizes[-1] <= len(sizes) + 2 or (len(sizes) > 2 and np.all(np.diff(sizes) == 1)))


def downward(column: Column, metres: Array, text: str, direction: str, given: bool) -> Array:
    known = column.known
    if not given and len(known) and 0 < np.nanmax(np.abs(metres[column.table.kept])) < 0.01:
        raise InputError(f"{column.where}, read as {text}, never reaches 1 cm.\nGive {column.mend('m')}.")
    if not direction and (known < 0).any() and (known > 0).any():
        likely, other = ("up", "down") if -known.min() > known.max() else ("down", "up")
        raise InputError(
            f"{column.where} has both signs, from {known.min():g} to {known.max():g}.\n"
            f"Say which way is positive with {column.mend(f'{text} {likely}')}, or with `{other}`."
        )
    return -metres if direction == "up" else metres if direction else np.abs(metres)


def refuse_fahrenheit(column: Column) -> None:
    """Hot soil has a median near 35 degC, and passes 50 only at noon. A label, COSORE and FLUXNET get more trust."""
    possible = column.known[column.known < 150]  # the rest is kelvin, or faulty
    if len(possible) <= len(column.known) / 2:
        return
    low, median, high = np.quantile(possible, [0.05, 0.5, 0.95])
    published = any(header.startswith(("CSR_", "TIMESTAMP_START")) for header in column.table.sheet.headers)
    labelled = published or (column.match is not None and column.match.origin == "stated")
    ends_in_f = re.search(r"(?i)[_ .]f$", column.header)  # also FLUXNET's mark for filled gaps
    suspect = (low > 28 and high > 45) or (low < 20 < median and high > 55) or (ends_in_f and high > 38)
    if median > 45 or (suspect and not labelled):
        raise InputError(
            f"{column.where} lies mostly between {low:.3g} and {high:.3g}, which looks like Fahrenheit.\n"
            f"Give {column.mend('degF')}, or degC."
        )


def water_unit(column: Column, text: str) -> str:
    known = column.known
    if (unit := units.ratio(text)) is None or not len(known):
        return text
    if unit.scale != 1 and 0 < known.max() <= 1:
        raise InputError(f"{column.where} is labelled {text} but never exceeds 1.\nGive {column.mend('m3/m3')}.")
    if unit.scale == 1 and np.median(known) > 1:
        column.table.notes.warn(f"{column.where} is labelled {text} but holds percent, and is read as that.")
        text, unit = "%", Unit(0.01)
    # A soil that really dries below 1% passes through the percents above it.
    tiny, dry = (np.count_nonzero((known > low) & (known <= high)) for low, high in ((0.02, 1), (1, 3)))
    if unit.scale != 1 and tiny > 3 * dry:
        column.table.notes.warn(f"{column.where} is read as percent, but {tiny:,} of its values look like fractions.")
    return text


def review_flux(column: Column, text: str, unit: Unit, median: float) -> None:
    if units.is_bare_mass(text) and not re.search(r"(?i)co2[-_ ]c\b|carbon", column.header):
        mend = f"{column.mend('mg CO2/m2/h')} or ...:mg C/m2/h"
        if re.search("(?i)co[2₂]", column.header):
            raise InputError(f"{column.where}: {text} may be a mass of CO2 or of its carbon.\nGive {mend}.")
        column.table.notes.warn(f"{column.where}: {text} is taken as a mass of carbon. If it is of CO2, give {mend}.")
    daily = median * unit.scale / MOST_DAYS[unit.per or "day"]
    if median < 0:
        column.table.notes.warn(f"{column.where} is mostly negative, but here a flux out of the soil is positive.")
    elif unit.per != "step" and not _USUAL_FLUX[0] <= daily <= _USUAL_FLUX[1]:
        column.table.notes.warn(
            f"{column.where}, read as {text}, has a median of {daily:.2g} g C m-2 a day, which few soils have. "
            "Check its unit."
        )
    if re.match("(?i)fc(?!o2)|nee|reco", column.header) and column.match and column.match.origin == "defined":
        column.table.notes.warn(f"{column.where} is a whole ecosystem's exchange, not soil respiration.")
