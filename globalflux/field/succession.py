"""Which collars, or plots, carry on where others stopped: those that were renamed or replaced."""

import re

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array, ratio
from globalflux.field.series import Series

_MOST_STEPS, _MOST_DAYS = 3.5, 7  # between the two records, whichever is longer
_AT_ONCE = 256  # newcomers in one assignment, which bounds its memory


def other_spellings(labels: pd.Categorical) -> dict[int, int]:
    """The codes of names that differ from an earlier one only in case or leading zeros, and that one's code."""
    first: dict[str, int] = {}
    plain = (re.sub(r"(?<![\d.])0+(?=\d)", "", name.casefold()) for name in labels.categories)
    return {code: first[name] for code, name in enumerate(plain) if first.setdefault(name, code) != code}


def never_together(spellings: dict[int, int], labels: pd.Categorical, days: Array) -> dict[int, int]:
    """Those spellings that share no date with the first, and so are no names of other places."""
    dates = pd.Series(np.floor(days)).groupby(labels.codes).unique()
    used = {code: first for code, first in spellings.items() if code in dates and first in dates}
    return {code: first for code, first in used.items() if not np.isin(dates[code], dates[first]).any()}


def first_of_line(units: Array, cells: Array, days: Array, flux: Array) -> dict[int, int]:
    """For each unit that follows another of its cell, the first of their line. The arrays are one group's readings.

    Names play no part, so that renaming changes nothing.
    """
    spans = pd.DataFrame({"cell": cells, "day": days}).groupby(units)
    spans = spans.agg(cell=("cell", "min"), first=("day", "min"), last=("day", "max"))
    if not (spans["first"] > spans.groupby("cell")["last"].transform("min")).any():
        return {}
    step = _usual_step(units, days, spans)
    # The clock stands while nothing is measured, so a winter's pause does not part a line.
    times = np.unique(days)
    clock = np.r_[0, np.cumsum(np.minimum(np.diff(times), step))]
    spans = spans.assign(
        starts=np.interp(spans["first"], times, clock),
        stops=np.interp(spans["last"], times, clock),
        level=_levels(units, days, flux),
        revisited=spans["last"] - spans["first"] >= step / 2,
    )
    lines: dict[int, int] = {}
    for _, own in spans.sort_values(["first", "last", "level"]).groupby("cell"):
        for earlier, later in _pairs(own, step):
            lines[later] = lines.get(earlier, earlier)
    return lines


def _usual_step(units: Array, days: Array, spans: pd.DataFrame) -> float:
    """Of the units that were read again; else the days between the group's rounds."""
    longest = (spans["last"] - spans["first"]).nlargest(50).index
    visits = [Series.of(days[units == each], days[units == each]).by_visit() for each in longest]
    steps, pauses = [each.step for each in visits if len(each) > 1], np.diff(np.unique(days))
    rounds = pauses[pauses > 0.5]
    if len(rounds) and not any(each.last - each.first > 0.5 for each in visits):
        return float(np.median(rounds))
    return float(np.median(steps)) if steps else 1.0


def _levels(units: Array, days: Array, flux: Array) -> Array:
    """Each unit's flux as a multiple of the group's on the same dates."""
    usual = pd.Series(flux).groupby(np.floor(days)).transform("mean")
    sums = pd.DataFrame({"own": flux, "usual": usual}).abs().groupby(units).sum()
    return ratio(sums.own.to_numpy(), sums.usual.to_numpy(), 1)


def _pairs(spans: pd.DataFrame, step: float) -> list[tuple[int, int]]:
    """Each newcomer takes the free place that is nearest to it in time and in flux. They come in order of time."""
    first, last, starts, stops, level, revisited = (
        spans[name].to_numpy() for name in ("first", "last", "starts", "stops", "level", "revisited")
    )
    newcomers, reach = np.flatnonzero(first > last.min()), max(_MOST_STEPS * step, _MOST_DAYS)
    free, pairs = np.ones(len(spans), bool), []
    while len(newcomers):
        from scipy.optimize import linear_sum_assignment

        count = min(int(np.searchsorted(first[newcomers], first[newcomers[0]] + step / 2)), _AT_ONCE)
        new, newcomers = newcomers[:count, None], newcomers[count:]
        old = np.flatnonzero(free & (last < first[new].max()) & (stops >= starts[new].min() - reach))
        gap, waited = first[new] - last[old], starts[new] - stops[old]
        # Single readings minutes apart are neighbours on one round, and do not follow each other.
        fits = (gap > 0) & (waited <= reach) & ((gap >= step / 2) | (revisited[new] & revisited[old]))
        cost = np.abs(waited / step - 1) + (level[new] - level[old]) ** 2
        for row, column in zip(*linear_sum_assignment(np.where(fits, cost, 1e9)), strict=True):
            if fits[row, column]:
                free[old[column]] = False
                pairs.append((spans.index[old[column]], spans.index[new[row, 0]]))
    return pairs
