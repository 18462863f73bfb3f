"""CESM, E3SM and their parts stamp a monthly mean at its end: January is dated 1 February."""

import re

from globalflux.raster.formats.header import Header

END_STAMPED = ("TREFHT", "PRECC", "PRECL", "PRECT", "TSA", "TSOI", "H2OSOI")


def stamps_month_ends(header: Header, variable: str) -> bool:
    return variable in END_STAMPED or bool(re.search(r"\b(cam|clm|cesm|e3sm|elm|eam)\d*\b", header.text("source")))
