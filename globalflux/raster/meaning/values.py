"""From stored numbers to a quantity in its own unit, with every value checked on the way."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import Tally
from globalflux.core.quantities import Quantity
from globalflux.raster.formats.cube import numbers
from globalflux.raster.formats.header import Variable
from globalflux.raster.producers import modis

# Fill values that files use without saying so. They count as missing only where no real value is likely to be meant.
_USUAL_FILLS = (
    -99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, -9.99e8, -9.99e9,
    9999, 9999.9, 99999, 999999, 999, 999.9, -32768, -32767, -3276.8, -3276.7, -327.68, -327.67,
    -2147483647, -2147483648, *modis.WORD_CODES,
)  # fmt: skip
_TOPS = {"i2": 32767, "u2": 65535}
_HUGE = 1e19
_ROUNDING = 1e-4
UNBOUNDED = (-math.inf, math.inf)
OUT_OF_RANGE = "{} values outside the file's valid range are missing"


class Impossible(Exception):
    """Values that the quantity cannot take. `stated` are all the valid values, in the file's own unit."""

    def __init__(self, step: int, stated: Array) -> None:
        self.step, self.stated = step, stated


@dataclass(frozen=True)
class Packing:
    scale: float = 1.0
    offset: float = 0.0
    fills: tuple[float, ...] = ()
    valid: tuple[float, float] = UNBOUNDED  # in stored numbers, as are the next two
    codes: tuple[float, ...] = ()  # undeclared, and missing whatever value they would give
    likely_codes: tuple[float, ...] = ()  # missing where they would give an uncommon value
    unsigned: bool = False
    recipe_scale: float = 1.0  # the part of `scale` that the recipe gave
    remarked: tuple[float, float] | None = None  # a scale and an offset that the file names but no reader applies

    @classmethod
    def of(
        cls, variable: Variable, quantity: Quantity, scale: float = 1, offset: float = 0, missing: Sequence[float] = (),
        file_name: str = "",
    ) -> "Packing":  # fmt: skip
        """The file's own packing, followed by the recipe's `scale`, `offset` and `missing`."""
        own_scale, own_offset = _number(variable, "scale_factor", 1), _number(variable, "add_offset", 0)
        integers = variable.dtype.kind in "iu"
        unsigned = variable.dtype.kind == "i" and _says_unsigned(variable)
        low, high = _number(variable, "valid_min", -math.inf), _number(variable, "valid_max", math.inf)
        low, high = valid if len(valid := numbers(variable, "valid_range")) == 2 else (low, high)
        limits = [np.asarray(value) for name, value in variable.attrs.items() if name.startswith("valid_")]
        if integers and any(limit.dtype.kind == "f" for limit in limits):  # NCEP gives the range unpacked
            low, high = sorted(((low - own_offset) / own_scale, (high - own_offset) / own_scale))
        fills = [*numbers(variable, "_FillValue", "missing_value", "nodata", "fill_value"), *missing]
        unpacked = [(value - own_offset) / own_scale for value in missing]
        fills += [
            round(value) if integers else value
            for value in unpacked
            if not integers or abs(value - round(value)) < 0.01
        ]
        if unsigned:
            wrap = 2 ** (8 * variable.dtype.itemsize)
            low, high, *fills = (each + wrap if -math.inf < each < 0 else each for each in (low, high, *fills))
        return cls(
            own_scale * scale,
            own_offset * scale + offset,
            tuple(fill for fill in dict.fromkeys(fills) if not math.isnan(fill)),
            (low, high),
            *_undeclared_codes(variable, quantity, own_scale, own_offset, file_name),
            unsigned,
            scale,
            _remarked(variable) if (own_scale, own_offset, scale) == (1, 0, 1) else None,
        )


def _number(variable: Variable, attribute: str, otherwise: float) -> float:
    return (numbers(variable, attribute) or [otherwise])[0]


def _says_unsigned(variable: Variable) -> bool:
    return variable.text("_Unsigned").lower() == "true"


def _is_decimal(scale: float) -> bool:
    return scale > 0 and abs(math.log10(scale) - round(math.log10(scale))) < 1e-6


def _undeclared_codes(
    variable: Variable, quantity: Quantity, scale: float, offset: float, file_name: str
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The certain ones and the likely ones."""
    kind = variable.dtype.str[1:]
    default = [] if _says_unsigned(variable) else numbers(variable, "default_fill")  # netCDF's, for unwritten values
    if not _is_decimal(scale):
        # This packer stretches its data over all the integers, so a dry cell may well get the lowest.
        return tuple(fill for fill in default if quantity.lowest or abs(fill * scale + offset) > abs(scale) / 2), ()
    if offset:
        return tuple(default), ()
    top = [_TOPS[kind]] if kind in _TOPS and not _says_unsigned(variable) else []
    certain = modis.WORD_CODES if quantity.name == "npp" and kind in _TOPS else ()
    likely = modis.codes(quantity.name, f"{file_name} {variable.name} {variable.text('long_name')}")
    return (*default, *top, *(code for code in certain if 0 <= _TOPS[kind] - code < 7)), (*_USUAL_FILLS, *likely)


def _remarked(variable: Variable) -> tuple[float, float] | None:
    bare = [scale for scale in numbers(variable, "scale", "Scale") if _is_decimal(scale) and scale < 1]  # not a map's
    scale = next(iter(numbers(variable, "scaling_factor", "ScaleFactor", "Scale_factor") + bare), 1)
    return None if scale in (0, 1) else (scale, next(iter(numbers(variable, "offset", "Offset")), 0))


def class_names(variable: Variable) -> dict[int, str]:
    """From CF's flags. Those of unsigned classes may be stored with a sign."""
    codes, meanings = [int(code) for code in numbers(variable, "flag_values")], variable.text("flag_meanings").split()
    if codes and (variable.dtype.kind == "u" or _says_unsigned(variable)):
        stored = variable.dtype if variable.dtype.kind in "iu" else np.asarray(variable.attrs["flag_values"]).dtype
        codes = [code % 2 ** (8 * stored.itemsize) for code in codes]
    return dict(zip(codes, meanings, strict=True)) if len(codes) == len(meanings) else {}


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
    low, high = _extremes(values)
    for fill in (precision(each) for each in packing.fills if abs(each) <= np.finfo(precision).max):
        if np.any((low <= fill) & (fill <= high)):
            np.copyto(values, np.nan, where=values == fill)
            low, high = _extremes(values)
    scale, shift = packing.scale * factor, packing.offset * factor + offset
    with np.errstate(all="ignore"):
        ends = np.stack([low * scale + shift, high * scale + shift])
        least, most = np.fmin.reduce(ends, axis=None), np.fmax.reduce(ends, axis=None)
        doubtful = least < quantity.lowest or most > quantity.highest
        first, last = float(np.fmin.reduce(low, axis=None)), float(np.fmax.reduce(high, axis=None))
        likely = [code for code in packing.likely_codes if first - 1 <= code <= last + 1]
        if (
            doubtful
            or any(np.any(_is_uncommon(code * scale + shift, quantity)) for code in likely)
            or first < packing.valid[0]
            or last > packing.valid[1]
            or any(first <= code <= last for code in packing.codes)
        ):
            _screen(values, raw.dtype, packing, scale, shift, quantity, tally)
    if np.any(scale != 1):
        values *= scale.astype(precision)
    if np.any(shift != 0):
        values += shift.astype(precision)
    return np.clip(values, quantity.lowest, quantity.highest, out=values) if doubtful else values


def _extremes(values: Array) -> tuple[Array, Array]:
    return np.fmin.reduce(values, axis=1, keepdims=True), np.fmax.reduce(values, axis=1, keepdims=True)


def _is_uncommon(values: Array, quantity: Quantity) -> Array:
    return (values < quantity.common[0]) | (values > quantity.common[1])


def _screen(
    values: Array,
    dtype: np.dtype[Any],
    packing: Packing,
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
    count(outside, OUT_OF_RANGE)
    converted = values * scale.astype(values.dtype) + shift.astype(values.dtype)
    beyond = ((converted < quantity.lowest - _ROUNDING) | (converted > quantity.highest + _ROUNDING)) & ~outside
    uncommon = _is_uncommon(converted, quantity) & ~outside
    usual = (*_USUAL_FILLS, *modis.BYTE_CODES) if dtype == np.uint8 else _USUAL_FILLS
    filled = np.isin(values, packing.codes) & ~outside
    filled[beyond] |= _is_among(values[beyond], (*usual, *packing.likely_codes)) | (np.abs(values[beyond]) > _HUGE)
    filled[uncommon] |= _is_among(values[uncommon], packing.likely_codes)
    count(filled, "{} undeclared fill values are missing")
    if quantity.name == "npp" and (filled & uncommon).any():
        count(uncommon & ~filled & ~beyond, modis.BLENDED)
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


def _is_among(values: Array, codes: tuple[float, ...]) -> Array:
    """To within the rounding of float32, in which someone may have scaled them."""
    known = np.r_[-math.inf, np.sort(codes), math.inf]
    after = np.searchsorted(known, values).clip(1)
    distance = np.minimum(values - known[after - 1], known[after] - values)
    return distance <= np.minimum(3e-7 * np.abs(values), 0.1)
