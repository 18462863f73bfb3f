"""The rule that approximates the biomes of Raich & Potter's Table 2 from IGBP land cover and climate.

IGBP has no tundra, and calls much of the boreal forest savanna or shrubland, so climate settles open vegetation.
"""

import numpy as np
from scipy import ndimage

from globalflux.core.arrays import Array

BIOMES = (
    "broadleaf_evergreen_trees",
    "broadleaf_deciduous_trees",
    "broadleaf_and_needleleaf_trees",
    "needleleaf_evergreen_trees",
    "needleleaf_deciduous_trees",
    "broadleaf_trees_groundcover",
    "perennial_grasslands",
    "broadleaf_shrubs_with_grass",
    "broadleaf_shrubs_with_soil",
    "tundra",
    "bare_soil_and_desert",
    "cultivation",
    "ice",
)
(RAINFOREST, DECIDUOUS, MIXED, CONIFER, LARCH, SAVANNA, GRASS, SHRUB, DRY_SHRUB, TUNDRA, DESERT, CROPS, ICE) = range(
    1, 14
)


def _biome_of_each_class(temperature: Array, precipitation: Array) -> dict[int, Array | int]:
    year, warmest, coldest = temperature.mean(axis=0), temperature.max(axis=0), temperature.min(axis=0)
    treeless = (warmest < 14) & (year < 0)
    taiga = np.where(coldest < -27, LARCH, CONIFER)
    woodland = np.select(
        [(warmest < 12) & (year < 0), year < 3, year < 10, coldest < 10], [TUNDRA, taiga, MIXED, DECIDUOUS], SAVANNA
    )
    grass = np.select([treeless, coldest < 15, precipitation.sum(axis=0) < 700], [TUNDRA, GRASS, SHRUB], SAVANNA)
    return {
        1: CONIFER,
        2: RAINFOREST,
        3: LARCH,
        4: np.where(coldest < 15, DECIDUOUS, SAVANNA),  # dry tropical woodland
        5: np.where(year < 0, taiga, MIXED),
        6: np.where(year < 0, TUNDRA, SHRUB),
        7: np.where(year < 0, TUNDRA, DRY_SHRUB),
        8: woodland,
        9: woodland,
        10: grass,
        11: np.where(treeless, TUNDRA, woodland),
        12: CROPS,
        13: CROPS,
        14: CROPS,
        15: ICE,
        16: np.where(treeless, TUNDRA, DESERT),
    }


def classify(cover: Array, temperature: Array, precipitation: Array, has_land: Array) -> Array:
    """Each cell's largest biome, from the area of each IGBP class. Coast that MODIS calls water takes the nearest."""
    areas = np.zeros((len(BIOMES) + 1, *has_land.shape))
    rows, columns = np.indices(has_land.shape)
    for igbp_class, biome in _biome_of_each_class(temperature, precipitation).items():
        areas[biome, rows, columns] += cover[igbp_class]
    largest = areas.argmax(axis=0)
    nearest = ndimage.distance_transform_edt(largest == 0, return_distances=False, return_indices=True)
    return np.where(has_land | (largest > 0), largest[tuple(nearest)], np.nan)
