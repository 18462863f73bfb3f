"""TerraClimate, which has no mean temperature. Earth Engine exports its extremes in tenths, with no unit."""

from globalflux.raster.producers.product import Holding, Product, Storage

TERRACLIMATE = Product(
    "TerraClimate",
    variables={
        "temperature": {Holding.MAXIMUM: "tmmx", Holding.MINIMUM: "tmmn"},
        "precipitation": {Holding.OTHER: "aet swe"},
    },
    storage=(Storage(r"terraclimate.*tmm[xn]", "temperature", "degC", 0.1),),
)
