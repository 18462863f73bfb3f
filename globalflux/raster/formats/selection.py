"""The cells that are wanted of a file's maps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from globalflux.core.arrays import Array


@dataclass(frozen=True, eq=False)
class Selection:
    """Pairs of a row and a column, or with `outer` every row with every column. Taking them also turns the map."""

    rows: Array
    columns: Array
    outer: bool
    map_shape: tuple[int, ...]

    @cached_property
    def window(self) -> tuple[slice, ...]:
        """The smallest box around the cells."""
        return tuple(slice(int(index.min()), int(index.max()) + 1) for index in (self.rows, self.columns))

    @property
    def window_size(self) -> int:
        rows, columns = self.window
        return (rows.stop - rows.start) * (columns.stop - columns.start)

    def take(self, windows: Array) -> Array:
        """From the `window` of some steps to (steps, cells)."""
        if not self.outer:
            return windows.reshape(len(windows), -1).take(self._places_in_window, axis=1, mode="clip")
        windows = windows.take(self.rows - self.window[0].start, axis=1)
        columns = self.columns - self.window[1].start
        in_order = np.array_equal(columns, np.arange(windows.shape[2]))
        return (windows if in_order else windows.take(columns, axis=2)).reshape(len(windows), -1)

    @cached_property
    def _places_in_window(self) -> Array:
        rows, columns = self.window
        return (self.rows - rows.start) * (columns.stop - columns.start) + self.columns - columns.start
