"""Relations that comparisons use beside the soil models."""

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.units import CARBON_IN_DRY_MATTER


def miami_npp(temperature: Array, precipitation: Array) -> Array:
    """Lieth's Miami model, in g C m-2 yr-1, from the annual mean in degC and the annual sum in mm.

    >>> round(float(miami_npp(10.0, 1000.0)))
    633
    """
    by_warmth, by_rain = 1 / (1 + np.exp(1.315 - 0.119 * temperature)), 1 - np.exp(-0.000664 * precipitation)
    return 3000 * CARBON_IN_DRY_MATTER * np.minimum(by_warmth, by_rain)


def heterotrophic(respiration: Array) -> Array:
    """ln Rh = 1.22 + 0.73 ln Rs, in g C m-2 yr-1 (Bond-Lamberty et al. 2004, second-hand), and never above Rs.

    >>> round(float(heterotrophic(1000.0))), float(heterotrophic(50.0))
    (525, 50.0)
    """
    return np.minimum(np.exp(1.22) * respiration**0.73, respiration)
