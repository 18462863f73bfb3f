"""The benchmarks' climate: the built-in one plus seeded anomalies, in CRU TS's layout."""

from pathlib import Path

import netCDF4
import numpy as np
import pyproj

from globalflux.core.arrays import Array
from globalflux.core.atomic import atomic
from globalflux.data import BUILTIN_FOLDER
from globalflux.grid.cells import Grid
from globalflux.grid.months import days_in

FIRST_YEAR = 1901
FILL = np.float32(9.96921e36)
UNITS = {"tmp": "degrees Celsius", "pre": "mm/month"}
LAYOUTS = {
    "maps": (1, 360, 720),  # as CRU's
    "series": (1440, 10, 20),
    "cubes": (160, 40, 80),  # netCDF's default for fixed dimensions
    "unchunked": None,
}


def builtin(file: str, variable: str) -> Array:
    """South first, as CRU stores it."""
    with netCDF4.Dataset(BUILTIN_FOLDER / file) as dataset:
        return np.ma.filled(dataset[variable][:], 0).astype(np.float32)[..., ::-1, :]


def land_fraction() -> Array:
    """Without Antarctica and the smallest islands, which leaves about as many cells as CRU has."""
    land = builtin("land.nc", "land_fraction").reshape(360, 10, 720, 10).mean(axis=(1, 3))
    land[:60] = 0
    return np.where(land > 0.018, land, 0)


def _create(path: Path, grid: Grid, years: int | None) -> netCDF4.Dataset:
    dataset = netCDF4.Dataset(path, "w")
    axes = {"lat": (grid.lat.centres[::-1], "degrees_north"), "lon": (grid.lon.centres, "degrees_east")}
    if years:
        days = days_in(12 * FIRST_YEAR + np.arange(12 * years), "standard")
        axes["time"] = (np.cumsum(days) - days + 15, f"days since {FIRST_YEAR}-1-1")
    for name, (values, unit) in axes.items():
        dataset.createDimension(name, len(values))
        dataset.createVariable(name, "f4", (name,)).units = unit
        dataset[name][:] = values
    if years:
        dataset["time"].calendar = "gregorian"
    return dataset


def _variable(
    dataset: netCDF4.Dataset, name: str, dims: tuple[str, ...], chunks: tuple[int, ...] | None
) -> netCDF4.Variable:
    options = {"contiguous": True} if chunks is None else {"compression": "zlib", "chunksizes": chunks}
    variable = dataset.createVariable(name, "f4", dims, fill_value=FILL, **options)
    variable.units = UNITS.get(name, "1")
    variable.set_auto_mask(False)
    return variable


def make_masks(folder: Path) -> None:
    """The same land, wetland and biome maps for every contender."""
    if (folder / "masks.nc").exists():
        return
    with atomic(folder / "masks.nc") as path, _create(path, Grid.globe(0.5), None) as dataset:
        maps = {"land_fraction": land_fraction()} | {
            name: builtin("cover.nc", name) for name in ("wetland_fraction", "biome")
        }
        for name, values in maps.items():
            _variable(dataset, name, ("lat", "lon"), (360, 720))[:] = values


def make_record(folder: Path, years: int) -> None:
    land = land_fraction() > 0
    for seed, (name, variable) in enumerate((("tmp", "temperature"), ("pre", "precipitation"))):
        if (target := folder / f"{name}_{years}_maps.nc").exists():
            continue
        normal, random = builtin("climate.nc", variable)[:, land], np.random.default_rng(seed)
        year = np.full((12, *land.shape), FILL)
        with atomic(target) as path, _create(path, Grid.globe(0.5), years) as dataset:
            stored = _variable(dataset, name, ("time", "lat", "lon"), LAYOUTS["maps"])
            for start in range(0, 12 * years, 12):
                noise = random.standard_normal(normal.shape, np.float32)
                year[:, land] = np.round(normal + 1.2 * noise if name == "tmp" else normal * np.exp(0.3 * noise), 1)
                stored[start : start + 12] = year


def make_layout(folder: Path, years: int, layout: str) -> None:
    """The same record, stored another way."""
    for name in UNITS:
        source = folder / f"{name}_{years}_maps.nc"
        if layout == "zarr" and not (folder / f"{name}_{years}.zarr/.zmetadata").exists():
            import xarray as xr

            record = xr.open_dataset(source, chunks={"time": 12}).drop_encoding()
            record.to_zarr(folder / f"{name}_{years}.zarr", mode="w", zarr_format=2)
        elif layout != "zarr" and not (target := folder / f"{name}_{years}_{layout}.nc").exists():
            chunks = LAYOUTS[layout]
            with (
                netCDF4.Dataset(source) as original,
                atomic(target) as path,
                _create(path, Grid.globe(0.5), years) as copy,
            ):
                original.set_auto_mask(False)
                chunks = chunks and (min(chunks[0], 12 * years), *chunks[1:])
                _variable(copy, name, ("time", "lat", "lon"), chunks)[:] = original[name][:]


def make_fine(folder: Path) -> None:
    """A land-only climatology at 0.05 degrees, stored one whole map to a chunk."""
    if (folder / "fine.nc").exists():
        return
    land, random = builtin("land.nc", "land_fraction") > 0, np.random.default_rng(5)
    with atomic(folder / "fine.nc") as path, _create(path, Grid.globe(0.05), None) as dataset:
        dataset.createDimension("month", 12)
        dataset.createVariable("month", "i4", ("month",))[:] = np.arange(1, 13)
        for name, variable in (("tmp", "temperature"), ("pre", "precipitation")):
            stored = _variable(dataset, name, ("month", "lat", "lon"), (1, *land.shape))
            for month, coarse in enumerate(builtin("climate.nc", variable)):
                values = coarse.repeat(10, axis=0).repeat(10, axis=1) + random.random(land.shape, np.float32)
                stored[month] = np.where(land, values.round(1), FILL)


def make_rotated(folder: Path, years: int) -> None:
    """EURO-CORDEX's grid of 424 x 412 cells of 0.11 degrees, in its layout, with the cells' corners for CDO."""
    pole = {"grid_north_pole_latitude": 39.25, "grid_north_pole_longitude": -162.0}
    mapping = {"grid_mapping_name": "rotated_latitude_longitude"} | pole
    to_degrees = pyproj.Transformer.from_crs(pyproj.CRS.from_cf(mapping), "EPSG:4326", always_xy=True).transform
    axes = {"rlat": -23.375 + 0.11 * np.arange(412), "rlon": -28.375 + 0.11 * np.arange(424)}
    x, y = np.meshgrid(axes["rlon"], axes["rlat"])
    lon, lat = to_degrees(x, y)
    across, up = 0.055 * np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]])
    corners = to_degrees(x[..., None] + across, y[..., None] + up)
    for seed, (name, variable) in enumerate((("tmp", "temperature"), ("pre", "precipitation"))):
        if (target := folder / f"{name}_rotated.nc").exists():
            continue
        normal = builtin("climate.nc", variable)[:, (2 * (lat + 90)).astype(int), (2 * (lon + 180)).astype(int)]
        days, random = days_in(12 * FIRST_YEAR + np.arange(12 * years), "standard"), np.random.default_rng(seed)
        with atomic(target) as path, netCDF4.Dataset(path, "w") as dataset:
            for dim, values in (axes | {"time": np.cumsum(days) - days + 15}).items():
                dataset.createDimension(dim, len(values))
                dataset.createVariable(dim, "f8", (dim,))[:] = values
            dataset["time"].units = f"days since {FIRST_YEAR}-1-1"
            dataset.createDimension("vertices", 4)
            for axis, centres, bounds, unit in zip(("lon", "lat"), (lon, lat), corners, ("east", "north"), strict=True):
                dataset.createVariable(axis, "f8", tuple(axes))[:] = centres
                dataset.createVariable(f"{axis}_vertices", "f8", (*axes, "vertices"))[:] = bounds
                dataset[axis].setncatts({"units": f"degrees_{unit}", "bounds": f"{axis}_vertices"})
            dataset.createVariable("rotated_pole", "i4").setncatts(mapping)
            stored = _variable(dataset, name, ("time", *axes), (1, *lon.shape))
            stored.setncatts({"grid_mapping": "rotated_pole", "coordinates": "lat lon"})
            for start in range(0, 12 * years, 12):
                noise = random.standard_normal(normal.shape, np.float32)
                stored[start : start + 12] = normal + noise if name == "tmp" else (normal + 30) * np.exp(0.1 * noise)
