"""CESM, E3SM and their parts stamp a monthly mean at its end: January is dated 1 February. Rain is in parts."""

import re

from globalflux.raster.formats.header import Header
from globalflux.raster.producers.product import Holding, Product

END_STAMPED = ("TREFHT", "PRECC", "PRECL", "PRECT", "TSA", "TSOI", "H2OSOI")

CESM = Product(
    "CESM",
    variables={
        "temperature": {Holding.MAXIMUM: "trefhtmx trefmxav", Holding.MINIMUM: "trefhtmn trefmnav"},
        "precipitation": {Holding.CONVECTIVE: "precc", Holding.LARGE_SCALE: "precl", Holding.SNOW: "precsc precsl"},
        "land_fraction": {Holding.WATER: "ocnfrac"},
    },
)


def stamps_month_ends(header: Header, variable: str) -> bool:
    return variable in END_STAMPED or bool(re.search(r"\b(cam|clm|cesm|e3sm|elm|eam)\d*\b", header.text("source")))
