"""The maps that soil respiration and NPP give together, for the report and as rasters."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from globalflux.core.arrays import Array, ratio
from globalflux.core.text import file_stem
from globalflux.models.productivity import heterotrophic
from globalflux.store.map_files import ANNUAL_ATTRIBUTES, ANNUAL_UNIT, DerivedMap, MapFiles, free_stems
from globalflux.store.overview import overview
from globalflux.store.palette import BROWN_GREEN, RATIO_PALETTE, Palette, difference_palette, flux_palette
from globalflux.store.summary import Summary, flux_map

ROUGH_BALANCE = (
    "NPP minus heterotrophic respiration is only a rough balance, and no estimate of the land's carbon sink. It is the "
    "difference between two large numbers from unrelated models, and the error of either can exceed it. The "
    "heterotrophic part comes from one relation for all ecosystems (Bond-Lamberty et al. 2004, taken second-hand). "
    "Fire, harvest, grazing, the decay of dead wood and the carbon that rivers carry away are not in it."
)
_WITH_ROOTS = "Soil respiration includes roots: this is no carbon balance."
_LEAST_FOR_A_RATIO = 1.0  # g C m-2 yr-1; where almost nothing grows there is no ratio
_FORMATS = ("netcdf", "geotiff")


@dataclass(frozen=True)
class NppMap:
    variable: str
    long_name: str
    compute: Callable[[Array, Array], Array]  # from soil respiration and NPP
    palette: Callable[[Array], Palette]  # from the map's values
    caveat: str


NPP_MAP_KINDS = {
    "npp_ratio": NppMap(
        "ratio",
        "soil respiration divided by NPP",
        lambda flux, npp: ratio(flux, np.where(npp >= _LEAST_FOR_A_RATIO, npp, 0)),
        lambda _: RATIO_PALETTE,
        _WITH_ROOTS,
    ),
    "npp_difference": NppMap(
        "difference", "soil respiration minus NPP, as carbon", np.subtract, difference_palette, _WITH_ROOTS
    ),
    "heterotrophic": NppMap(
        "heterotrophic_respiration",
        "heterotrophic respiration, as carbon",
        lambda flux, _: heterotrophic(flux),
        lambda values: flux_palette([values]),
        "From soil respiration Rs, by ln Rh = 1.22 + 0.73 ln Rs (Bond-Lamberty et al. 2004), and never above Rs.",
    ),
    "npp_minus_heterotrophic": NppMap(
        "npp_minus_heterotrophic",
        "NPP minus heterotrophic respiration, as carbon",
        lambda flux, npp: npp - heterotrophic(flux),
        partial(difference_palette, ramp=BROWN_GREEN),
        ROUGH_BALANCE,
    ),
}


def npp_map_files(scenarios: list[str], maps: Summary, source: str, folder: Path) -> list[MapFiles]:
    files = []
    mapped = [name for name in scenarios if flux_map(name) in maps.maps]
    stems = iter(free_stems(f"{file_stem(name)}_{ending}" for name in mapped for ending in NPP_MAP_KINDS))
    for scenario in mapped:
        sources = [flux_map(scenario), "npp"]
        flux, npp = overview(maps, sources)[0].values()
        for kind in NPP_MAP_KINDS.values():
            attrs, unit = ({"units": "1"}, "") if kind.variable == "ratio" else (ANNUAL_ATTRIBUTES, ANNUAL_UNIT)
            derived = DerivedMap(
                kind.variable,
                {"long_name": kind.long_name} | attrs,
                unit,
                sources,
                kind.compute,
                kind.palette(kind.compute(flux, npp)),
                {"title": f"{scenario} against NPP from {source}", "comment": kind.caveat},
            )
            files.append(MapFiles(folder / "compare" / next(stems), _FORMATS, derived))
    return files
