"""Rows that have a reading's shape and are none: those commented out, and an instrument's own marks."""

import re
from dataclasses import replace

import numpy as np

from globalflux.core.notes import Notes
from globalflux.errors import listing
from globalflux.table.body import COMMENTED, Body
from globalflux.table.heading import Heading, is_comment, is_value

_NUMBERED = re.compile(r"#\s?\d{1,4}[-_.]?\w{0,3}")
_EOSENSE = {"flux", "co2 soil (ppm)", "co2 atm (ppm)", "mode"}


def leave_out_comments(name: str, body: Body, notes: Notes) -> None:
    """A first cell such as `#1` is a name, unless the other rows start with a bare number."""
    if "#" not in body.columns[0]:
        return
    cells = [cell.strip() for cell in body.cells(0)]
    hashed = {cell for cell in set(cells) if is_comment([cell])}
    plain = set(cells) - hashed - {""}
    numbered = {cell for cell in hashed if _NUMBERED.fullmatch(cell)}
    if not plain:
        names = numbered or {cell for cell in hashed if cell[1:].strip() not in hashed}
    else:
        names = set() if any(map(is_value, plain)) else {cell for cell in numbered if cell[1:].strip() not in plain}
    body.leave_out(np.array([cell in hashed and cell not in names for cell in cells]), COMMENTED)
    if doubtful := sorted(numbered - names):
        notes.warn(
            f"{name}: rows that start with {listing(doubtful, 5)} are taken as commented out, since others start with "
            "no #. If they are readings, remove the #."
        )


def as_eosense_means_it(heading: Heading, body: Body) -> Heading:
    """An eosFD states no unit for its flux, and writes a row of zeros in each mode but 0, as it starts and stops."""
    names = [header.casefold() for header in heading.headers]
    if not set(names) >= _EOSENSE:
        return heading
    modes, readings = body.cells(names.index("mode")), body.cells(names.index("co2 atm (ppm)"))
    idle = [bool(mode.strip("0., ")) and not ppm.strip("-0., ") for mode, ppm in zip(modes, readings, strict=True)]
    body.leave_out(np.array(idle), "the instrument was not measuring (Mode is not 0)")
    stated = [unit or "umol/m2/s" * (name == "flux") for name, unit in zip(names, heading.units, strict=True)]
    return replace(heading, units=stated)
