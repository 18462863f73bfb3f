"""MODIS's land products, which keep codes for water, ice, towns and barren land at the top of their numbers."""

import re

from globalflux.raster.producers.product import Holding, Product, Storage

WORD_CODES = (*range(32761, 32768), *range(65529, 65536))  # of MOD17: signed, and unsigned before collection 6
BYTE_CODES = tuple(range(248, 256))  # of MOD15's leaf area
BLENDED = (
    "{} values lie just under MODIS's codes, as if resampling had blended codes into the NPP. Give the original tiles"
)
_COVER_WATER = 200  # of MOD44B's percent cover
_SCALES = (1, 0.1, 0.01, 0.001, 0.0001)
_MARKS = r"m[oyc]d\d\d[a-z]|modis|vnp\d\d[a-z]|(npp|lai)_(500m|1km)"

MODIS = Product(
    "MODIS",
    variables={"npp": {Holding.OTHER: "gpp_500m gpp_1km psnnet_500m psnnet_1km"}},
    storage=(
        Storage(r"m[oy]d17a3", "npp", "kgC/m2/yr", 0.0001),
        Storage(r"m[oyc]d15a[23]", "lai", "m2/m2", 0.1),
    ),
)


def codes(quantity: str, names: str) -> tuple[float, ...]:
    """The numbers that may be codes in a file, also after someone has scaled it and saved it as floats."""
    marked = re.search(_MARKS, names.lower())
    if quantity == "npp":
        own: tuple[int, ...] = WORD_CODES
    elif quantity == "lai":
        own = (*BYTE_CODES, *WORD_CODES)
    else:
        own = (_COVER_WATER, *BYTE_CODES, *WORD_CODES) if marked and quantity.endswith("_fraction") else ()
    return tuple(code * scale for scale in _SCALES for code in own)
