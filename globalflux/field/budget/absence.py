"""What chambers would have given before they started and after they stopped, so that a site's total is whole.

A chamber's flux is taken as its own level times a course through time that it shares with its neighbours.
"""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from globalflux.core.arrays import Array, ratio
from globalflux.field.series import Series

_MOST_EDGES = 300  # of the stretches in which the course is worked out, besides the periods' own
_FURTHEST_LEVEL = 10  # a ratio of fluxes near zero says little
_ROUNDS = 2000


def site_span(records: Sequence[Series], slack: float) -> tuple[float, float]:
    """From the middle of the first round to that of the last."""
    firsts, lasts = np.array([(each.first, each.last) for each in records]).T
    first, last = firsts.min(), lasts.max()
    late, early = firsts - first, last - lasts
    return first + late[late <= slack].mean(), last - early[early <= slack].mean()


def while_absent(
    records: Sequence[Series], zones: Array, slack: float, starts: Array, ends: Array
) -> tuple[Array, Array]:
    """The estimated total and the days of each chamber's absence (rows) from each period (columns)."""
    firsts, lasts = np.array([(each.first, each.last) for each in records]).T
    late, early = firsts - firsts.min() > slack, lasts.max() - lasts > slack
    first, last = site_span(records, slack)
    absences = (np.where(late, first, firsts), firsts), (lasts, np.where(early, last, lasts))
    limits = np.array([[np.clip(each, a[:, None], b[:, None]) for each in (starts, ends)] for a, b in absences])
    totals = np.zeros((len(records), len(starts)))
    for zone in np.unique(zones[late | early]):
        own = zones == zone
        # Zones have courses of their own, but one that was not followed to both ends must borrow the site's.
        pool = own | (late[own].all() or early[own].all())
        edges = _edges(np.r_[firsts[pool], lasts[pool]], np.clip(np.r_[starts, ends, first, last], first, last))
        levels, rates = _levels_and_course(list(compress(records, pool)), edges)
        sums = np.interp(limits[:, :, own], edges, np.r_[0, np.cumsum(rates * np.diff(edges))])
        totals[own] = levels[own[pool], None] * (sums[:, 1] - sums[:, 0]).sum(axis=0)
    return totals, (limits[:, 1] - limits[:, 0]).sum(axis=0)


def _edges(changes: Array, bounds: Array) -> Array:
    changes = np.unique(changes)
    return np.unique(np.r_[changes[:: -(-len(changes) // _MOST_EDGES)], changes[-1], bounds])


def _levels_and_course(records: list[Series], edges: Array) -> tuple[Array, Array]:
    """By proportional fitting, which keeps each chamber's total and each stretch's."""
    totals = np.array([each.integral(edges[:-1], edges[1:]) for each in records])
    days = np.array([np.diff(np.clip(edges, each.first, each.last)) for each in records])
    by_chamber, by_stretch, levels = totals.sum(axis=1), totals.sum(axis=0), np.ones(len(records))
    for _ in range(_ROUNDS):
        expected = days @ ratio(by_stretch, levels @ days, 0)
        found = ratio(by_chamber * np.sign(expected), np.abs(expected), 1).clip(1 / _FURTHEST_LEVEL**2, None)
        found = (found / np.median(found)).clip(1 / _FURTHEST_LEVEL, _FURTHEST_LEVEL)
        levels, change = found, np.abs(found - levels).max()
        if change < 1e-12:
            break
    rates, middles = ratio(by_stretch, levels @ days), (edges[1:] + edges[:-1]) / 2
    return levels, Series.of(middles, rates).at(middles)
