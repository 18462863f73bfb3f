"""Cloud-optimised GeoTIFF, written strip by strip."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from globalflux.core.arrays import Array, ratio
from globalflux.grid.cells import TOLERANCE, Axis, Grid
from globalflux.grid.regrid import Overlap, cut

Strip = tuple[int, int, Array]  # band from 0, first row, values
_CACHE_BYTES = 64 << 20


def geotiff_grid(grid: Grid) -> Grid:
    """The grid of equal cells, within the globe's bounds, on which a GeoTIFF shows this one."""
    return Grid(_equal_cells(grid.lat, 90)[::-1], _equal_cells(grid.lon, 180))


def is_resampled(grid: Grid) -> bool:
    """Whether a GeoTIFF's cells mix the values of several of this grid's."""
    return not _only_splits(Overlap.of(grid, geotiff_grid(grid)))


def _only_splits(overlap: Overlap) -> bool:
    """Whether each new cell lies in exactly one old one."""
    return overlap.nested and overlap.pieces.shape == overlap.shape


def _equal_cells(axis: Axis, limit: float) -> Axis:
    """Cells that are centred on a pole or on 180 degrees are halved, which puts an edge there and changes no value."""
    start, stop = max(axis.lower.min(), -limit), min(axis.upper.max(), limit)
    if axis.widths.sum() > 2 * limit - TOLERANCE:  # what overhangs at one side comes round at the other
        start, stop = -limit, limit
    count = (stop - start) / (axis.step if axis.even else axis.widths.mean())
    whole, halved = (Axis.spanning(start, stop, max(1, round(parts * count))) for parts in (1, 2))
    return next((each for each in (whole, halved) if cut(each, axis, circular=limit == 180).nested), whole)


def write_geotiff(
    path: Path, grid: Grid, bands: list[str], unit: str, tags: dict[str, str], strips: Iterable[Strip]
) -> None:
    """Each band's strips come north first."""
    import rasterio
    import rasterio.shutil

    own, grid = grid, geotiff_grid(grid)
    if not grid.matches(own):
        overlap = Overlap.of(own, grid)
        strips = _repeated(strips, overlap) if _only_splits(overlap) else _resampled(strips, overlap, len(own.lat))
    west, north = grid.lon.lower[0], grid.lat.upper[0]
    width, height = (grid.lon.upper[-1] - west) / len(grid.lon), (north - grid.lat.lower[-1]) / len(grid.lat)
    profile = {"height": grid.shape[0], "width": grid.shape[1], "count": len(bands), "dtype": "float32"}
    profile |= {
        "crs": "EPSG:4326",
        "transform": rasterio.Affine(width, 0, west, 0, -height, north),
        "nodata": np.nan,
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    plain = path.with_suffix(".part")
    try:
        with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES, GDAL_PAM_ENABLED="NO"):
            with rasterio.open(plain, "w", driver="GTiff", interleave="band", bigtiff="if_safer", **profile) as file:
                file.update_tags(**tags, units=unit)
                file.descriptions, file.units = bands, [unit] * len(bands)
                for band, row, values in strips:
                    file.write(
                        values.astype(np.float32), band + 1, window=((row, row + len(values)), (0, grid.shape[1]))
                    )
            # GDAL only logs a failure to flush on closing.
            if plain.stat().st_size < 4 * grid.size * len(bands):
                raise OSError(f"{path.name} could not be written in full")
            rasterio.shutil.copy(
                plain,
                path,
                driver="COG",
                compress="deflate",
                level=1,
                predictor="floating_point",
                blocksize=256 if len(bands) <= 16 else 128,  # a tile holds every band
                resampling="average",
                bigtiff="if_safer",
                num_threads=2,
            )
    except rasterio._err.CPLE_BaseError as error:
        raise OSError(f"{path.name}: {error}") from error
    finally:
        plain.unlink(missing_ok=True)


def _repeated(strips: Iterable[Strip], overlap: Overlap) -> Iterator[Strip]:
    """Each cell takes the value of the one that it lies in."""
    rows, columns = overlap.rows, overlap.columns
    for band, row, values in strips:
        within = rows[(rows.source >= row) & (rows.source < row + len(values))]
        yield band, int(within.target[0]), values[within.source - row][:, columns.source]


def _resampled(strips: Iterable[Strip], overlap: Overlap, height: int) -> Iterator[Strip]:
    integrate = overlap.integrator()
    held: dict[int, list[Array]] = {}
    for band, row, values in strips:
        held.setdefault(band, []).append(values)
        if row + len(values) == height:
            whole = np.concatenate(held.pop(band))[np.ix_(*overlap.window())]
            yield band, 0, ratio(integrate(np.nan_to_num(whole)), integrate(~np.isnan(whole)))
