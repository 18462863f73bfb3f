"""What every kind of raster file is reduced to: variables with dimensions, attributes and undecoded values."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol, runtime_checkable

import numpy as np

from globalflux.core import limits
from globalflux.core.arrays import Array
from globalflux.raster.formats.selection import Selection

Window = tuple[slice, ...]


class Stored(Protocol):
    """Undecoded values. It holds no open handle, so it can travel to a worker."""

    def read(self, window: Window) -> Array: ...


@runtime_checkable
class PicksCells(Protocol):
    """Stored values, as (step, row, column), with a short way to some cells of each map."""

    def can_pick(self, selection: Selection) -> bool: ...
    def pick(self, steps: slice, selection: Selection) -> Array: ...


@runtime_checkable
class StaysOpen(Protocol):
    """Stored values that are costly to reach."""

    def opened(self) -> Stored:
        """For several reads in a row by one thread. It keeps its file or its last chunk until it is dropped."""


@dataclass
class Variable:
    name: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    attrs: dict[str, Any]
    values: Array | None = None  # only for coordinates and bounds
    stored: Stored | None = None
    chunks: tuple[int, ...] | None = None  # the pieces that can only be read whole

    def text(self, attribute: str) -> str:
        value = self.attrs.get(attribute, "")
        return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip(" \x00")


@dataclass(frozen=True)
class Header:
    name: str
    variables: dict[str, Variable]
    attrs: dict[str, Any] = field(default_factory=dict)
    all_bands: "Header | None" = None  # the same file as one variable, where its bands' names make several

    def text(self, *attributes: str) -> str:
        """Global attributes joined, in lower case, to search for a producer's marks."""
        return " ".join(str(value) for key, value in self.attrs.items() if key.lower() in attributes).lower()

    def along(self, dim: str) -> list[Variable]:
        """The variables that label one dimension, its own coordinate first."""
        return sorted(self._labels.get((dim,), []), key=lambda each: each.name != dim)

    @cached_property
    def _labels(self) -> dict[tuple[str, ...], list[Variable]]:
        """By their dimensions, as each band of a stack may be a variable."""
        labels: dict[tuple[str, ...], list[Variable]] = {}
        for each in self.variables.values():
            if each.values is not None:
                labels.setdefault(each.dims, []).append(each)
        return labels

    def bounds_of(self, coordinate: Variable) -> Variable | None:
        """A coordinate's bounds, with their pair last."""
        usual = (f"{coordinate.name}_{ending}" for ending in ("bnds", "bounds", "bnd", "bound"))
        for name in (coordinate.text("bounds"), coordinate.text("climatology"), *usual):
            bounds = self.variables.get(name)
            if (
                bounds is not None
                and bounds.values is not None
                and sorted(bounds.shape) == sorted((*coordinate.shape, 2))
            ):
                return bounds if bounds.dims[:-1] == coordinate.dims else replace(bounds, values=bounds.values.T)
        return None


def is_label(shape: tuple[int, ...]) -> bool:
    """Whether a variable could be a coordinate or its bounds, and so is read with the header."""
    return len(shape) <= 1 or (len(shape) == 2 and 2 in shape)


def check_label(shape: tuple[int, ...], name: str, file: str) -> None:
    """Before it is read: a file of a few bytes can claim any length."""
    mend = "Cut the file into regions or periods, or save it again without that variable."
    limits.enforce(max(shape, default=1), limits.LISTED_CELLS, f"values of '{name}' in {file}", mend)


def chunk_corners(window: Window, chunks: tuple[int, ...]) -> list[tuple[int, ...]]:
    """Where each chunk that a window touches begins."""
    return list(
        itertools.product(*(range(part.start // n * n, part.stop, n) for part, n in zip(window, chunks, strict=True)))
    )


def assemble(window: Window, chunks: tuple[int, ...], dtype: Any, load: Callable[[tuple[int, ...]], Array]) -> Array:
    """A window of a chunked array, from a function that gives the chunk at a corner."""
    corners = chunk_corners(window, chunks)
    values = np.empty([part.stop - part.start for part in window], dtype)
    for corner in corners:
        spans = [(max(w.start, c), min(w.stop, c + n)) for w, c, n in zip(window, corner, chunks, strict=True)]
        part = load(corner)[tuple(slice(a - c, b - c) for (a, b), c in zip(spans, corner, strict=True))]
        if len(corners) == 1:
            return part
        values[tuple(slice(a - w.start, b - w.start) for (a, b), w in zip(spans, window, strict=True))] = part
    return values
