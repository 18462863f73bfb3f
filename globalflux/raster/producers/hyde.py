"""HYDE 3, whose ASCII grids name no unit and hold the km2 of each land use in each cell."""

from globalflux.raster.producers.product import Product, Storage

_FILES = r"^(cropland|grazing|pasture|rangeland|conv_rangeland|uopp_)\d+(ad|bc)\.asc"

HYDE = Product("HYDE", storage=(Storage(_FILES, "disturbed_fraction", "km2"),))
