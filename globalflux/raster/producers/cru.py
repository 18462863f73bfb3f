"""CRU TS, which publishes its other variables beside `tmp` and `pre`, in the same units."""

from globalflux.raster.producers.product import Holding, Product

COMPANIONS = ("stn", "mae", "maea")  # in the same file as each variable: counts of stations, and errors

CRU = Product(
    "CRU TS",
    variables={
        "temperature": {Holding.MAXIMUM: "tmx", Holding.MINIMUM: "tmn", Holding.OTHER: "dtr"},
        "precipitation": {Holding.OTHER: "pet"},
    },
)
