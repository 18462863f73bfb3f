"""Looking at a sample of a layer's values before a run, so that the usual mistakes fail at once."""

import math
from dataclasses import dataclass, replace

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import Notes, Tally
from globalflux.core.quantities import (
    CLASSES,
    LAND_FRACTION,
    PRECIPITATION_FACTOR,
    SOIL_WATER,
    TEMPERATURE_CHANGE,
    Quantity,
)
from globalflux.core.units import Unit, as_stored
from globalflux.errors import InputError
from globalflux.raster.layer import Cells, Layer
from globalflux.raster.meaning.advice import quoted

SAMPLE_VALUES = 1_600_000  # to inflate, if the file's chunks allow so few
CONTINENTAL_KM2 = 3e7


@dataclass(frozen=True)
class Sample:
    low: float
    high: float
    mean: float
    area_km2: float  # that has data
    whole_maps: bool
    varies_in_time: bool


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
    allowed = max(SAMPLE_VALUES // (cost_of_row * (len(chosen) if depth == 1 else 1)), 1)
    strips = [np.arange(rows)]
    if allowed < rows and height < rows:
        tall = min(height, max(allowed, 16))
        starts = (np.linspace(0.25, 0.65, int(np.clip(allowed // height, 1, 5))) * rows).astype(int) // height * height
        strips = [np.arange(start, min(start + tall, rows)) for start in np.unique(starts)]
    elif rows * columns > SAMPLE_VALUES:
        strips = [np.arange(0, rows, math.ceil(rows * columns / SAMPLE_VALUES))]
    cells = [Cells(strip, np.arange(columns), outer=True) for strip in strips]
    values = np.concatenate([layer.read(chosen, each, Tally()) for each in cells], axis=1)
    return _summary(values, np.concatenate([each.areas(layer.grid) for each in cells]), len(strips[0]) == rows)


def _summary(values: Array, areas: Array, whole_maps: bool) -> Sample:
    valid = ~np.isnan(values)
    if not valid.any():
        return Sample(math.nan, math.nan, math.nan, 0, whole_maps, False)
    area = float((valid @ areas).sum())
    mean = float((np.where(valid, values, 0) @ areas).sum() / area)
    varies = bool(np.any(np.abs(values - values[0]) > 1e-3))
    return Sample(float(np.nanmin(values)), float(np.nanmax(values)), mean, area / len(values), whole_maps, varies)


def checked(layer: Layer, notes: Notes) -> tuple[Layer, Sample]:
    """The layer, ready to be read, or the reason why it is not."""
    if layer.quantity.needs_unit:
        _require_units(layer)
    sample = take_sample(layer)
    if math.isnan(sample.mean) and np.isfinite(layer.pieces[0].packing.valid).any():
        unbounded = [
            replace(piece, packing=replace(piece.packing, valid=(-math.inf, math.inf))) for piece in layer.pieces
        ]
        if not math.isnan((retry := take_sample(retried := replace(layer, pieces=tuple(unbounded)))).mean):
            notes.warn(f"{layer.key}: the file's valid range would exclude all its values, so it is ignored.")
            layer, sample = retried, retry
    if layer.quantity is CLASSES:
        return layer, sample
    if (
        layer.quantity.name == "temperature"
        and sample.whole_maps
        and sample.high > sample.low
        and ".sum." not in layer.key
    ):
        _judge_temperature(layer, sample, notes)
    if ".sum." not in layer.key:
        _judge_change(layer, sample, notes)
    piece = layer.pieces[0]
    if not piece.unit_text:
        taken_as = "degC" if layer.quantity.unit == "degC" else "a plain number (1 is the whole)"
        notes.assume(f"{layer.key}: {layer.name} has no unit, and is read as {taken_as}.")
    if (
        piece.unit.scale == 0.01
        and not piece.unit.per_cell
        and layer.quantity.unit in ("1", "m3/m3")
        and 0 < sample.high <= 0.0101
    ):
        doubt = f"{layer.name}: '{layer.variable}' is labelled {piece.unit_text} but never exceeds 1."
        mend = f"If it is a fraction, add `units: 1` to {layer.key}; if it is percent, `units: '%'`."
        if layer.quantity is SOIL_WATER:
            raise InputError(f"{doubt}\nIf it is a fraction, give `units: m3/m3` in {layer.key}.")
        if layer.quantity is LAND_FRACTION or not layer.units_stated:
            if sample.whole_maps or layer.quantity is LAND_FRACTION:
                raise InputError(f"{doubt}\n{mend}")
            notes.warn(f"{doubt} {mend}")
    return layer, sample


def _judge_temperature(layer: Layer, sample: Sample, notes: Notes) -> None:
    """Somewhere on most of the world's land it is always warm."""
    if sample.area_km2 > 3 * CONTINENTAL_KM2 and sample.high < 10:
        doubt = (
            f"{layer.name}: over {sample.area_km2:,.0f} km2, '{layer.variable}' never exceeds {sample.high:.3g} degC."
        )
        if layer.pieces[0].unit.scale != 1 and not layer.units_stated:
            raise InputError(
                f"{doubt}\nIt is labelled degF but looks like degC. If so, add `units: degC` to {layer.key}."
            )
        notes.warn(f"{doubt} Check that it is no anomaly, and not scaled twice.")


def _judge_change(layer: Layer, sample: Sample, notes: Notes) -> None:
    """A temperature fits in the range of a change, and a relative change in that of a factor."""
    if layer.quantity is TEMPERATURE_CHANGE and (abs(sample.mean) > 12 or sample.high - sample.low > 45):
        notes.warn(
            f"{layer.key} runs from {sample.low:.3g} to {sample.high:.3g} degC, which looks like a temperature and not "
            "a change in one. It is added to the climate as it is."
        )
    if layer.quantity is PRECIPITATION_FACTOR and not 0.4 <= sample.mean <= 4 and sample.area_km2:
        notes.warn(
            f"{layer.key} averages {sample.mean:.3g}. It multiplies the precipitation, so 1 means no change and 1.1 "
            "a tenth more."
        )


def unconverted(layer: Layer) -> Layer:
    """The layer in its files' own unit, with only absurd values held to be fills."""
    anything = Quantity(layer.quantity.name, "", as_stored, -998, 9e18, (), slack=math.inf)
    return replace(layer, quantity=anything, pieces=tuple(replace(piece, unit=Unit()) for piece in layer.pieces))


def _require_units(layer: Layer) -> None:
    bare = [index for index, piece in enumerate(layer.pieces) if not piece.unit_text]
    if not bare:
        return
    sample = take_sample(unconverted(replace(layer, dates=layer.dates[np.isin(layer.dates.pieces, bare)])))
    raise InputError(
        f"{layer.pieces[bare[0]].name}: '{layer.variable}' has no units; its values run from {sample.low:.5g} to "
        f"{sample.high:.5g}.\n{likely_unit(layer.quantity, sample)} to {layer.key}."
    )


def likely_unit(quantity: Quantity, sample: Sample) -> str:
    guesses: list[tuple[float, float, str, float]] = []
    if quantity.unit == "degC":
        guesses = [(-95, 60, "degC", 1), (170, 340, "K", 1), (-950, 600, "degC", 0.1), (1700, 3400, "K", 0.1)]
    elif quantity.unit == "mm/month":
        guesses = [(-1, 2e-6, "m/s", 1), (-1, 2e-3, "kg m-2 s-1", 1), (-1, 0.2, "m/day", 1), (-1, 9990, "mm/month", 1)]
    for low, high, unit, scale in guesses:
        if low <= sample.low and sample.high <= high:
            line = f"`units: {quoted(unit)}`" + (f" and `scale: {scale}`" if scale != 1 else "")
            return f"Check the producer's notes; it may be {unit}{' in tenths' * (scale != 1)}. If so, add {line}"
    return f"Add `units:` (such as {', '.join(quantity.examples)})"


def judge_precipitation(mean: float, area_km2: float, key: str, stated: bool, notes: Notes) -> None:
    """Rain in a wrong unit is rarely impossible in one cell, but its mean over a wide area gives it away."""
    wide = area_km2 > CONTINENTAL_KM2
    if (20 <= mean <= 300) if wide else (8 <= mean <= 700):
        return
    likely = "m/day" if mean < 0.3 else "mm/day" if mean < 6 else "cm/month" if mean < 20 else "mm/month"
    doubt = (
        f"{key} averages {mean:.3g} mm a month over {area_km2:,.0f} km2; the world's land gets about 70. "
        "The values may contradict the units."
    )
    mend = (
        f"If they are really {likely}, add `units: {likely}`{', or if tenths, `scale: 0.1`' * (mean > 300)} to {key}."
    )
    if wide and not 6 <= mean <= 600:
        raise InputError(f"{doubt}\n{mend}")
    if not stated and not 0.5 <= mean <= 1500:
        raise InputError(f"{doubt}\n{mend} If the label is right, repeat it under `units:`.")
    notes.warn(f"{doubt} {mend}")
