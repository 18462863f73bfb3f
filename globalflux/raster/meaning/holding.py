"""What a variable really holds, by everything that its file says."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from globalflux.core.quantities import Quantity
from globalflux.raster.meaning.statements import Statements
from globalflux.raster.producers import chirps
from globalflux.raster.producers.known import holding_by_name
from globalflux.raster.producers.product import Holding

_CHANGES = ("temperature_change", "precipitation_factor", "zone")
_ANOMALY = r"anomal|(?<![a-z])anoms?(?![a-z])|anom$|departures? from|deviations? from"
_RESTORED = r"(?<![a-z])(plus|added|absolute|applied|interpolat\w+|method|correct\w+|derived)(?![a-z])"
_WATER = r"(water|ocean|sea|lake)s?"
# For each quantity, words that name something else. They are sought in names and in descriptions alike.
_WORDS = {
    "temperature": {
        Holding.MAXIMUM: r"(?<![a-z])(t(as|2m|e?mp|air)? ?max|tm{1,2}x|max(imum|\.)? (\S+ ){0,4}temp|maxt(emp)?\b|"
        r"temp\w*,? \(?max|daily.max)",
        Holding.MINIMUM: r"(?<![a-z])(t(as|2m|e?mp|air)? ?min|tm{1,2}n|(?<![\d-])(?<!\d )(?<!arc )min(imum|\.)? "
        r"(\S+ ){0,4}temp|mint(emp)?\b|temp\w*,? \(?min(imum)?\b|daily.min)",
        Holding.ALOFT: r"\d{3} ?(hpa|mb)|(?<![a-z])ta?(925|850|700|500|200)(?!\d)",
        Holding.OTHER: r"dew ?point|diurnal.*range|(skin|soil|sea surface|potential|wet.bulb) temp|^lst\b",
    },
    "precipitation": {
        Holding.RAIN: r"rainfall (flux|amount)$|^rainfall rate$|liquid (water )?precip|rain precipitation|rain only|"
        r"(without|excluding|excludes) snow",
        Holding.SNOW: r"^(lwe )?(thickness of )?(snow ?fall|snow precip|solid precip)",
        Holding.CONVECTIVE: r"^(lwe )?(thickness of )?convective (precip|rain)",
        Holding.LARGE_SCALE: r"^(lwe )?(thickness of )?(large.scale|stratiform) (\(stable\) )?(precip|rain)",
        Holding.OTHER: r"evapo\w*|^evap$|runoff|deficit|^cmi$",
    },
    "npp": {Holding.OTHER: r"^(gross primary|net (ecosystem|biome)|(\w+ )?respiration|nee$|gpp\b)"},
    "land_fraction": {
        Holding.WATER: rf"^(?!.*(land|continent)).*((percent|fraction|share|proportion)\w* (\S+ ){{0,5}}{_WATER}\b|"
        rf"{_WATER} ?(area |binary )?(frac|mask|percent|cover))|(?<![\d.])(1|100 ?%?) ?(=|is|for) ?(all )?{_WATER}\b"
    },
}
_COMMENTED = (Holding.MAXIMUM, Holding.MINIMUM, Holding.WATER)  # other words turn up in the comments of right variables
_TOTAL = r"total precip|(rain\w*|liquid) (\+|and|plus) (snow|solid)"
NAMELESS = ("values", "band_data", "band1", "__xarray_dataarray_variable__")


@dataclass(frozen=True)
class Finding:
    holding: Holding
    witness: str  # which of the file's statements says so
    certain: bool  # the variable's own name or description says so, and nothing gainsays it


def find_holding(said: Statements, quantity: Quantity) -> Finding | None:
    """None if nothing suggests anything but the quantity."""
    return find_anomaly(said, quantity) or _find_other(said, quantity)


def find_anomaly(said: Statements, quantity: Quantity) -> Finding | None:
    if quantity.name in _CHANGES:
        return None
    for witness, text, own in _texts(said):
        if re.search(_ANOMALY, text) and (own or not re.search(_RESTORED, text)):
            return Finding(Holding.ANOMALY, witness, own)
    if re.fullmatch(r"y(mon|day)sub", next(filter(re.compile(r"(y(mon|day))?(sub|add)$").match, said.operators), "")):
        return Finding(Holding.ANOMALY, "its history", False)
    return None


def _texts(said: Statements) -> Iterator[tuple[str, str, bool]]:
    """Each statement in words, the weightiest first, and whether it is the variable's own."""
    yield "its name", said.name.replace("_", " "), True
    for text in said.description.split("; "):
        yield "its description", text, True
    yield "its standard name", said.standard_name.replace("_", " "), True
    yield "its comment", said.comment, False
    for text in said.about_file.split("; "):
        yield "the file's name or title", text, False


def _find_other(said: Statements, quantity: Quantity) -> Finding | None:
    is_usual_name = said.name in quantity.variables
    by_name = holding_by_name(said.name, quantity.name)
    if by_name is None and said.name in NAMELESS:
        words = set(re.findall(r"[a-z]{3,}", said.file_name))
        named = {holding_by_name(word, quantity.name) for word in words} - {None}
        by_name = named.pop() if len(named) == 1 and not words & set(quantity.variables) else None
    if by_name is not None:
        return None if by_name is Holding.WHOLE else Finding(by_name, "its name", True)
    for witness, text, own in _texts(said):
        if text == chirps.FALSE_STANDARD_NAME and said.name == chirps.VARIABLE:
            continue
        found = [holding for holding, words in _WORDS.get(quantity.name, {}).items() if re.search(words, text)]
        if witness == "its comment":
            found = [holding for holding in found if holding in _COMMENTED]
        elif not own and Holding.OTHER in found and said.name not in NAMELESS:
            continue  # a title names a whole product
        if re.search(_TOTAL, text) or {Holding.MAXIMUM, Holding.MINIMUM} <= set(found):
            break  # the total, or the mean of both extremes
        if found:
            return Finding(
                found[0], witness, own and not is_usual_name and said.standard_name not in quantity.variables
            )
    return _find_in_structure(said, quantity)


def _find_in_structure(said: Statements, quantity: Quantity) -> Finding | None:
    if quantity.name == "temperature":
        if said.level:
            return Finding(Holding.ALOFT, f"its level, {said.level},", False)
        for witness, words in (("its cell_methods", said.time_methods), ("its history", said.operators)):
            ends = {found[1] for word in words if (found := re.match(r"(?:day|mon)?(max|min)(imum|$)", word))}
            if len(ends) == 1:
                return Finding(Holding.MAXIMUM if "max" in ends else Holding.MINIMUM, witness, False)
    if quantity.name == "precipitation" and said.name.startswith("rain") and re.search(r"\bsnowf?\b", said.neighbours):
        return Finding(Holding.RAIN, "the snow beside it", False)
    if quantity.name == "land_fraction" and re.fullmatch(_WATER, said.meaning_of_one):
        return Finding(Holding.WATER, "its flag_meanings", True)
    return None
