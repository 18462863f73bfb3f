"""WorldClim, whose files name no unit. Version 1.4 gave temperatures in tenths."""

from globalflux.raster.producers.product import Product, Storage

WORLDCLIM = Product(
    "WorldClim",
    storage=(
        Storage(r"^wc2\..*_prec?_", "precipitation", "mm/month"),
        Storage(r"^wc2\..*_(tavg|tmin|tmax)_", "temperature", "degC"),
        Storage(r"^(tmean|tmin|tmax)_?\d\d?\.bil", "temperature", "degC", 0.1),
    ),
)
