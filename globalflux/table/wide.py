"""A wide table, with one column of fluxes for each collar, as a long one with a `chamber` column."""

import re
from collections import defaultdict
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from globalflux.core import limits, units
from globalflux.core.choices import Choices
from globalflux.core.notes import Notes
from globalflux.errors import InputError, listing
from globalflux.table.body import JOINT, Body
from globalflux.table.heading import Heading, name_and_unit
from globalflux.table.roles import recognise
from globalflux.table.unpacking import SPLIT_IT

_GAP = r"[\s_.#-]*"
_FLUX_WORDS = re.compile(r"(?i)(?<![a-z])(soil|f?co[2₂]|(ef)?flux|resp(iration)?|rs|sr)(?![a-z])")
_PLACE = r"(collar|chamber|port|ring|(sub)?plot|rep(licate)?)"
_NUMBER = r"[a-z]{0,2}-?\d{1,3}[a-z]?(?![a-z\d])"
_COLLAR = re.compile(rf"(?i)({_GAP}({_PLACE}{_GAP}({_NUMBER}|[a-z](?![a-z]))|{_NUMBER})){{1,4}}|[a-z]")
_NO_COLLAR = re.compile(r"(?i)(?<![a-z])(f?(n2o?|no2|o2|h2o|nh3)|fch4|q10|(sd|se|qc)\d+)(?![a-z\d])")


def collar_columns(heading: Heading) -> dict[int, str]:
    """The columns that surely hold the fluxes of one collar each, with the collars' names."""
    found = {}
    for column, header in enumerate(heading.headers):
        name, unit = name_and_unit(header)
        collar, unit = _FLUX_WORDS.sub("", name).strip(" _.-,:"), heading.units[column] or unit
        if _COLLAR.fullmatch(collar) and not _NO_COLLAR.search(collar):
            says_collar = re.match(r"(?i)collar|chamber", collar)
            if units.carbon_flow(unit) if unit else says_collar:
                found[column] = collar
    names = {collar.casefold() for collar in found.values()}
    is_methane = "ch4" in names and not names & {"ch3", "ch5"}  # else it is the fourth chamber
    found = {column: collar for column, collar in found.items() if not (is_methane and collar.casefold() == "ch4")}
    others = [header for column, header in enumerate(heading.headers) if column not in found]
    is_long = recognise("flux", others) or recognise("chamber", others)
    return found if len(found) > 1 and not is_long else {}


def lengthen(name: str, heading: Heading, body: Body, choices: Choices, notes: Notes) -> tuple[Heading, Body]:
    """The table as it is, unless it is wide."""
    flux_header, collars = _chosen(heading, choices)
    if not collars:
        return heading, body
    if len(set(collars.values())) < len(collars):
        raise InputError(f"{name} names some collars twice: {listing(collars.values())}.\nGive each its own name.")
    stated = {heading.units[column] or name_and_unit(heading.headers[column])[1] for column in collars}
    if len({units.carbon_flow(unit) for unit in stated}) > 1:
        raise InputError(
            f"{name} has a column for each collar, in different units: {listing(sorted(stated))}.\nGive them one unit."
        )
    limits.enforce(len(body.lines) * len(collars), limits.TABLE_ROWS, f"{name}, rows times collars", SPLIT_IT)
    stacks = {flux_header: list(collars)} | _companions(heading, collars)
    stacked = {column for columns in stacks.values() for column in columns}
    shared = [column for column in range(len(heading.headers)) if column not in stacked]
    notes.assume(
        f"{name} has a column for each chamber ({listing(collars.values(), 6)}). Each of its rows is read as "
        f"{len(collars)}, with the columns {listing(['chamber', *stacks])}."
    )
    columns = [[body.columns[column]] * len(collars) for column in shared]
    columns += [[body.columns[column] for column in stack] for stack in stacks.values()]
    columns.append([JOINT.join([collar] * len(body.lines)) for collar in collars.values()])
    headers = [*(heading.headers[column] for column in shared), *stacks, "chamber"]
    stack_units = [min(stated), *(heading.units[stack[0]] for stack in list(stacks.values())[1:])]
    long = Body(np.tile(body.lines, len(collars)), [JOINT.join(parts) for parts in columns], body.left_out)
    return replace(heading, headers=headers, units=[*(heading.units[c] for c in shared), *stack_units, ""]), long


def _chosen(heading: Heading, choices: Choices) -> tuple[str, dict[int, str]]:
    """The header of the stacked fluxes, and their columns. A `*` in the flux's header chooses them outright."""
    named = {role: text.partition(":")[0].strip() for role, text in choices.columns.items()}
    names = [name_and_unit(header)[0] for header in heading.headers]
    if "*" in (pattern := named.get("flux", "")) and pattern not in heading.headers:
        glob = pattern.replace("[", "[[]")
        return pattern, {n: names[n] for n, header in enumerate(heading.headers) if fnmatchcase(header, glob)}
    collars = collar_columns(heading)
    asked = {name_and_unit(text)[0].casefold() for text in named.values()}
    is_asked = any(names[column].casefold() in asked for column in collars)
    return "flux", {} if is_asked or named.get("flux", "flux").casefold() != "flux" else collars


def _companions(heading: Heading, collars: dict[int, str]) -> dict[str, list[int]]:
    """What else was measured at every collar, as `Tsoil 1` and `Tsoil 2`, by its header without the collar."""
    by_mark = {_mark(collar): place for place, collar in enumerate(collars.values())}
    found: dict[str, dict[int, int]] = defaultdict(dict)
    for column, header in enumerate(heading.headers):
        name, unit = name_and_unit(header)
        cuts = [cut.start() for cut in re.finditer(r"[\s_]|(?<=[A-Za-z])(?=\d)", name)] * (column not in collars)
        for stem, collar in (pair for n in cuts for pair in ((name[:n], name[n:]), (name[n:], name[:n]))):
            if (place := by_mark.get(_mark(collar))) is not None:
                found[stem.strip(" _") + f" ({unit})" * bool(unit)][place] = column
                break
    return {
        header: [columns[place] for place in sorted(columns)]
        for header, columns in found.items()
        if len(columns) == len(collars) and len({heading.units[column] for column in columns.values()}) == 1
    }


def _mark(collar: str) -> str:
    return re.sub(rf"{_PLACE}|[\s_.#-]", "", collar.casefold())
