"""Model B's global totals from a GeoTIFF stack of temperature, in rioxarray and dask. Rain is 80 mm a month.

python peer_stack.py TEMPERATURE OUT_FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import rioxarray

path, out = map(Path, sys.argv[1:])
# Whole rows with all their bands, as a striped file stores them.
temperature = rioxarray.open_rasterio(path, chunks={"band": -1, "y": 12}, masked=True, lock=False)
time = pd.date_range("1901-01", periods=len(temperature), freq="MS")
temperature = temperature.assign_coords(band=time).rename(band="time")

flux = 1.33 * np.exp(0.0399 * temperature.clip(max=33.5)) * 8 / (1.63 + 8) * (temperature > -13.3001)
latitude, half = np.radians(temperature.y), np.radians(0.25)
area = 6371007.2**2 * 2 * half * (np.sin(latitude + half) - np.sin(latitude - half))
monthly = (flux.sum("x") * area).sum("y").compute() * temperature.time.dt.days_in_month / 1e15
np.savetxt(out / "totals.txt", monthly.groupby("time.year").sum())
