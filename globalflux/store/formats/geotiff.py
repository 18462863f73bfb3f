"""Cloud-optimised GeoTIFF, written strip by strip."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from globalflux.core.arrays import Array, ratio
from globalflux.grid.cells import Axis, Grid
from globalflux.grid.regrid import Overlap

Strip = tuple[int, int, Array]  # band from 0, first row, values
_CACHE_BYTES = 64 << 20


def evened(grid: Grid) -> Grid:
    """The even grid that stands in for an uneven one, which a GeoTIFF cannot hold."""

    def even(axis: Axis, falling: bool) -> Axis:
        start, stop = sorted((axis.lower.min(), axis.upper.max()), reverse=falling)
        return axis if axis.even else Axis.spanning(start, stop, round(abs(stop - start) / axis.widths.mean()))

    return Grid(even(grid.lat, True), even(grid.lon, False))


def write_geotiff(
    path: Path, grid: Grid, bands: list[str], unit: str, tags: dict[str, str], strips: Iterable[Strip]
) -> None:
    """Each band's strips come north first."""
    import rasterio
    import rasterio.shutil

    if not grid.even:
        strips, grid = _resampled(strips, grid), evened(grid)
    height, width = (float(np.ptp(a.centres) / (len(a) - 1)) if len(a) > 1 else a.step for a in (grid.lat, grid.lon))
    north = grid.lat.centres[0] + height / 2 if len(grid.lat) > 1 else grid.lat.upper[0]
    profile = {"height": grid.shape[0], "width": grid.shape[1], "count": len(bands), "dtype": "float32"}
    profile |= {
        "crs": "EPSG:4326",
        "transform": rasterio.Affine(width, 0, grid.lon.lower[0], 0, -height, north),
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


def _resampled(strips: Iterable[Strip], grid: Grid) -> Iterator[Strip]:
    integrate = Overlap.of(grid, evened(grid)).integrator()
    held: dict[int, list[Array]] = {}
    for band, row, values in strips:
        held.setdefault(band, []).append(values)
        if row + len(values) == grid.shape[0]:
            whole = np.concatenate(held.pop(band))
            yield band, 0, ratio(integrate(np.nan_to_num(whole)), integrate(~np.isnan(whole)))
