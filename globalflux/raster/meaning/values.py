"""From stored numbers to a quantity in its own unit, with every value checked on the way."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import Tally
from globalflux.core.quantities import Quantity
from globalflux.raster.formats.cube import numbers
from globalflux.raster.formats.header import Variable

# Fill values that files use without saying so. They count as missing only where no real value could be meant.
_USUAL_FILLS = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, -9.99e8, -9.99e9)
_USUAL_FILLS += (9999, 9999.9, 99999, 999999, 999, 999.9, -32768, -32767, 65535, -2147483647, -2147483648)  # type: ignore[assignment]
_HUGE = 1e19
_MODIS_CODES = (32761, 32767)
_BYTE_CODES = range(248, 256)  # as in MODIS leaf area
_ROUNDING = 1e-4


class Impossible(Exception):
    """Values that the quantity cannot take. `stated` are all the valid values, in the file's own unit."""

    def __init__(self, step: int, stated: Array) -> None:
        self.step, self.stated = step, stated


@dataclass(frozen=True)
class Packing:
    scale: float = 1.0
    offset: float = 0.0
    fills: tuple[float, ...] = ()
    valid: tuple[float, float] = (-math.inf, math.inf)  # in stored numbers
    codes: tuple[float, float] | None = None  # a range of stored numbers that are flags
    unsigned: bool = False

    @classmethod
    def of(cls, variable: Variable, scale: float, offset: float, missing: list[float]) -> "Packing":
        """The file's own packing, followed by the recipe's `scale`, `offset` and `missing`."""
        own_scale, own_offset = (
            (numbers(variable, "scale_factor") or [1.0])[0],
            (numbers(variable, "add_offset") or [0.0])[0],
        )
        integers = variable.dtype.kind in "iu"
        unsigned = variable.dtype.kind == "i" and variable.text("_Unsigned").lower() == "true"
        low, high = (
            (numbers(variable, "valid_min") or [-math.inf])[0],
            (numbers(variable, "valid_max") or [math.inf])[0],
        )
        low, high = valid if len(valid := numbers(variable, "valid_range")) == 2 else (low, high)
        limits = [np.asarray(value) for name, value in variable.attrs.items() if name.startswith("valid_")]
        if integers and any(limit.dtype.kind == "f" for limit in limits):  # NCEP gives the range unpacked
            low, high = sorted(((low - own_offset) / own_scale, (high - own_offset) / own_scale))
        fills = numbers(variable, "_FillValue", "missing_value", "nodata") + missing
        unpacked = [(value - own_offset) / own_scale for value in missing]
        fills += [
            round(value) if integers else value
            for value in unpacked
            if not integers or abs(value - round(value)) < 0.01
        ]
        if unsigned:
            wrap = 2 ** (8 * variable.dtype.itemsize)
            low, high, *fills = (each + wrap if -math.inf < each < 0 else each for each in (low, high, *fills))
        # A packer that stretches data over all integers uses the top ones too, and has an odd scale or an offset.
        decimal = own_offset == 0 and own_scale > 0 and abs(math.log10(own_scale) - round(math.log10(own_scale))) < 1e-6
        codes = {"i2": _MODIS_CODES, "u2": (65529, 65535)}.get(variable.dtype.str[1:]) if decimal else None
        fills = [fill for fill in dict.fromkeys(fills) if not math.isnan(fill)]
        return cls(own_scale * scale, own_offset * scale + offset, tuple(fills), (low, high), codes, unsigned)


def decode(raw: Array, packing: Packing, factor: Array, offset: float, quantity: Quantity, tally: Tally) -> Array:
    """Values of shape (steps, cells), as (stored x packing) x factor + offset. The stored array may be overwritten.

    `factor` has one row for each step, and one column or one for each cell.
    """
    if packing.unsigned:
        raw = raw.view(raw.dtype.str.replace("i", "u"))
    precision = np.float32 if raw.dtype.itemsize <= 2 or raw.dtype.str[1:] == "f4" else np.float64
    values: Array = raw.astype(precision, copy=not raw.flags.writeable)
    if not values.size:
        return values
    for fill in packing.fills:
        if abs(fill) <= np.finfo(precision).max:
            np.copyto(values, np.nan, where=values == precision(fill))
    scale, shift = packing.scale * factor, packing.offset * factor + offset
    low, high = _extremes(values)
    first, last = packing.codes or (math.inf, math.inf)
    with np.errstate(all="ignore"):
        ends = np.stack([low * scale + shift, high * scale + shift])
        doubtful = np.any(ends < quantity.lowest) or np.any(ends > quantity.highest)
        if doubtful or np.any(low < packing.valid[0]) or np.any(high > packing.valid[1]) or np.any(high >= first):
            _screen(values, raw.dtype, packing, (first, last), scale, shift, quantity, tally)
    if np.any(scale != 1):
        values *= scale.astype(precision)
    if np.any(shift != 0):
        values += shift.astype(precision)
    return np.clip(values, quantity.lowest, quantity.highest, out=values) if doubtful else values


def _extremes(values: Array) -> tuple[Array, Array]:
    return np.fmin.reduce(values, axis=1, keepdims=True), np.fmax.reduce(values, axis=1, keepdims=True)


def _screen(
    values: Array,
    dtype: np.dtype[Any],
    packing: Packing,
    codes: tuple[float, float],
    scale: Array,
    shift: Array,
    quantity: Quantity,
    tally: Tally,
) -> None:
    """The slow path, for values beyond some limit: make fill values missing, and refuse the impossible."""

    def count(found: Array, sentence: str) -> None:
        if total := int(np.count_nonzero(found)):
            tally[sentence] += total

    outside = (values < packing.valid[0]) | (values > packing.valid[1])
    count(outside, "{} values outside the file's valid range are missing")
    converted = values * scale.astype(values.dtype) + shift.astype(values.dtype)
    beyond = ((converted < quantity.lowest - _ROUNDING) | (converted > quantity.highest + _ROUNDING)) & ~outside
    suspects = values[beyond]
    usual = np.array((*_USUAL_FILLS, *_BYTE_CODES) if dtype == np.uint8 else _USUAL_FILLS, values.dtype)
    filled = (values >= codes[0]) & (values <= codes[1]) & ~outside
    filled[beyond] |= (
        np.isin(suspects, usual)
        | (np.abs(suspects) > _HUGE)
        | ((suspects >= _MODIS_CODES[0]) & (suspects <= _MODIS_CODES[1]))
    )
    count(filled, "{} undeclared fill values are missing")
    values[outside | filled] = np.nan
    beyond &= ~filled
    impossible = beyond & (
        (converted < quantity.lowest - quantity.slack) | (converted > quantity.highest + quantity.slack)
    )
    if impossible.any():
        raise Impossible(
            int(impossible.any(axis=1).argmax()), values[~np.isnan(values)] * packing.scale + packing.offset
        )
    count(beyond, f"{{}} values a hair outside {quantity.lowest:g} to {quantity.highest:g} are moved onto that range")
