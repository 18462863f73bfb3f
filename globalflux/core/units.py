"""Units as files and people spell them.

General unit libraries are not used because their mistakes here are silent: they read `C` as coulomb, turn
`degrees Celsius` into an angle times a temperature, and give every month 30.44 days.
"""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from typing import Literal

GRAMS_C_PER_MOLE = 12.011
GRAMS_CO2_PER_MOLE = 44.009
CARBON_IN_DRY_MATTER = 0.45
SECONDS_PER_DAY = 86_400.0
UMOL_TO_GC_PER_DAY = 1e-6 * GRAMS_C_PER_MOLE * SECONDS_PER_DAY

Per = Literal["step", "day", "month", "year"]


@dataclass(frozen=True)
class Unit:
    """How to reach a quantity's own unit: value * scale + offset.

    A flow (rain, carbon) also has `per`, the time that one value covers. An area, read as a share, is `per_cell`.
    """

    scale: float = 1.0
    offset: float = 0.0
    per: Per | None = None
    per_cell: bool = False


def _spellings(table: dict[str, Unit]) -> dict[str, Unit]:
    return {spelling: unit for spellings, unit in table.items() for spelling in spellings.split()}


def _squeeze(text: str) -> str:
    return re.sub(r"[\s_*^()\[\]]", "", _plain(text).lower())


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°"))
    return text.replace("−", "-").replace("–", "-").replace("\u03bc", "u").strip()


_TENTHS = r"0?\.0*10*|1(?:\.0*)?(?:[eE][-+]?\d\d?)?|10(?:\^|\*\*)?-\d\d?"


def _with_factor(parse: Callable[[str], Unit | None]) -> Callable[[str], Unit | None]:
    """Also reads `0.1 mm` and `K/10`. Not `degC*10`, by which people mean tenths and UDUNITS means tens."""

    @wraps(parse)
    def scaled(text: str) -> Unit | None:
        if whole := parse(text := _plain(text)):
            return whole
        if found := re.fullmatch(rf"({_TENTHS})(?![\d.])[\s*]*(.*)", text):
            factor, unit = float(re.sub(r"^10(\^|\*\*)?-", "1e-", found[1])), parse(found[2] or "1")
        elif found := re.fullmatch(r"(.+?)\s*/\s*(10{1,6})", text):
            factor, unit = 1 / int(found[2]), parse(found[1])
        else:
            return None
        return replace(unit, scale=unit.scale * factor) if unit and factor <= 1 else None

    return scaled


_TEMPERATURES = _spellings(
    {
        "c celsius celcius centigrade": Unit(),
        "k kelvin kelvins": Unit(offset=-273.15),
        "f fahrenheit": Unit(5 / 9, -160 / 9),
    }
)
_RATIOS = _spellings(
    {
        "1 - 0-1 0..1 0to1 fraction frac proportion share unitless dimensionless none 1/1 m2/m2 m2m-2 "
        "m3/m3 m3m-3 cm3/cm3 cm3cm-3 v/v vol/vol fractionofgridcell": Unit(),
        "% percent percentage pct vol% %vol %v/v 0-100": Unit(0.01),
    }
)
_AREAS = _spellings(
    {
        "km2 km2/gridcell km2/cell km2pergridcell": Unit(per_cell=True),
        "ha hectare hectares": Unit(0.01, per_cell=True),
        "m2": Unit(1e-6, per_cell=True),
    }
)


@_with_factor
def temperature(text: str) -> Unit | None:
    """To degrees Celsius.

    >>> temperature("degrees Celsius"), temperature("degK").offset
    (Unit(scale=1.0, offset=0.0, per=None, per_cell=False), -273.15)
    """
    return _TEMPERATURES.get(re.sub(r"^(degrees?|deg[s.]?|°|o(?=[cf]$))|degrees?$|scale$", "", _squeeze(text)))


def temperature_difference(text: str) -> Unit | None:
    """To degrees Celsius, where the scale's zero plays no part.

    >>> temperature_difference("K").offset, temperature_difference("degF").scale == 5 / 9
    (0.0, True)
    """
    unit = temperature(text)
    return unit and Unit(unit.scale)


def as_stored(text: str) -> Unit:
    """For numbers that no unit changes."""
    return Unit()


@_with_factor
def ratio(text: str) -> Unit | None:
    """To a plain number, where 1 is the whole. A mass over a mass is no share of an area or a volume."""
    if unit := _RATIOS.get(_squeeze(text)):
        return unit
    size, dimensions, per = _flow(text) or (1, {}, None)
    words = [_WORDS.get(word.lower(), (1, "", 1)) for word in re.findall(r"[A-Za-z]+", text.replace("per", ""))]
    if dimensions or per != "step" or {dimension for _, dimension, _ in words} != {"length"}:
        return None
    return Unit() if math.isclose(size, 1) else Unit(size)


def share(text: str) -> Unit | None:
    """A ratio, or an area in each cell as HYDE gives it."""
    return ratio(text) or _AREAS.get(_squeeze(text))


_CONCENTRATIONS = _spellings(
    {
        "ppm ppmv umol/mol umolmol-1 umol+1mol-1 micromolmol-1 umolco2mol-1 ul/l": Unit(),
        "% percent": Unit(1e4),
        "mmol/mol": Unit(1e3),
    }
)
_PRESSURES = _spellings(
    {"kpa": Unit(), "hpa mbar mb": Unit(0.1), "pa": Unit(1e-3), "bar": Unit(100), "atm": Unit(101.325)}
)
_DENSITIES = _spellings({"g/cm3 gcm-3 gcm3 mg/m3 mgm-3 t/m3 g/cc": Unit(), "kg/m3 kgm-3 kgm3": Unit(1e-3)})
_DEPTHS = _spellings({"m": Unit(), "cm": Unit(0.01), "mm": Unit(1e-3), "in inch inches": Unit(0.0254)})


def concentration(text: str) -> Unit | None:
    """To ppm."""
    return _CONCENTRATIONS.get(_squeeze(text))


def pressure(text: str) -> Unit | None:
    """To kPa."""
    return _PRESSURES.get(_squeeze(text))


def density(text: str) -> Unit | None:
    """To g cm-3, which is Mg m-3."""
    return _DENSITIES.get(_squeeze(text))


def depth(text: str) -> Unit | None:
    """To metres."""
    return _DEPTHS.get(_squeeze(text))


# Each word as (size, dimension, power); sizes are in grams, metres and days.
_WORDS: dict[str, tuple[float, str, int]] = {
    word: meaning
    for words, meaning in {
        "kg kilogram kilograms": (1e3, "mass", 1),
        "g gram grams": (1.0, "mass", 1),
        "mg": (1e-3, "mass", 1),
        "ug": (1e-6, "mass", 1),
        "Mg t tonne tonnes": (1e6, "mass", 1),
        "mol": (1.0, "moles", 1),
        "mmol": (1e-3, "moles", 1),
        "umol micromol micromole micromoles": (1e-6, "moles", 1),
        "m meter meters metre metres": (1.0, "length", 1),
        "cm centimeter centimeters centimetre centimetres": (1e-2, "length", 1),
        "mm millimeter millimeters millimetre millimetres": (1e-3, "length", 1),
        "in inch inches": (0.0254, "length", 1),
        "km kilometer kilometers kilometre kilometres": (1e3, "length", 1),
        "l liter liters litre litres": (1e-3, "length", 3),
        "ha hectare hectares": (1e4, "length", 2),
        "s sec second seconds": (1 / SECONDS_PER_DAY, "day", 1),
        "min minute minutes": (1 / 1440, "day", 1),
        "h hr hour hours": (1 / 24, "day", 1),
        "d day days": (1.0, "day", 1),
        "mon mo mth month months": (1.0, "month", 1),
        "y yr a year years annum": (1.0, "year", 1),
    }.items()
    for word in words.split()
}
_SUBSTANCES = (
    (r"co2[-_ ]?c(?:(?![a-z])|(?=m-2))|c[-_]co2|carbon", 1.0),
    (r"co2", GRAMS_C_PER_MOLE / GRAMS_CO2_PER_MOLE),
    (r"dry[ _]?(matter|mass|weight)|d[mw](?![a-z])", CARBON_IN_DRY_MATTER),
    (r"(?<![a-z])c(?![a-z])|(?<=[gt])c(?![a-z])|(?<=mol)c(?![a-z])", 1.0),
    (r"(?-i:C)(?=m-2|ha-1)", 1.0),  # gCm-2, where gcm-2 would be grams on a square centimetre
)


def _flow(text: str) -> tuple[float, dict[str, int], Per] | None:
    """The size, the dimensions other than time, and the time unit of something like `kg/m^2/s`."""
    text = re.sub(r"\bper\b", "/", re.sub(r"\*\*|[\^{}]", "", text.replace("_", " ")))
    text = re.sub(r"/\s*\(([^)]*)\)", lambda group: "/" + "/".join(re.split(r"[\s.*·]+", group[1].strip())), text)
    # umolm-2s-1 is written without spaces. In umol/m2.s, all that follows the slash divides.
    text = re.sub(r"(?i)^(\s*[umk]?(?:mol|g))(?=(?:c?m|ha)-?\d)", r"\1 ", text)
    text = re.sub(r"(/\s*[A-Za-z]+2?)\s*[.*·⋅]\s*(?=[A-Za-z]+\s*$)", r"\1/", text)
    factor = r"(/?)[\s(]*([A-Za-z]+)(?:\s?(-\d)|\+?(\d))?[\s.*·⋅)]*"
    if len(text) > 80 or re.sub(factor, "", text).strip():
        return None
    size, powers = 1.0, Counter[str]()
    for slash, word, negative, positive in re.findall(factor, text):
        meaning = _WORDS.get(word) or (_WORDS.get(word.lower()) if word not in ("MG", "mG") else None)
        if meaning is None:
            return None
        exponent = int(negative or positive or 1)
        exponent = -abs(exponent) if slash else exponent
        size *= meaning[0] ** exponent
        powers[meaning[1]] += meaning[2] * exponent
    times: tuple[Per, ...] = ("day", "month", "year")
    per = [time for time in times if powers[time]]
    if len(per) > 1 or (per and powers.pop(per[0]) != -1):
        return None
    return size, {name: power for name, power in powers.items() if power}, per[0] if per else "step"


@_with_factor
def water_flow(text: str) -> Unit | None:
    """To millimetres of water.

    >>> unit = water_flow("Kg/m^2/s")
    >>> round(unit.scale), unit.per
    (86400, 'day')
    """
    text = re.sub(r"(?i)(of )?water( equivalent)?|h2o", " ", _plain(text)).strip()
    if period := re.fullmatch(r"(.*/)\s*([1-9]\d?)\s*(h|hr|hours?)", text):  # as CRU-JRA's mm/6h
        hourly = water_flow(f"{period[1]}h")
        return hourly and Unit(hourly.scale / int(period[2]), per="day")
    parsed = _flow("mm/month" if text.lower() == "mm/m" else text)
    if parsed is None:
        return None
    size, dimensions, per = parsed
    if dimensions == {"length": 1}:
        return Unit(size * 1e3, per=per)
    return Unit(size * 1e-3, per=per) if dimensions == {"mass": 1, "length": -2} else None


@_with_factor
def carbon_flow(text: str) -> Unit | None:
    """To grams of carbon per square metre. A mass is of carbon unless it says CO2 or dry matter.

    >>> round(carbon_flow("umol CO2 m-2 s-1").scale, 4), carbon_flow("Mg C/ha/yr").scale
    (1.0378, 100.0)
    """
    text, carbon_share = _plain(text), 1.0
    for pattern, fraction in _SUBSTANCES:
        text, found = re.subn(rf"\(\s*(?:{pattern})\s*\)|{pattern}", " ", text, count=1, flags=re.IGNORECASE)
        if found:
            carbon_share = fraction
            break
    parsed = _flow(text)
    if parsed is None:
        return None
    size, dimensions, per = parsed
    if dimensions == {"moles": 1, "length": -2}:
        return Unit(size * GRAMS_C_PER_MOLE, per=per)
    return Unit(size * carbon_share, per=per) if dimensions == {"mass": 1, "length": -2} else None


def is_bare_mass(text: str) -> bool:
    """Whether a flow is a mass that does not say of what, as `mg m-2 h-1`."""
    parsed = _flow(text := _plain(text))
    named = any(re.search(pattern, text, re.IGNORECASE) for pattern, _ in _SUBSTANCES)
    return parsed is not None and "mass" in parsed[1] and not named
