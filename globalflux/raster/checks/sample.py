"""A sample of a layer's values, cheap enough to take before every run."""

import math
from dataclasses import dataclass, replace

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import Tally
from globalflux.core.units import Unit
from globalflux.raster.layer import Cells, Layer

SAMPLE_VALUES = 1_600_000  # to inflate, if the file's chunks allow so few
CONTINENTAL_KM2 = 3e7
_FEW_STEPS = 120


@dataclass(frozen=True)
class Sample:
    low: float
    high: float
    mean: float
    area_km2: float  # that has data
    whole_maps: bool
    values: Array  # as (slots, cells), on whole rows
    rows: Array
    tally: Tally

    @property
    def known(self) -> Array:
        return self.values[~np.isnan(self.values)]

    @property
    def varies_in_time(self) -> bool:
        return bool(np.any(np.abs(self.values - self.values[0]) > 1e-3))


def take_sample(layer: Layer) -> Sample:
    """Maps from the start, the end and between; or strips of them, where whole maps cost too much."""
    slots = np.unique(layer.dates.slots)
    steps_in_slot = len(layer.dates.slots) // len(slots)
    if (needed := layer.dates.is_needed(slots)).any():
        slots = slots[needed]
    depth, height, _ = layer.chunks
    rows, columns = layer.grid.shape
    cost_of_row = columns * max(depth, steps_in_slot)
    count = int(np.clip(SAMPLE_VALUES // (rows * cost_of_row), 1 if depth > 1 else 2, 12))
    chosen = slots[np.unique(np.linspace(0, len(slots) - 1, count).astype(int))] if depth == 1 else slots[:12]
    if depth > 1 and layer.pieces[0].cube.shape[0] * rows * columns <= SAMPLE_VALUES:
        chosen = slots[np.unique(np.linspace(0, len(slots) - 1, 24).astype(int))]
    one_short_file = len(layer.pieces) == 1 and len(layer.dates.slots) <= _FEW_STEPS
    if one_short_file and len(slots) * rows * cost_of_row <= SAMPLE_VALUES:
        chosen = slots  # one read of them all is quicker than twelve
    allowed = max(SAMPLE_VALUES // (cost_of_row * (len(chosen) if depth == 1 else 1)), 1)
    strips = [np.arange(rows)]
    if allowed < rows and height < rows:
        tall = min(height, max(allowed, 16))
        starts = (np.linspace(0.25, 0.65, int(np.clip(allowed // height, 1, 5))) * rows).astype(int) // height * height
        strips = [np.arange(start, min(start + tall, rows)) for start in np.unique(starts)]
    elif rows * columns > SAMPLE_VALUES:
        strips = [np.arange(0, rows, math.ceil(rows * columns / SAMPLE_VALUES))]
    cells = [Cells(strip, np.arange(columns), outer=True) for strip in strips]
    tally = Tally()
    values = np.concatenate([layer.read(chosen, each, tally) for each in cells], axis=1)
    areas = np.concatenate([each.areas(layer.grid) for each in cells])
    return Sample(*_summary(values, areas), len(strips[0]) == rows, values, np.concatenate(strips), tally)


def _summary(values: Array, areas: Array) -> tuple[float, float, float, float]:
    valid = ~np.isnan(values)
    if not valid.any():
        return math.nan, math.nan, math.nan, 0
    area = float(valid.sum(axis=0, dtype=np.int32) @ areas)
    mean = float(values.sum(axis=0, dtype=float, where=valid) @ areas / area)
    return float(np.nanmin(values)), float(np.nanmax(values)), mean, area / len(values)


def unconverted(layer: Layer) -> Layer:
    """The layer in its files' own unit, with only absurd values held to be fills."""
    anything = replace(layer.quantity, lowest=-998, highest=9e18, slack=math.inf, common=(-998, 9e18))
    pieces = tuple(replace(piece, unit=Unit()) for piece in layer.pieces)
    return replace(layer, quantity=anything, pieces=pieces)
