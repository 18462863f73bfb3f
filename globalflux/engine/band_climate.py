"""How the drivers of one band are read, where that rests on the means of each calendar month."""

import functools
from dataclasses import dataclass, field
from pathlib import Path

from scipy import sparse

from globalflux.core.arrays import Array
from globalflux.core.notes import Tally
from globalflux.engine.job import Job
from globalflux.grid.band import Band
from globalflux.raster.regridding import Gaps, driver_values
from globalflux.raster.smoothing import Smoothing, smoothing_grid
from globalflux.store.archive import reading, writing


@dataclass(frozen=True)
class BandClimate:
    """Each is by the driver's name, and its arrays are (calendar months, land cells). An empty one reads plainly."""

    smoothings: dict[str, Smoothing] = field(default_factory=dict)
    corrections: dict[str, tuple[Array, Array]] = field(default_factory=dict)  # a factor, and then a shift
    means: dict[str, Array] = field(default_factory=dict)  # over the run's years, corrected
    tally: Tally = field(default_factory=Tally)

    def read(self, job: Job, name: str, months: Array, band: Band, tally: Tally, gaps: Gaps) -> Array:
        given, inside = job.drivers[name], job.domain.inside
        if name not in self.smoothings:
            return driver_values(given, months, inside.rows(band.rows), band.cells, tally, gaps)
        values = self.smoothings[name].values(given, months, smoothing_grid(given, inside), tally)
        if name in self.corrections:
            factors, shifts = self.corrections[name]
            for row, month in zip(values, months % 12, strict=True):
                row *= factors[month]
                row += shifts[month]
        return values

    def save(self, path: Path) -> None:
        with writing(path) as archive:
            for name, smoothing in self.smoothings.items():
                archive[f"{name}/sources"] = smoothing.sources
                for part in ("data", "indices", "indptr"):
                    archive[f"{name}/{part}"] = getattr(smoothing.weights, part)
                archive[f"{name}/factors"], archive[f"{name}/shifts"] = self.corrections[name]
            for name, means in self.means.items():
                archive[f"{name}/means"] = means
            archive.put_json("contents", {"adjusted": list(self.smoothings), "means": list(self.means)})
            archive.put_json("tally", self.tally)

    @staticmethod
    def load(path: Path) -> "BandClimate":
        return _loaded(path, path.stat().st_mtime_ns)


@functools.lru_cache(maxsize=1)  # all the blocks of a band need the same
def _loaded(path: Path, _written: int) -> BandClimate:
    with reading(path) as archive:
        contents, climate = archive.json("contents"), BandClimate(tally=Tally(archive.json("tally")))
        for name in contents["adjusted"]:
            sources, *parts = (archive[f"{name}/{part}"] for part in ("sources", "data", "indices", "indptr"))
            weights = sparse.csr_array(tuple(parts), (len(parts[-1]) - 1, len(sources)))
            climate.smoothings[name] = Smoothing(sources, weights)
            climate.corrections[name] = archive[f"{name}/factors"], archive[f"{name}/shifts"]
        climate.means.update({name: archive[f"{name}/means"] for name in contents["means"]})
    return climate
