"""All the products, and the questions that the readers ask of them."""

import re

from globalflux.raster.producers.cesm import CESM
from globalflux.raster.producers.chelsa import CHELSA
from globalflux.raster.producers.cmip import CMIP
from globalflux.raster.producers.cru import CRU
from globalflux.raster.producers.ecmwf import ECMWF
from globalflux.raster.producers.eobs import EOBS
from globalflux.raster.producers.gldas import GLDAS
from globalflux.raster.producers.hyde import HYDE
from globalflux.raster.producers.modis import MODIS
from globalflux.raster.producers.product import Holding, Storage
from globalflux.raster.producers.terraclimate import TERRACLIMATE
from globalflux.raster.producers.worldclim import WORLDCLIM

PRODUCTS = (CESM, CHELSA, CMIP, CRU, ECMWF, EOBS, GLDAS, HYDE, MODIS, TERRACLIMATE, WORLDCLIM)


def holding_by_name(name: str, quantity: str) -> Holding | None:
    for product in PRODUCTS:
        for holding, names in product.variables.get(quantity, {}).items():
            if name in names.split():
                return holding
    return None


def storage_of(file_name: str, quantity: str) -> tuple[str, Storage] | None:
    """The product that a file is named after, and how it stores a quantity."""
    for product in PRODUCTS:
        for storage in product.storage:
            if storage.quantity == quantity and re.search(storage.files, file_name):
                return product.name, storage
    return None


def gives_shares_of_cell(title: str) -> bool:
    return any(re.search(product.shares_of_cell, title) for product in PRODUCTS if product.shares_of_cell)
