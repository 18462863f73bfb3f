"""The least that the main job can cost: inflating the inputs' chunks and deflating the output's, on all cores."""

import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import deflate
import h5py
from isal import isal_zlib

from globalflux.core.tasks import thread_count
from globalflux.store.formats.netcdf import DEFLATE_LEVEL

_PORTION = 120


def floor_seconds(inputs: dict[str, Path], output: Path) -> float:
    """Only the codec is timed: no start-up, disk, shuffle or arithmetic."""
    seconds = 0.0
    with ThreadPoolExecutor(thread_count()) as pool:
        for name, path in (inputs | {"soil_respiration": output}).items():
            with h5py.File(path) as file:
                variable = file[name]
                for first in range(0, len(variable), _PORTION):
                    steps = range(first, min(first + _PORTION, len(variable)))
                    chunks = [variable.id.read_direct_chunk((step, 0, 0))[1] for step in steps]
                    if path == output:
                        chunks = [isal_zlib.decompress(chunk) for chunk in chunks]
                    start = time.perf_counter()
                    list(pool.map(_deflate if path == output else _inflate, chunks))
                    seconds += time.perf_counter() - start
    return seconds


def _inflate(chunk: bytes) -> int:
    return len(deflate.zlib_decompress(chunk, 4 * 360 * 720))


def _deflate(chunk: bytes) -> int:
    return len(isal_zlib.compress(chunk, DEFLATE_LEVEL))
