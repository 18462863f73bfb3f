"""The main job as a careful user would write it in xarray and dask: one pass, float32 fields, float64 sums.

python peer_xarray.py TEMPERATURE PRECIPITATION MASKS OUT_FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import xarray as xr

temperature_file, precipitation_file, masks_file, out = map(Path, sys.argv[1:])
temperature = xr.open_dataset(temperature_file, chunks={"time": 12}).tmp
rain = xr.open_dataset(precipitation_file, chunks={"time": 12}).pre / 10
masks = xr.open_dataset(masks_file).load()

capped = temperature.clip(max=33.5)
upland = 1.33 * np.exp(0.0399 * capped) * rain / (1.63 + rain)
wetland = (0.286 + 0.0568 * capped).clip(min=0)
flux = (wetland * masks.wetland_fraction + upland * (1 - masks.wetland_fraction)) * (temperature > -13.3001)
flux.to_dataset(name="soil_respiration").to_netcdf(
    out / "flux.nc", encoding={"soil_respiration": {"zlib": True, "complevel": 1, "chunksizes": (1, 360, 720)}}
)

# Reading the field back is cheaper than computing it twice, as a total beside a delayed to_netcdf would.
flux = xr.open_dataset(out / "flux.nc", chunks={"time": 12}).soil_respiration
latitude = np.radians(masks.lat.astype(float))
half = np.radians(0.25)
area = 6371007.2**2 * 2 * half * (np.sin(latitude + half) - np.sin(latitude - half)) * masks.land_fraction
biome = masks.biome.values.astype(int).ravel()


def by_biome(months: np.ndarray) -> np.ndarray:
    return np.array([np.bincount(biome, (np.nan_to_num(month) * area.values).ravel(), 14) for month in months])


sums = xr.apply_ufunc(
    by_biome,
    flux,
    input_core_dims=[["lat", "lon"]],
    output_core_dims=[["biome"]],
    dask="parallelized",
    dask_gufunc_kwargs={"output_sizes": {"biome": 14}},
    output_dtypes=[float],
).compute()
annual = (sums * sums.time.dt.days_in_month / 1e15).groupby("time.year").sum()
annual.to_pandas().to_csv(out / "biomes.csv")
np.savetxt(out / "totals.txt", annual.sum("biome"))
