"""What a file's unit really is, where its producer's marks make that certain."""

import re

from globalflux.core.notes import Notes
from globalflux.core.quantities import PRECIPITATION, Quantity
from globalflux.core.units import Unit
from globalflux.raster.formats.header import Header, Variable
from globalflux.raster.meaning.accumulation import settle_amount
from globalflux.raster.meaning.dates import Dates
from globalflux.raster.meaning.time_axis import Stamps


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
    description = f"{variable.text('long_name')} {own_unit(variable)}".lower()
    return (
        bool(re.search(r"(fraction|percentage) of (the )?(entire )?grid ?cell", description))
        or bool(re.search(r"\bluh[23]?\b|land.use harmoni[sz]ation|uofmd", header.text("title", "source", "source_id")))
        or "mean where land over all_area_types" in variable.text("cell_methods")
    )
