"""E-OBS. Its three temperatures share one standard name, and its whole precipitation is called rainfall."""

from globalflux.raster.producers.product import Holding, Product

EOBS = Product(
    "E-OBS",
    variables={"temperature": {Holding.MAXIMUM: "tx", Holding.MINIMUM: "tn"}, "precipitation": {Holding.WHOLE: "rr"}},
)
