"""Attributes of packing that may or may not still apply, which only the values can tell."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from globalflux.core.notes import Notes
from globalflux.errors import InputError
from globalflux.raster.checks.sample import Sample, take_sample, unconverted
from globalflux.raster.layer import Layer, Piece
from globalflux.raster.meaning.values import OUT_OF_RANGE, UNBOUNDED, Packing

_GAP = 0.1  # of the range of all values; flags stand further apart from the data than this
_FLAGS = 2  # distinct values, at most
_EXACT_IN_FLOAT32 = 2**24


def _repacked(layer: Layer, change: Callable[[Piece], Packing]) -> Layer:
    return replace(layer, pieces=tuple(replace(piece, packing=change(piece)) for piece in layer.pieces))


def with_remarked_scale(layer: Layer, notes: Notes) -> Layer:
    """A scale that stands only in a tag holds while the numbers are whole. Unpacking often leaves the tag behind."""

    def pending(piece: Piece) -> tuple[float, float] | None:
        remarked = piece.packing.remarked
        return None if remarked is None or math.isclose(remarked[0], piece.unit.scale) else remarked  # as % and 0.01

    def applied(piece: Piece) -> Packing:
        if (remarked := pending(piece)) is None:
            return piece.packing
        return replace(piece.packing, scale=remarked[0], offset=piece.packing.offset or remarked[1])

    tagged = [index for index, piece in enumerate(layer.pieces) if pending(piece) and index in layer.dates.pieces]
    if not tagged:
        return layer
    piece = layer.pieces[tagged[0]]
    scale = applied(piece).scale
    if piece.cube.dtype.kind == "f":
        first_step = layer.dates[np.flatnonzero(layer.dates.pieces == tagged[0])[:1]]
        stored = take_sample(unconverted(replace(layer, dates=first_step))).known - piece.packing.offset
        if np.any(np.abs(stored - np.round(stored)) > 1e-3):
            notes.warn(
                f"{layer.key}: {piece.name} names a scale of {scale:g}, but its values are not whole numbers, so they "
                f"are taken as already scaled. If they are not, add `scale: {scale:g}`."
            )
            return layer
    notes.assume(f"{layer.key}: the scale of {scale:g} that its metadata name is applied.")
    return _repacked(layer, applied)


def without_stale_range(layer: Layer, sample: Sample, notes: Notes) -> tuple[Layer, Sample]:
    """Converting a variable's unit leaves its `valid_range` as it was."""
    if not any(OUT_OF_RANGE in sentence for sentence in sample.tally):
        return layer, sample
    unbounded = _repacked(layer, lambda piece: replace(piece.packing, valid=UNBOUNDED))
    if math.isnan(sample.mean):
        retry, reason = take_sample(unbounded), "would exclude all its values"
    else:
        try:
            retry, reason = take_sample(unbounded), "fits another unit and cuts through its values"
        except InputError:  # so the range does keep out what is impossible
            return layer, sample
        if not _cuts_through(layer, sample, retry):
            return layer, sample
    if not math.isnan(retry.mean):
        notes.warn(f"{layer.key}: the file's valid range {reason}, so it is ignored.")
    return unbounded, retry


def _cuts_through(layer: Layer, bounded: Sample, unbounded: Sample) -> bool:
    """Whether the values run on past the upper limit, and would all lie under it in another unit."""
    piece = next(piece for piece in layer.pieces if piece.packing.valid != UNBOUNDED)
    limit = layer.evidence(np.array([piece.packing.valid[1] * piece.packing.scale + piece.packing.offset]))
    own = limit.converted(limit.unit or layer.quantity.unit)[0]
    excluded = np.unique(unbounded.values[np.isnan(bounded.values) & (unbounded.values > 0.9 * own)])
    if len(excluded) <= _FLAGS:
        return False
    runs_on = excluded[0] - bounded.high < _GAP * (unbounded.high - unbounded.low)
    return runs_on and any(limit.converted(unit)[0] >= unbounded.high for unit in layer.quantity.examples)


def require_exact_classes(layer: Layer, sample: Sample) -> None:
    if layer.pieces[0].cube.dtype == np.float32 and sample.high > _EXACT_IN_FLOAT32:
        raise InputError(
            f"{layer.name} holds codes up to {sample.high:.0f} as float32, which has rounded some of them together.\n"
            "Make it again as 64-bit integers or float64, or give the polygons that it was made from."
        )
