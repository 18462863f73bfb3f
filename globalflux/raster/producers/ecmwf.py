"""ECMWF's short names, which all its reanalyses and forecasts share."""

from globalflux.raster.producers.product import Holding, Product

ECMWF = Product(
    "ECMWF",
    variables={
        "temperature": {Holding.MAXIMUM: "mx2t", Holding.MINIMUM: "mn2t", Holding.OTHER: "d2m 2d skt sst"},
        "precipitation": {
            Holding.CONVECTIVE: "cp cprat",
            Holding.LARGE_SCALE: "lsp",
            Holding.SNOW: "sf",
            Holding.OTHER: "pev",
        },
    },
)
