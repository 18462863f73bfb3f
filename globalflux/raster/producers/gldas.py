"""GLDAS, and other forcings with ALMA's names, such as WFDE5. `Rainf` lacks the snow, but `Rainf_f` has it."""

from globalflux.raster.producers.product import Holding, Product

GLDAS = Product(
    "GLDAS",
    variables={
        "temperature": {Holding.WHOLE: "tair_f_inst", Holding.OTHER: "avgsurft_inst"},
        "precipitation": {
            Holding.WHOLE: "rainf_f_tavg",
            Holding.RAIN: "rainf rainf_tavg",
            Holding.SNOW: "snowf snowf_tavg",
        },
    },
)
