"""What a file's unit really is, where its producer's marks make that certain."""

import re

from globalflux.core.notes import Notes
from globalflux.core.quantities import PRECIPITATION, Quantity
from globalflux.core.units import Unit
from globalflux.raster.formats.header import Header, Variable
from globalflux.raster.meaning.accumulation import settle_amount
from globalflux.raster.meaning.dates import Dates
from globalflux.raster.meaning.time_axis import Stamps
from globalflux.raster.producers.known import gives_shares_of_cell

_OF_CELL = (
    r"((fraction|percent(age)?|share|proportion|%) of|in relation to|relative to) ((the|each|a|entire|whole|total) )*"
    r"(grid[ -]?)?(cell|box)|grid[ -]?(cell|box) (area )?(fraction|percent)"
)
_OF_LAND = r"(of|relative to|in relation to) (the |its )?((grid[ -]?)?(cell|box)('s)? )?land\b(?![ -](cover|use))"


def own_unit(variable: Variable) -> str:
    return next((text for name in ("units", "unit", "Units", "UNITS") if (text := variable.text(name))), "")


def settle_unit(
    header: Header,
    variable: Variable,
    stamps: Stamps | None,
    dates: Dates,
    stated: str | None,
    quantity: Quantity,
    key: str,
    notes: Notes,
) -> tuple[Unit | None, str]:
    """The unit and its spelling; None if neither the recipe nor the file gives one."""
    own, where = own_unit(variable), f"{header.name}: '{variable.name}'"
    text = own if stated is None else stated
    if not text:
        return None, ""
    unit = quantity.unit_from(text, where if stated is None else key, f"Give the true unit with `units:` in {key}")
    if stated is not None and own and quantity.parse(own) != unit:
        notes.assume(f"{key}: the recipe's unit {stated} replaces the file's {own}.")
    if quantity is not PRECIPITATION or unit.per != "step":
        return unit, text
    return settle_amount(header, variable, stamps, dates, unit, text, stated is not None, key, notes)


def is_share_of_cell(header: Header, variable: Variable) -> bool:
    """Whether the file itself says that its shares are of the whole cell, as LUH2's and CMIP's are."""
    if "mean where land over all_area_types" in variable.text("cell_methods"):
        return True
    texts = [variable.text(name) for name in ("long_name", "description", "comment")] + [own_unit(variable)]
    said = "; ".join(texts).lower().replace("_", " ")
    if re.search(_OF_LAND, said):
        return False
    return bool(re.search(_OF_CELL, said)) or gives_shares_of_cell(header.text("title", "source", "source_id"))
