"""The maps that reports and comparisons work from, saved with every run whatever its formats.

They hold land cells only, band of rows by band of rows, so that a fine grid never has to fit in memory.
"""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from scipy import sparse

from globalflux.core.arrays import Array
from globalflux.grid.band import Band
from globalflux.grid.cells import Axis, Grid
from globalflux.grid.domain import Domain
from globalflux.store.archive import Archive, reading, writing

SUMMARY = "support/summary.npz"
_COARSE = "coarse/"
_PAGE_COLUMNS = 1200
_CELLS_IN_A_TASK = 500_000
_MOST_TASKS = 200  # each opens the whole summary


def save_band(band: Band, archive: Archive, prefix: str = "") -> None:
    archive[f"{prefix}extent"] = np.array([band.rows.start, band.rows.stop, band.width, band.zones.shape[0]])
    archive[f"{prefix}cell_steps"] = np.diff(band.cells, prepend=0).astype(np.int32)
    archive[f"{prefix}land_km2"] = band.land_km2
    for name, zones in (("zone", band.zones), ("outside", band.outside)):
        if zones is not None:
            archive[f"{prefix}{name}_counts"] = np.diff(zones.indptr).astype(np.int32)
            archive[f"{prefix}{name}_rows"] = zones.indices.astype(np.int32)
            archive[f"{prefix}{name}_km2"] = zones.data
    archive.put_json(f"{prefix}maps", list(band.maps))
    for index, values in enumerate(band.maps.values()):
        archive[f"{prefix}map_{index}"] = values


def load_band(archive: Archive, prefix: str = "", maps: Iterable[str] | None = None, *, zones: bool = True) -> Band:
    start, stop, width, zone_count = archive[f"{prefix}extent"].tolist()
    cells = np.cumsum(archive[f"{prefix}cell_steps"])

    def areas(name: str) -> sparse.csc_array:
        if not zones:
            return sparse.csc_array((0, len(cells)))
        starts = np.r_[0, np.cumsum(archive[f"{prefix}{name}_counts"])].astype(np.int32)
        parts = (archive[f"{prefix}{name}_km2"], archive[f"{prefix}{name}_rows"], starts)
        return sparse.csc_array(parts, (zone_count, len(cells)))

    names = archive.json(f"{prefix}maps")
    wanted = {name: archive[f"{prefix}map_{names.index(name)}"] for name in (names if maps is None else maps)}
    outside = areas("outside") if f"{prefix}outside_km2" in archive else None
    return Band(slice(start, stop), width, cells, archive[f"{prefix}land_km2"], areas("zone"), wanted, outside)


def flux_map(scenario: str) -> str:
    """The name of a scenario's mean annual flux, in g C m-2 yr-1."""
    return f"flux/{scenario}"


def period_map(scenario: str, period: str) -> str:
    """The name of the same mean over one of the recipe's `periods`."""
    return f"period/{scenario}\n{period}"  # no name holds a line break


def trend_maps(scenario: str) -> tuple[str, str, str]:
    """The names of its trend in g C m-2 yr-2, of the p-value, and of 1 where that is significant.

    The last can be averaged over cells, which a p-value cannot.
    """
    return f"trend/{scenario}", f"trend_p/{scenario}", f"trend_significant/{scenario}"


def driver_map(scenario: str, driver: str, measure: str) -> str:
    """The name of a driver's part in the scenario's `trend`, without its sign, or in its `variance`."""
    return f"driver_{measure}/{scenario}\n{driver}"


def page_factor(grid: Grid) -> int:
    """By how much a grid is coarsened to fit a page."""
    return math.ceil(max(grid.shape[1], 2 * grid.shape[0]) / _PAGE_COLUMNS)


def write_piece(path: Path, band: Band, grid: Grid) -> None:
    """One band of a summary, and where the grid is finer than a page, the same band at the page's size."""
    with writing(path, compressed=True) as archive:
        save_band(band, archive)
        if (factor := page_factor(grid)) > 1:
            save_band(band.coarsened(factor), archive, _COARSE)


def join_summary(path: Path, domain: Domain, zones: list[tuple[str, str]], pieces: list[Path]) -> "Summary":
    with writing(path, compressed=True) as archive:
        for name, grid in (("grid", domain.grid), ("inside", domain.inside)):
            for label, axis in (("lat", grid.lat), ("lon", grid.lon)):
                archive[f"{name}/{label}"] = np.stack([axis.centres, axis.lower, axis.upper])
        rows, maps = [], []
        for index, piece in enumerate(pieces):
            with reading(piece) as band:
                for name, content in band.under(""):
                    archive.put(f"{index}/{name}", content)
                rows.append(int(np.diff(band["extent"][:2])[0]))
                maps = band.json("maps")
        archive.put_json("contents", {"zones": zones, "band_rows": rows, "maps": maps})
    return Summary(path)


class Summary:
    def __init__(self, path: Path) -> None:
        self.path = path
        with reading(self.path) as archive:
            self.domain = Domain(
                *(Grid(Axis(*archive[f"{name}/lat"]), Axis(*archive[f"{name}/lon"])) for name in ("grid", "inside"))
            )
            contents = archive.json("contents")
        self.zones: list[tuple[str, str]] = [(zoning, zone) for zoning, zone in contents["zones"]]
        self.band_rows: list[int] = contents["band_rows"]
        self.maps: list[str] = contents["maps"]

    def bands(self, maps: Iterable[str], indices: Iterable[int] | None = None, *, zones: bool = True) -> Iterator[Band]:
        wanted = list(maps)
        with reading(self.path) as archive:
            for index in range(len(self.band_rows)) if indices is None else indices:
                yield load_band(archive, f"{index}/", wanted, zones=zones)

    def page_bands(self, maps: Iterable[str], *, zones: bool = True) -> Iterator[Band]:
        """The bands at a page's size. Two of them may share a row."""
        wanted, factor = list(maps), page_factor(self.domain.grid)
        with reading(self.path) as archive:
            for index in range(len(self.band_rows)):
                if f"{index}/{_COARSE}extent" in archive:
                    yield load_band(archive, f"{index}/{_COARSE}", wanted, zones=zones)
                else:
                    yield load_band(archive, f"{index}/", wanted, zones=zones).coarsened(factor)

    def holding(self, rows: Array) -> list[int]:
        """The bands that hold these rows."""
        return np.unique(np.searchsorted(np.cumsum(self.band_rows), rows, side="right")).tolist()

    def band_groups(self) -> list[range]:
        """The bands in runs that are each worth a task."""
        count, each = len(self.band_rows), max(1, _CELLS_IN_A_TASK // (self.band_rows[0] * self.domain.grid.shape[1]))
        each = max(each, math.ceil(count / _MOST_TASKS))
        return [range(start, min(start + each, count)) for start in range(0, count, each)]
