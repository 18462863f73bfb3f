"""The main job with globalflux's way to read and write chunks, and nothing else: it shows what the rest costs.

It checks no input, has no zones, tables or checksums, cannot carry on after a stop, and takes only these files.

python peer_bare.py THREADS TEMPERATURE PRECIPITATION MASKS OUT_FOLDER
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import deflate
import h5py
import numpy as np
from isal import isal_zlib

from globalflux.core.tasks import keep_freed_memory
from globalflux.grid.months import days_in
from globalflux.store.formats.hdf5 import Picker

threads = int(sys.argv[1])
temperature_file, precipitation_file, masks_file, out = map(Path, sys.argv[2:])
drivers, masks = (h5py.File(temperature_file)["tmp"], h5py.File(precipitation_file)["pre"]), h5py.File(masks_file)
months, height, width = drivers[0].shape
days = days_in(12 * 1901 + np.arange(months), "standard")

row_area = 6371007.2**2 * np.radians(0.5) * np.diff(np.sin(np.radians(np.linspace(-90, 90, height + 1))))
land_area = (row_area[:, None] * masks["land_fraction"][:]).ravel()
cells = np.flatnonzero(land_area)
area, wetland = land_area[cells].astype(np.float32), masks["wetland_fraction"][:].ravel()[cells]
wet, picker = np.flatnonzero(wetland), Picker(cells, height * width)


def total_of(year: int) -> float:
    fill, values, grams = picker.filler(height * width), np.empty((2, len(cells)), np.float32), 0.0
    for month in range(12 * year, 12 * year + 12):
        for driver, row in zip(drivers, values, strict=True):
            content = deflate.zlib_decompress(driver.id.read_direct_chunk((month, 0, 0))[1], 4 * height * width)
            picker.take(np.frombuffer(content, np.uint8).reshape(4, -1), row.dtype, row)
        temperature, rain = values
        capped = temperature.clip(-np.inf, 33.5)
        flux = np.exp(0.0399 * capped) * 1.33 * (rain / (16.3 + rain))
        flux[wet] += wetland[wet] * ((0.286 + 0.0568 * capped[wet]).clip(0, np.inf) - flux[wet])
        flux *= temperature > -13.3001
        grams += days[month] * float(np.einsum("c,c->", flux, area))
        field.write_direct_chunk((month, 0, 0), isal_zlib.compress(fill(flux).data, 1))
    return grams / 1e15


keep_freed_memory()
with h5py.File(out / "flux.nc", "w") as file, ThreadPoolExecutor(threads) as pool:
    layout = {"chunks": (1, height, width), "compression": 1, "shuffle": True}
    field = file.create_dataset("soil_respiration", drivers[0].shape, "f4", **layout).id
    np.savetxt(out / "totals.txt", list(pool.map(total_of, range(months // 12))))
