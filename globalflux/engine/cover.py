"""How a scenario divides each cell's land into natural, disturbed and wetland, year by year."""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.quantities import CONVERTED_SHARE
from globalflux.errors import InputError, suggest
from globalflux.grid.band import Band
from globalflux.raster.inputs import Input, Opener
from globalflux.recipe.document import KeyPath
from globalflux.recipe.scenario import COVERS, ConversionEntry
from globalflux.recipe.schema import Recipe


@dataclass(frozen=True)
class Conversion:
    path: KeyPath  # where it stands in the recipe
    origin: str
    target: str
    share: Input
    over: tuple[int, int] | None
    zone_names: dict[str, list[str]]  # as the recipe has them
    zone_rows: tuple[list[int], ...] = ()  # for each zoning, the rows of a band's `zones`

    @classmethod
    def open(cls, entry: ConversionEntry, path: KeyPath, opener: Opener) -> "Conversion":
        share = opener.open(entry.share, CONVERTED_SHARE, dotted((*path, "share")))
        return cls(path, entry.origin, entry.to, share, entry.over, entry.zones)

    def progress(self, year: int) -> float:
        """0 in the first year of `over`, and 1 from the last on."""
        if self.over is None or year >= self.over[1]:
            return 1.0
        first, last = self.over
        return 0.0 if year <= first else (year - first) / (last - first)

    def reach(self, band: Band) -> Array:
        """The share of each cell's land that lies in its zones."""
        reach = np.ones(len(band.cells))
        for rows in self.zone_rows:
            chosen = np.isin(np.arange(band.zones.shape[0]), rows).astype(float)
            reach *= np.minimum(band.zones.T @ chosen / band.land_km2, 1)
        return reach

    def located(self, zones: list[tuple[str, str]], recipe: Recipe) -> "Conversion":
        """With its zones found among the run's, which are (zoning, zone)."""
        zonings, found = list(dict.fromkeys(zoning for zoning, _ in zones)), []
        for wanted, names in self.zone_names.items():
            where = (*self.path, "in", wanted)
            if not (matches := _matching(wanted, zonings)):
                raise InputError(
                    f"{recipe.place(where)}: {dotted(where[:-1])}: the recipe has no zoning '{wanted}'.\n"
                    f"{suggest(wanted, zonings)} Add any other under `zones`, as in `country: builtin`."
                )
            rows = {zone: row for row, (zoning, zone) in enumerate(zones) if zoning == matches[0]}
            for index, name in enumerate(names):
                if not _matching(name, list(rows)):
                    raise InputError(
                        f"{recipe.place((*where, index))}: {dotted(where)}: there is no zone '{name}'.\n"
                        f"{suggest(name, rows)}"
                    )
            found.append([rows[zone] for name in names for zone in _matching(name, list(rows))])
        return replace(self, zone_rows=tuple(found))


def dotted(path: KeyPath) -> str:
    return ".".join(map(str, path))


def _matching(wanted: str, names: list[str]) -> list[str]:
    """The name itself, or else those that differ from it only in case, or in spaces for underscores."""

    def plain(name: str) -> list[str]:
        return unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split()

    return [wanted] if wanted in names else [name for name in names if plain(name) == plain(wanted)]


@dataclass(frozen=True)
class Cover:
    wetland: Input | None
    disturbed: Input | None
    conversions: tuple[Conversion, ...] = ()

    @property
    def inputs(self) -> list[Input]:
        shares = (self.wetland, self.disturbed, *(each.share for each in self.conversions))
        return [share for share in shares if share is not None]

    @property
    def has_wetland(self) -> bool:
        return self.wetland is not None or any(each.target == "wetland" for each in self.conversions)

    def with_inputs(self, swap: Callable[[Input], Input]) -> "Cover":
        conversions = tuple(replace(each, share=swap(each.share)) for each in self.conversions)
        return Cover(self.wetland and swap(self.wetland), self.disturbed and swap(self.disturbed), conversions)

    def divide(self, band: Band, year: int, values_of: Callable[[Input], Array]) -> tuple[dict[str, Array], Array]:
        """Each cover's share of the land as (months or 1, cells), and the km2 that each conversion moves."""
        wetland, disturbed = (
            np.zeros((1, len(band.cells))) if share is None else values_of(share).astype(float)
            for share in (self.wetland, self.disturbed)
        )
        disturbed = np.minimum(disturbed, 1 - wetland)
        shares = dict(zip(COVERS, (1 - wetland - disturbed, disturbed, wetland), strict=True))
        moved_km2 = []
        for step in self.conversions:
            moved = shares[step.origin] * values_of(step.share) * step.reach(band) * step.progress(year)
            shares[step.origin] = shares[step.origin] - moved
            shares[step.target] = shares[step.target] + moved
            moved_km2.append((moved * band.land_km2).sum(axis=1).mean())
        return shares, np.array(moved_km2)
