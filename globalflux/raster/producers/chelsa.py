"""CHELSA, whose GeoTIFFs name no unit. The monthly series of version 2.1 holds no scale either."""

from globalflux.raster.producers.product import Product, Storage

_SERIES = r"_(\d\d_\d{4}|\d{4}_\d\d)_v"  # not the climatologies, whose names hold a span of years
_TEMPERATURE = "chelsa_(tas|tasmax|tasmin|tmean|tmax|tmin)"

CHELSA = Product(
    "CHELSA",
    storage=(
        Storage(rf"chelsa_pr{_SERIES}\.?2", "precipitation", "mm/month", 0.01),
        Storage(rf"{_TEMPERATURE}{_SERIES}", "temperature", "K", 0.1),
    ),
)
