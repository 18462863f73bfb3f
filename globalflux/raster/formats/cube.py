"""One variable of one file as (step, row, column), whatever its dimensions are."""

import json
import math
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from globalflux.core import limits
from globalflux.core.arrays import Array
from globalflux.core.notes import Notes
from globalflux.errors import InputError, listing, suggest
from globalflux.raster.formats.bands import BAND
from globalflux.raster.formats.header import Header, PicksCells, StaysOpen, Stored, Variable, Window
from globalflux.raster.formats.selection import Selection

_SHRINKAGE = 4  # of a chunk that is compressed
_LAST_OPENED: WeakKeyDictionary[Selection, tuple["Cube", "Cube"]] = WeakKeyDictionary()  # for all the steps of a block


@dataclass(frozen=True)
class Cube:
    stored: Stored
    shape: tuple[int, ...]
    chunks: tuple[int, ...]
    dtype: np.dtype[Any]
    axes: tuple[int | None, ...] = (
        0,
        1,
        2,
    )  # for each of the file's dimensions: 0, 1 or 2, or None if one index is taken
    # The indices on those other dimensions. ERA5's `expver` gives two, and the second fills the first's gaps.
    levels: tuple[tuple[int, ...], ...] = ((0, 0, 0),)
    fills: tuple[float, ...] = ()
    chunk_bytes: int = 0  # of what the file inflates at one go, which may be more than `chunks` shows

    @property
    def keeps_chunk(self) -> bool:
        """Whether, once `opened`, it gives many parts of a chunk for the price of one."""
        return isinstance(self.stored, StaysOpen) and len(self.levels) == 1

    def opened(self) -> "Cube":
        return replace(self, stored=self.stored.opened()) if isinstance(self.stored, StaysOpen) else self

    def read_cells(self, steps: slice, selection: Selection) -> Array:
        """Undecoded values as (steps, cells)."""
        if picker := self._picker(selection):
            return picker.pick(steps, selection)
        if (last := _LAST_OPENED.get(selection)) is None or last[0] is not self:
            last = _LAST_OPENED[selection] = (self, self.opened())
        return selection.take(last[1].read((steps, *selection.window)))

    def values_held(self, selection: Selection) -> int:
        """How many values of each step `read_cells` holds in memory."""
        # The chunks are fetched before they are inflated, and those around a small region far outweigh it.
        touched = math.prod(
            (math.ceil(side.stop / size) - side.start // size) * size
            for side, size in zip(selection.window, self.chunks[1:], strict=True)
        )
        return max(len(selection.rows) if self._picker(selection) else selection.window_size, touched // _SHRINKAGE)

    def _picker(self, selection: Selection) -> PicksCells | None:
        if self.axes == (0, 1, 2) and isinstance(self.stored, PicksCells) and self.stored.can_pick(selection):
            return self.stored
        return None

    def read(self, window: Window) -> Array:
        values = self._level(window, self.levels[0])
        for level in self.levels[1:]:
            gaps = np.isnan(values) | np.isin(values, np.array(self.fills).astype(values.dtype))
            values = np.where(gaps, self._level(window, level), values)
        return values

    def _level(self, window: Window, level: tuple[int, ...]) -> Array:
        index = tuple(
            slice(at, at + 1) if axis is None else window[axis] for axis, at in zip(self.axes, level, strict=True)
        )
        kept = [axis for axis in self.axes if axis is not None]
        values = self.stored.read(index)[tuple(0 if axis is None else slice(None) for axis in self.axes)]
        values = values.transpose(np.argsort(kept))
        return np.expand_dims(values, [axis for axis in range(3) if axis not in kept])


def make_cube(
    header: Header,
    variable: Variable,
    dims: tuple[str | None, ...],
    select: dict[str, float | str],
    key: str,
    notes: Notes,
) -> Cube:
    """`dims` are the names of the step, row and column dimensions. One that is None gets a length of 1."""
    assert variable.stored is not None
    if unknown := [dim for dim in select if dim not in variable.dims or dim in dims]:
        others = [dim for dim in variable.dims if dim not in dims]
        mend = suggest(unknown[0], others) if others else f"Remove `select` from {key}."
        raise InputError(f"{header.name}: '{variable.name}' has no further dimension '{unknown[0]}'.\n{mend}")
    if 0 in variable.shape:
        raise InputError(f"{header.name}: '{variable.name}' holds no values.\nDownload or cut it again.")
    levels: list[tuple[int, ...]] = [()]
    for dim, size in zip(variable.dims, variable.shape, strict=True):
        picks = [0] if dim in dims else _pick(header, dim, size, select.get(dim), key, notes)
        levels = [(*level, pick) for level in levels for pick in picks]
    # Unchunked values are cheap to read only along their last dimension.
    chunks = variable.chunks or (*[1] * (len(variable.dims) - 1), variable.shape[-1])
    chunk_bytes = math.prod(chunks) * variable.dtype.itemsize
    limits.enforce(
        chunk_bytes,
        limits.CHUNK_BYTES,
        f"bytes in one chunk of '{variable.name}' in {header.name}",
        "Save it in smaller chunks: with nccopy -c, with gdal_translate -co TILED=YES -co INTERLEAVE=BAND, "
        "or with xarray's chunk().",
    )
    positions = [None if dim is None else variable.dims.index(dim) for dim in dims]
    return Cube(
        variable.stored,
        tuple(1 if at is None else variable.shape[at] for at in positions),
        tuple(1 if at is None else min(chunks[at], variable.shape[at]) for at in positions),
        variable.dtype,
        tuple(dims.index(dim) if dim in dims else None for dim in variable.dims),
        tuple(levels),
        tuple(numbers(variable, "_FillValue", "missing_value")),
        chunk_bytes,
    )


def _pick(header: Header, dim: str, size: int, wanted: float | str | None, key: str, notes: Notes) -> list[int]:
    values, names = _labels(header, dim)
    if wanted is None and size == 1:
        return [0]
    if wanted is None and dim == "expver":
        notes.assume(f"{key}: ERA5's final data (expver 1) are used, with gaps filled from the preliminary (5).")
        return list(range(size)) if values is None else np.argsort(values).tolist()
    if values is None and names:
        choices = [json.dumps(name, ensure_ascii=False) for name in names]
    else:
        choices = [f"{value:g}" for value in (range(size) if values is None else values)]
    if isinstance(wanted, str):
        if names.count(wanted) == 1:
            return [names.index(wanted)]
    elif wanted is not None and values is not None:
        if np.isclose(values, wanted, rtol=1e-4).any():
            return [int(np.nanargmin(np.abs(values - wanted)))]
    elif wanted in range(size):
        at = int(wanted or 0)
        if names:
            (notes.warn if at else notes.assume)(
                f"{key}: `select: {{{dim}: {at}}}` counts from 0, so it takes {dim} {at + 1} of {size}, '{names[at]}'. "
                f"GDAL and QGIS count from 1. To leave no doubt, write `select: {{{dim}: {choices[at]}}}`."
            )
        return [at]
    raise InputError(
        f"{header.name} has a further dimension '{dim}', with the values {listing(choices, 8)}.\n"
        f"Choose one, by adding `select: {{{dim}: {choices[0]}}}` to {key}."
    )


def _labels(header: Header, dim: str) -> tuple[Array | None, list[str]]:
    """A dimension's numbers, and its names. Bands without one are named as QGIS names them."""
    labels = [np.asarray(each.values) for each in header.along(dim)]
    texts: list[str] = next((each.astype(str).tolist() for each in labels if each.dtype.kind in "OUS"), [])
    if dim == BAND and texts:
        texts = [text or f"Band {at + 1}" for at, text in enumerate(texts)]
    try:
        return labels[0].astype(float) if labels else None, texts
    except ValueError:
        return None, texts


def numbers(variable: Variable, *attributes: str) -> list[float]:
    """The numbers in some attributes, also where they were saved as text."""
    found = []
    for value in (variable.attrs[name] for name in attributes if variable.attrs.get(name) is not None):
        for item in value.strip("{}[]").replace(",", " ").split() if isinstance(value, str) else np.ravel(value):
            try:
                found.append(float(str(item).rstrip("f")) if isinstance(item, str) else float(item))
            except ValueError:
                continue
    return found
