"""Which rows are held out together, and how much each row counts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.errors import InputError
from globalflux.field.fit.rows import Rows
from globalflux.table.records import Records


@dataclass(frozen=True)
class Sampling:
    validate_by: str | None = None
    validate_blocks: float | None = None  # degrees
    weight_by: str | None = None

    def __post_init__(self) -> None:
        if self.validate_by is not None and self.validate_blocks is not None:
            raise InputError("--validate-by and --validate-blocks each choose what is held out.\nGive one of them.")

    @property
    def block(self) -> str | None:
        """What is held out whole, in words."""
        return self.validate_by if self.validate_blocks is None else f"{self.validate_blocks:g}° block"

    def marks(self, records: Records) -> dict[str, Array]:
        """Each row's `block`, and the `unit` whose rows share one weight."""
        marks = {}
        if self.validate_by is not None:
            marks["block"] = named_blocks(records, self.validate_by)
        if self.validate_blocks is not None:
            marks["block"] = spatial_blocks(records, self.validate_blocks)
        if self.weight_by is not None:
            if records.has("zone_share"):
                raise InputError("--weight-by and the table's zone_share each set the weights.\nUse one of them.")
            marks["unit"] = named_blocks(records, self.weight_by)
            records.notes.assume(f"Each {self.weight_by} has the same weight, in the fits and in their scores.")
        return marks

    def weighted(self, rows: Rows) -> Rows:
        return rows if self.weight_by is None else rows.weighted(equal_weights(rows.marks["unit"]))


def named_blocks(records: Records, header: str) -> Array:
    """A number for each name in a column. In a table that names no sites, each pair of coordinates is a `site`."""
    if header.lower() == "site" and not records.has("site") and records.has("latitude") and records.has("longitude"):
        records.require("latitude", "longitude")
        records.notes.assume(f"{records.name} names no sites, so each pair of coordinates is one.")
        return _numbered(records.values("latitude"), records.values("longitude") % 360)
    labels = records.labels_of(header)
    records.drop(np.asarray(labels.isin(["", "NaT"])), f"{header} is empty")
    return labels.codes


def spatial_blocks(records: Records, degrees: float) -> Array:
    """A number for each square of latitude and longitude, counted from the south pole and 180 W."""
    if not 0 < degrees <= 180:
        raise InputError(f"--validate-blocks {degrees:g} cannot be.\nGive a block's side in degrees, such as 10.")
    records.require("latitude", "longitude")
    return _numbered((records.values("latitude") + 90) // degrees, (records.values("longitude") + 180) % 360 // degrees)


def equal_weights(units: Array) -> Array:
    """With a mean of 1, and the same sum for each unit.

    >>> equal_weights(np.array([7, 7, 7, 9])).round(2).tolist()
    [0.67, 0.67, 0.67, 2.0]
    """
    _, unit, counts = np.unique(units, return_inverse=True, return_counts=True)
    return len(units) / len(counts) / counts[unit]


def _numbered(*keys: Array) -> Array:
    return pd.Series(keys[0]).groupby(list(keys), dropna=False).ngroup().to_numpy()
