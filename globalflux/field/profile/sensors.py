"""A wide table's sensors: which columns measure a role, and how deep they lie."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np

from globalflux.core import units
from globalflux.errors import InputError, listing
from globalflux.table.records import Records
from globalflux.table.roles import Match, recognise, unit_of
from globalflux.table.unit_checks import are_unclear_depths

_DEPTH_WITH_UNIT = re.compile(
    r"[\s_@(\[-]*(?:at )?(?<!\d)(?<![Cc][Oo])(\d+(?:[.p]\d+)?)[\s_]?(cm|mm|m)(?![A-Za-z0-9/])[)\]]?"
)
_BARE_DEPTH = re.compile(r"[\s_]*(?<!\d)(?<![Cc][Oo])(\d+(?:[.p]\d+)?)()(?=\s*[(\[]|$|_[A-Za-z])")
_SOIL_STATES = ("soil_temperature", "soil_water", "porosity", "bulk_density")


@dataclass(frozen=True)
class _Sensor:
    """A column with a number in its header."""

    match: Match
    header: str
    before: str  # what leads the number
    number: float
    unit: str  # of the number, if it has one


def find_sensors(records: Records, role: str, named: Mapping[str, float]) -> list[tuple[float, Match]]:
    """The columns of one role with their depths in metres, from the top. `named` gives headers their depths in cm."""
    given = {records.sheet.require(header): depth / 100 for header, depth in named.items()}
    found = [(depth, _as_role(records, role, at)) for at, depth in given.items() if _role_of(records, at) == role]
    if not found and role not in records.choices.columns and role not in records.choices.values:
        sensors = [each for at in range(len(records.sheet.headers)) if (each := _sensor(records, role, at))]
        found = list(zip(_depths(records, role, sensors), (each.match for each in sensors), strict=True))
    headers, used = records.sheet.headers, [match.column for _, match in found]
    if found and (spare := [headers[each.column] for each in records.candidates(role) if each.column not in used]):
        records.notes.warn(f"{records.name}: {listing(spare)} names no depth, and is not used.")
    if len({depth for depth, _ in found}) < len(found):
        raise InputError(
            f"{records.name} has several columns of {role} at one depth: {listing(headers[at] for at in used)}.\n"
            "Name those to use with --sensor HEADER=CM."
        )
    for depth, match in (found := sorted(found, key=lambda each: each[0])):
        if not np.isnan(depth):
            records.tell("depth", match.column, "cm", f"{100 * depth:g}")
    return found


def _role_of(records: Records, column: int) -> str:
    """A named sensor measures CO2, unless its header or --column says otherwise."""
    for role in _SOIL_STATES:
        if _sensor(records, role, column) or any(each.column == column for each in records.candidates(role)):
            return role
    return "co2"


def _as_role(records: Records, role: str, column: int) -> Match:
    if own := [each for each in records.candidates(role) if each.column == column]:
        return own[0]
    if sensor := _sensor(records, role, column):
        return sensor.match
    return records.with_unit_row(role, Match(column, unit_of(role, records.sheet.headers[column])))


def _sensor(records: Records, role: str, column: int) -> _Sensor | None:
    header = records.sheet.headers[column]
    if not (depth := _DEPTH_WITH_UNIT.search(header) or _BARE_DEPTH.search(header)):
        return None
    # Some names, such as T16, mean the soil only with a number in them.
    names = [header[: depth.start()] + number + header[depth.end() :] for number in ("", "5")]
    if not (matches := recognise(role, [header, *names])):
        return None
    match = records.with_unit_row(role, replace(matches[0], column=column))
    return _Sensor(match, header, header[: depth.start(1)], float(depth[1].replace("p", ".")), depth[2])


def _depths(records: Records, role: str, sensors: list[_Sensor]) -> list[float]:
    def ask(doubt: str) -> NoReturn:
        options = " ".join(f"--sensor {shlex.quote(f'{each.header}=CM')}" for each in sensors[:12])
        raise InputError(
            f"{records.name}: the numbers in {listing(each.header for each in sensors)} {doubt}.\n"
            f"Give each depth in cm, negative above the surface: {options}"
        )

    depths = [each.number * (units.depth(each.unit or "cm") or units.Unit()).scale for each in sensors]
    bare = [each for each in sensors if not each.unit]
    after_number = [each for each in sensors if re.search(r"(?<![Cc][Oo])\d[_,]$", each.before)]
    if any(each.unit for each in after_number):
        ask("may or may not have decimals")
    if bare and (after_number or are_unclear_depths(np.array([each.number for each in sensors]))):
        if len(sensors) == 1 and role != "co2":  # it serves at every depth
            return [np.nan]
        ask("may be metres or the sensors' numbers, and not centimetres")
    if role == "co2" and 0 < max(depths, default=0) < 0.01:
        ask("never reach 1 cm")
    signs = {each.before[-1] if each.before.endswith(("-", "+")) else "" for each in sensors if each.number}
    if len(signs) > 1:
        ask("lie on both sides of zero")
    if bare:
        records.notes.assume(
            f"{records.name}: the numbers in {listing(each.header for each in bare)} are taken as depths in cm. "
            "If they are not, add --sensor HEADER=CM."
        )
    return depths
