"""From coordinates as a file stores them to an ordered axis with bounds."""

from fractions import Fraction

import numpy as np

from globalflux.core.arrays import Array
from globalflux.grid.cells import TOLERANCE, Axis


def latitude_axis(centres: Array, bounds: Array | None, lone_width: float) -> tuple[Axis, Array]:
    """The axis, north first, and each of its rows' place in the file."""
    order = np.argsort(centres, kind="stable")
    axis = _ascending(centres[order], None if bounds is None else bounds[order], lone_width)
    lower, upper = np.clip(axis.lower, -90, 90), np.clip(axis.upper, -90, 90)
    if bounds is None and not axis.even:
        # The outer rows of a Gaussian grid reach the poles, though mirrored midpoints fall short.
        if lower[0] + 90 < (upper[0] - lower[0]) / 2:
            lower[0] = -90
        if 90 - upper[-1] < (upper[-1] - lower[-1]) / 2:
            upper[-1] = 90
    return Axis(np.clip(axis.centres, -90, 90), lower, upper)[::-1], order[::-1]


def longitude_axis(centres: Array, bounds: Array | None, lone_width: float) -> tuple[Axis, Array]:
    """The axis within -180..180, and each of its columns' place in the file. Repeated columns are left out."""
    wrapped = wrap(centres)
    order = np.argsort(wrapped, kind="stable")
    groups = np.flatnonzero(np.diff(wrapped[order], prepend=-np.inf) > TOLERANCE)
    order = np.minimum.reduceat(order, groups)
    # A region starts after its widest gap, wherever the file happens to be cut.
    gaps = np.diff(wrapped[order], prepend=wrapped[order[-1]] - 360)
    if gaps.max() > 1.01 * gaps[0]:
        order = np.roll(order, -int(gaps.argmax()))
    line = wrapped[order[0]] + (wrapped[order] - wrapped[order[0]]) % 360
    if bounds is not None:
        offsets = bounds[order] - centres[order, None]
        bounds = line[:, None] + np.where(np.abs(offsets) > 180 + TOLERANCE, wrap(offsets), offsets)
    axis = _ascending(line, bounds, lone_width)
    lower, upper = axis.lower.copy(), axis.upper.copy()
    if (excess := upper[-1] - lower[0] - 360) > TOLERANCE:
        lower[0], upper[-1] = lower[0] + excess / 2, upper[-1] - excess / 2
    shift = 360 * np.round((wrap(axis.centres) - axis.centres) / 360)
    final = np.argsort(axis.centres + shift)
    return Axis(axis.centres + shift, lower + shift, upper + shift)[final], order[final]


def wrap(longitude: Array) -> Array:
    """Longitudes within -180..180, where 180 itself is -180."""
    return longitude - 360 * np.floor((longitude + 180 + TOLERANCE) / 360)


def _ascending(centres: Array, bounds: Array | None, lone_width: float) -> Axis:
    if len(centres) == 1:
        edges = centres[0] + np.array([-0.5, 0.5]) * lone_width
    else:
        centres = _straightened(centres)
        padded = np.concatenate([[2 * centres[0] - centres[1]], centres, [2 * centres[-1] - centres[-2]]])
        edges = (padded[:-1] + padded[1:]) / 2
    from_midpoints = Axis(centres, edges[:-1], edges[1:])
    if bounds is None:
        return from_midpoints
    stated = Axis(centres, bounds.min(axis=1), bounds.max(axis=1))
    return from_midpoints if stated.matches(from_midpoints) else stated


def _straightened(centres: Array) -> Array:
    """Evenly spaced coordinates without the noise of float32, so that two files agree on one grid."""
    index = np.arange(len(centres))
    step = (centres[-1] - centres[0]) / index[-1]
    candidates = []
    for round_step in (float(Fraction(step).limit_denominator(most)) for most in (20, 240, 3600)):
        if round_step > 0:
            candidates.append(round(centres[0] / round_step * 2) * round_step / 2 + round_step * index)
    candidates.append(centres[0] + step * index)
    tolerance = min(TOLERANCE, step / 20)
    return next((np.round(line, 11) for line in candidates if np.abs(line - centres).max() <= tolerance), centres)
