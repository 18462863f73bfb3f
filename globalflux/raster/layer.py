"""One variable over all its files, read in globalflux's orientation and units."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import Tally
from globalflux.core.quantities import Quantity
from globalflux.core.units import Unit
from globalflux.errors import InputError
from globalflux.grid.cells import Grid
from globalflux.grid.mesh import Mesh
from globalflux.raster.formats.cube import Cube
from globalflux.raster.formats.selection import Selection
from globalflux.raster.formats.xarray import MemoryArray
from globalflux.raster.meaning.advice import Evidence, contradiction
from globalflux.raster.meaning.dates import Dates
from globalflux.raster.meaning.statements import Statements
from globalflux.raster.meaning.values import Impossible, Packing, decode

READ_VALUES = 3_400_000  # at one go, unless the file's chunks are larger


@dataclass(frozen=True, eq=False)
class Piece:
    """One file's part of a layer. Packing, unit and orientation may all differ from file to file."""

    name: str
    cube: Cube
    packing: Packing
    unit: Unit
    unit_text: str
    rows: Array
    columns: Array
    said: Statements = field(default_factory=Statements)

    def placed_like(self, other: "Piece") -> bool:
        return self.rows is other.rows and self.columns is other.columns and self.cube.shape[1:] == other.cube.shape[1:]


@dataclass(frozen=True)
class Cells:
    """Some of a grid's cells: pairs of a row and a column, or with `outer` every row with every column."""

    rows: Array
    columns: Array
    outer: bool = False

    def __len__(self) -> int:
        return len(self.rows) * len(self.columns) if self.outer else len(self.rows)

    def areas(self, grid: Grid | Mesh) -> Array:
        if isinstance(grid, Mesh):
            return grid.rings(self.rows, self.columns).areas()  # a mesh is only read in rows and columns
        by_row, by_column = grid.area_factors()
        return ((by_row[self.rows, None] if self.outer else by_row[self.rows]) * by_column[self.columns]).ravel()


@dataclass(frozen=True, eq=False)
class Layer:
    key: str  # its place in the recipe, for messages
    name: str
    variable: str
    quantity: Quantity
    grid: Grid | Mesh
    dates: Dates
    pieces: tuple[Piece, ...]
    of_cell: bool = False  # a share of the whole cell, not of its land
    units_stated: bool = False  # by the recipe
    class_names: dict[int, str] = field(default_factory=dict)

    @property
    def chunks(self) -> tuple[int, ...]:
        return self.pieces[0].cube.chunks

    @property
    def extent(self) -> Grid:
        """Its own cells, or for a mesh the cells of latitude and longitude around it."""
        return self.grid.cover() if isinstance(self.grid, Mesh) else self.grid

    @property
    def in_memory(self) -> bool:
        return isinstance(self.pieces[0].cube.stored, MemoryArray)

    def read(self, slots: Array, cells: Cells, tally: Tally) -> Array:
        """Values of shape (slots, cells), for rising slots. Steps shorter than a month are reduced to it."""
        entries = self.dates[np.isin(self.dates.slots, slots)]
        dtype = np.float64 if self.quantity.name == "zone" else np.float32
        if not len(cells):
            return np.zeros((len(slots), 0), dtype)
        reduced = entries.step_days is not None
        result = np.zeros((len(slots), len(cells))) if reduced else np.empty((len(slots), len(cells)), dtype)
        durations, rows = entries.durations(), np.searchsorted(slots, entries.slots)
        for piece, run, raw in self._stored_runs(entries, cells):
            values = self._decoded(piece, raw, entries, run, durations, cells, tally)
            if not reduced and values.shape == result.shape:  # all at one go, so there is nothing to copy
                return values.astype(dtype, copy=False)
            if not reduced:
                result[rows[run.start] : rows[run.stop - 1] + 1] = values
                continue
            weight = np.ones(len(values)) if piece.unit.per else durations["month"][run]
            for row, step_values, step_weight in zip(rows[run], values, weight, strict=True):
                result[row] += step_values * step_weight
        if reduced and (excess := np.flatnonzero((result > self.quantity.highest).any(axis=1))).size:
            raise InputError(
                f"{self.name}: the steps of {entries.label(slots[excess[0]])} add up to {np.nanmax(result):,.0f} "
                f"{self.quantity.unit}, which is impossible.\nState the true unit with `units:` in {self.key}."
            )
        return result.astype(dtype, copy=False)

    def _stored_runs(self, entries: Dates, cells: Cells) -> Iterator[tuple[Piece, slice, Array]]:
        """Steps that follow each other in one file, in portions that never split a chunk."""
        breaks = np.flatnonzero((np.diff(entries.pieces) != 0) | (np.diff(entries.steps) != 1)) + 1
        previous = None
        for start, stop in zip([0, *breaks], [*breaks, len(entries.slots)], strict=True):
            piece = self.pieces[entries.pieces[start]]
            if previous is None or not piece.placed_like(previous):
                rows, columns = piece.rows[cells.rows], piece.columns[cells.columns]
                selection = Selection(rows, columns, cells.outer, piece.cube.shape[1:])
            previous, depth = piece, piece.cube.chunks[0]
            portion = depth * max(1, READ_VALUES // (piece.cube.values_held(selection) * depth))
            while start < stop:
                end = min(stop, start + portion - entries.steps[start] % depth)
                steps = slice(int(entries.steps[start]), int(entries.steps[end - 1]) + 1)
                with blamed_on(piece):
                    raw = piece.cube.read_cells(steps, selection)
                yield piece, slice(start, end), raw
                start = end

    def _decoded(
        self,
        piece: Piece,
        raw: Array,
        entries: Dates,
        run: slice,
        durations: dict[str, Array],
        cells: Cells,
        tally: Tally,
    ) -> Array:
        factor: Any = piece.unit.scale * durations[piece.unit.per or "state"][run, None]
        if piece.unit.per_cell:
            factor = factor / cells.areas(self.grid)
        found = Tally()
        try:
            values = decode(raw, piece.packing, factor, piece.unit.offset, self.quantity, found)
        except Impossible as impossible:
            at = run.start + impossible.step
            when = "" if entries.kind == "static" else f" around {entries.label(entries.slots[at])}"
            evidence = self.evidence(impossible.stated, entries[np.array([at])])
            raise contradiction(f"{piece.name}: '{self.variable}'", when, evidence, self.key) from None
        tally.update({f"{self.key}: {sentence}.": count for sentence, count in found.items()})
        return values

    def evidence(self, stated: Array, dates: Dates | None = None) -> Evidence:
        """What advice needs to know of some values, in their file's unit, from the first of some steps."""
        dates = dates or self.dates
        piece, lengths = self.pieces[dates.pieces[0]], {per: float(each[0]) for per, each in dates.durations().items()}
        return Evidence(stated, self.quantity, piece.unit_text, lengths, piece.said, piece.packing.recipe_scale)

    def describe(self) -> str:
        unit = " and ".join(dict.fromkeys(piece.unit_text for piece in self.pieces))
        files = f" ({len(self.pieces)} files)" if len(self.pieces) > 1 else ""
        return (
            f"'{self.variable}' of {self.name}{files}, in {unit or 'no unit'}; {self.dates.describe()}; "
            f"{self.grid.describe()}"
        )


@contextmanager
def blamed_on(piece: Piece) -> Iterator[None]:
    """Turns a library's failure to read into a message that names the file."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # each library has errors of its own
        raise InputError(
            f"{piece.name} cannot be read: it is damaged, truncated or gone ({error.__cause__ or error}).\n"
            "Download it again. On a cluster, check that the workers see the same path."
        ) from error
