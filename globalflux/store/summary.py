"""The maps that reports and comparisons work from, saved with every run whatever its formats.

They hold land cells only, band of rows by band of rows, so that a fine grid never has to fit in memory.
"""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
from scipy import sparse

from globalflux.core.arrays import Array
from globalflux.grid.band import Band
from globalflux.grid.cells import Axis, Grid
from globalflux.grid.domain import Domain
from globalflux.store.archive import Archive, reading, writing

SUMMARY = "support/summary.npz"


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


def load_band(archive: Archive, prefix: str = "", maps: Iterable[str] | None = None) -> Band:
    start, stop, width, zone_count = archive[f"{prefix}extent"].tolist()
    cells = np.cumsum(archive[f"{prefix}cell_steps"])

    def areas(name: str) -> sparse.csc_array:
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


def write_summary(path: Path, domain: Domain, zones: list[tuple[str, str]], bands: Iterable[Band]) -> None:
    with writing(path, compressed=True) as archive:
        for name, grid in (("grid", domain.grid), ("inside", domain.inside)):
            for label, axis in (("lat", grid.lat), ("lon", grid.lon)):
                archive[f"{name}/{label}"] = np.stack([axis.centres, axis.lower, axis.upper])
        rows, maps = [], []
        for index, band in enumerate(bands):
            save_band(band, archive, f"{index}/")
            rows.append(band.rows.stop - band.rows.start)
            maps = list(band.maps)
        archive.put_json("contents", {"zones": zones, "band_rows": rows, "maps": maps})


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

    def bands(self, maps: Iterable[str]) -> Iterator[Band]:
        wanted = list(maps)
        with reading(self.path) as archive:
            for index in range(len(self.band_rows)):
                yield load_band(archive, f"{index}/", wanted)

    def strips(self, maps: Iterable[str], compute: Callable[..., Array]) -> Iterator[tuple[int, Array]]:
        """A function of some maps on the whole grid, as each band's first row and values."""
        for band in self.bands(maps):
            yield band.rows.start, band.spread(compute(*band.maps.values()))
