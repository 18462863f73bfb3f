"""Two dimensions as one, as years and their months are one run of steps."""

from dataclasses import dataclass, replace

import numpy as np

from globalflux.core.arrays import Array
from globalflux.raster.formats.header import Stored, Variable, Window


@dataclass(frozen=True)
class FoldedArray:
    """The joint dimension comes first, and the others keep their order."""

    stored: Stored
    outer: int  # places among the stored dimensions
    inner: int
    inner_size: int

    def read(self, window: Window) -> Array:
        steps, size = window[0], self.inner_size
        outer = slice(steps.start // size, (steps.stop - 1) // size + 1)
        wanted = slice(steps.start - size * outer.start, steps.stop - size * outer.start)
        inner = wanted if wanted.stop <= size else slice(0, size)
        rest, own = iter(window[1:]), {self.outer: outer, self.inner: inner}
        values = self.stored.read(tuple(own.get(axis) or next(rest) for axis in range(len(window) + 1)))
        values = np.moveaxis(values, (self.outer, self.inner), (0, 1))
        return values.reshape(-1, *values.shape[2:])[wanted.start - inner.start : wanted.stop - inner.start]


def folded(variable: Variable, outer: str, inner: str) -> Variable:
    """The variable with the two as one first dimension, which bears the outer one's name."""
    assert variable.stored is not None
    first, second = variable.dims.index(outer), variable.dims.index(inner)
    rest = [axis for axis in range(len(variable.dims)) if axis not in (first, second)]
    size, chunks = variable.shape[second], variable.chunks
    if chunks:
        depth = chunks[second] if chunks[first] == 1 and size % chunks[second] == 0 else chunks[first] * size
        chunks = (depth, *(chunks[axis] for axis in rest))
    return replace(
        variable,
        dims=(outer, *(variable.dims[axis] for axis in rest)),
        shape=(variable.shape[first] * size, *(variable.shape[axis] for axis in rest)),
        chunks=chunks,
        stored=FoldedArray(variable.stored, first, second, size),
    )
