"""Maps that mistake where the land is: a mask of water, and zeros that stand for no data."""

from functools import cache

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import Notes, Tally
from globalflux.data import BUILTIN_FOLDER
from globalflux.grid.cells import Grid
from globalflux.raster.checks.sample import Sample
from globalflux.raster.formats.netcdf import NetcdfArray
from globalflux.raster.layer import Layer
from globalflux.raster.meaning.variable import turn_over

_EARTHS_LAND_KM2 = 149e6
_FEWEST_CELLS = 5
_NEARLY_NONE = 25  # mm of rain, or g C m-2 of NPP, in a year


@cache
def _land_at_half_degrees() -> Array:
    """North first, from 180 W."""
    shares = NetcdfArray(str(BUILTIN_FOLDER / "cover.nc"), "wetland_fraction").read((slice(0, 360), slice(0, 720)))
    return (shares >= 0) & (shares <= 10_000)  # the sea has a fill value


def check_land(layer: Layer, sample: Sample, notes: Notes) -> None:
    """It only warns, since the land of another age lies elsewhere."""
    shares = np.nan_to_num(sample.values[0])
    if shares.min() > 0.1:  # no sea at all, which is nobody's mask of water
        return
    mend = turn_over(layer.pieces[0].unit.scale == 0.01)
    if isinstance(layer.grid, Grid):
        rows = np.minimum(2 * (90 - layer.grid.lat.centres[sample.rows]), 359).astype(int)
        columns = (2 * (layer.grid.lon.centres + 180)).astype(int) % 720
        is_land = _land_at_half_degrees()[np.ix_(rows, columns)].ravel()
        on_land, at_sea = shares[is_land], shares[~is_land]
        if min(len(on_land), len(at_sea)) >= _FEWEST_CELLS and at_sea.mean() - on_land.mean() > 0.5:
            notes.warn(
                f"{layer.key} is {at_sea.mean():.0%} land where the Earth has sea, and {on_land.mean():.0%} where it "
                f"has land, so {layer.name} seems to be a mask of water. {mend}"
            )
            return
    if sample.whole_maps and (land_km2 := sample.mean * sample.area_km2) > 2 * _EARTHS_LAND_KM2:
        notes.warn(
            f"{layer.key} holds {land_km2 / 1e6:.0f} million km2 of land, where the Earth has 149, so {layer.name} may "
            f"be a mask of water. {mend}"
        )


def count_zero_temperatures(values: Array, key: str, tally: Tally) -> None:
    """No place stays at exactly 0 degC. The values are (months, cells of land)."""
    if len(values) >= 6 and (blank := _always_zero(values)):
        tally[
            f"{key}: {{}} values lie in cells that are exactly 0 degC in every month, like the outside of a clip, and "
            "count as land with data. Mark those cells as missing in the file, or add `missing: 0`, which also drops "
            "every true 0."
        ] += blank * len(values)


def count_zero_amounts(values: Array, years: float, key: str, tally: Tally) -> None:
    """A desert fades out through nearly dry or barren cells, but a clip has a sharp edge."""
    if years < 1 or (blank := _always_zero(values)) <= 0.02 * values.shape[1]:
        return
    yearly = values.sum(axis=0) / years
    if np.any(yearly > 0) and blank > 10 * np.count_nonzero((yearly != 0) & (yearly < _NEARLY_NONE)):
        tally[
            f"{key}: {{}} values lie in cells that are exactly 0 all year, with no gradual edge, like the outside of a "
            "clip. They count as land with data. If they are not, mark them as missing in the file."
        ] += blank * len(values)


def _always_zero(values: Array) -> int:
    cells = np.flatnonzero(values[0] == 0)
    for row in values[1:]:
        cells = cells[row[cells] == 0]
    return len(cells)
