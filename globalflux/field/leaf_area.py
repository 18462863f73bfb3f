"""Leaf area on any day: between its own readings, or from the curve of Bremer & Ham (2002)."""

from functools import cached_property

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.errors import InputError
from globalflux.field.bremer import PEAK_DAY, lai_curve
from globalflux.field.design import Design
from globalflux.field.series import BRIEF_VISIT, Series

Curve = tuple[float, float]  # the day of the burn, and the peak


def check_curve(curve: Curve | None) -> None:
    if curve and not (0 <= curve[0] < PEAK_DAY and 0 < curve[1] <= 20):
        raise InputError(
            f"--lai-curve cannot be {curve[0]:g}:{curve[1]:g}.\n"
            f"Give a day before {PEAK_DAY} and the peak LAI, as in 110:3.5."
        )


class LeafArea:
    """It is often read on other days than the flux, and for a whole plot."""

    def __init__(self, design: Design) -> None:
        self.design = design

    @cached_property
    def _levels(self) -> list[tuple[Array, dict[int, Series]]]:
        """For chambers, plots and groups: each row's number, and each number's readings."""
        design, values = self.design, self.design.records.values("lai")
        read = np.flatnonzero(design.records.selected & ~np.isnan(values) & ~np.isnan(design.days))
        levels = []
        for numbers in (design.chambers, design.plots, design.groups.codes):
            parts = pd.Series(read).groupby(numbers[read]).indices.items()
            own = {number: Series.of(design.days[read[at]], values[read[at]]) for number, at in parts}
            levels.append((numbers, own))
        return levels

    def series(self, row: int) -> Series:
        """The readings of this row's chamber; with fewer than two, those of its plot, and else of its group."""
        for numbers, readings in self._levels:
            if len(found := readings.get(numbers[row], Series(np.empty(0), np.empty(0)))) > 1:
                break
        return found.by_visit(BRIEF_VISIT)


def supply_curve(design: Design, curve: Curve) -> None:
    check_curve(curve)
    design.records.require("time")
    design.records.supply("lai", lai_curve(np.nan_to_num(design.days), *curve), "--lai-curve")


def interpolate_leaf_area(design: Design) -> None:
    """For the kept rows that have none of their own."""
    records, values = design.records, design.records.values("lai").copy()
    if not np.isnan(values[records.kept]).any() or not design.is_dated:
        return
    if impossible := np.count_nonzero(records.measure("lai").impossible & records.selected):
        records.notes.warn(f"{records.name}: {impossible:,} impossible values of lai are left out.")
    lacking, leaves = np.flatnonzero(records.kept & np.isnan(values) & ~np.isnan(design.days)), LeafArea(design)
    for at in pd.Series(lacking).groupby(design.chambers[lacking]).indices.values():
        values[lacking[at]] = leaves.series(lacking[at[0]]).at(design.days[lacking[at]])
    records.notes.assume(
        f"LAI is interpolated in time for {np.count_nonzero(~np.isnan(values[lacking])):,} rows, from the readings of "
        "their chamber, plot or group. Before the first and after the last, it is held."
    )
    records.supply("lai", values, "interpolated")
