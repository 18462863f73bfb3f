"""CMIP and CORDEX, and LUH2, which gives them their land use as shares of the whole cell."""

from globalflux.raster.producers.product import Holding, Product

CMIP = Product(
    "CMIP",
    variables={
        "precipitation": {
            Holding.RAIN: "prra",
            Holding.SNOW: "prsn",
            Holding.CONVECTIVE: "prc",
            Holding.OTHER: "evspsbl mrro",
        },
        "land_fraction": {Holding.WATER: "sftof"},
        "npp": {Holding.OTHER: "gpp nep nbp"},
    },
    shares_of_cell=r"\bluh[23]?\b|land.use harmoni[sz]ation|uofmd",
)
