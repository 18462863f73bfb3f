"""A global form that tells a dry month in a moist place from a month in a desert."""

from pathlib import Path

from globalflux.core.arrays import Array
from globalflux.models.catalogue import GC_PER_DAY, model, shipped_fit
from globalflux.models.hashimoto import UNITS, hashimoto
from globalflux.models.raich_potter import capped, thawed


@model(
    "aridity",
    flux_unit=GC_PER_DAY,
    source="globalflux's own extension of the form of Hashimoto and others; it is not peer reviewed",
    sets={
        "mgrsd": shipped_fit(
            Path(__file__).with_name("aridity-mgrsd.json"),
            "Fitted to the monthly global soil respiration database (MGRsD) of Jinshi Jian and others, with each site "
            "weighted equally and AI from the built-in climate. Please cite the database",
        )
    },
    caveat=(
        "Its form was picked from some 35 by the same scores that are quoted for it, so they flatter it. Its set mgrsd "
        "underpredicts the few arid sites, and weighting the records by area instead sends Ka to 0 and the global "
        "total from 91 to 101 Pg C, which its interval does not allow for."
    ),
    units=UNITS | {"Ka": "1"},
    positive=("F", "K", "Ka"),
    shares=("alpha",),
    shaped_by={"temperature": ("a", "b"), "precipitation": ("K", "alpha"), "aridity_index": ("Ka",)},
    starts=lambda data: [
        {"F": 1.5 * data.level, "a": data.slope, "b": 0, "K": K, "alpha": 0.6, "Ka": 0.2} for K in (0.5, 3)
    ],
)
def aridity(
    temperature: Array,
    precipitation: Array,
    previous_precipitation: Array,
    aridity_index: Array,
    *,
    F: float,
    a: float,
    b: float,
    K: float,
    alpha: float,
    Ka: float,
) -> Array:
    """F exp(a T - b T^2) P' / (K + P') AI / (Ka + AI): hashimoto, limited by the place's aridity.

    P' = alpha P + (1 - alpha) P of the month before, and P and K are in cm a month. AI is the long-term annual
    precipitation over Thornthwaite's PET. The flux is 0 below -13.3 degC, and T is capped at 33.5 degC.

    >>> round(float(aridity(10.0, 40.0, 0.0, 0.5, F=2, a=0.05, b=0.001, K=2, alpha=0.5, Ka=0.5)), 3)
    0.746
    """
    monthly = hashimoto(capped(temperature), precipitation, previous_precipitation, F=F, a=a, b=b, K=K, alpha=alpha)
    return monthly * (aridity_index / (Ka + aridity_index)) * thawed(temperature)
