"""Numbers that are possible, but may be no measurements: codes for a missing value, and spikes."""

from collections.abc import Callable

import numpy as np

from globalflux.core.arrays import Array

_NINES = (999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 999999)
_LONG_CODES = (*_NINES, 888, 6999, 7777, 7999, 8888, 9998, 32767, 32768, 65535)
_ORDINARY = (99, 99.9, 99.99, -9, -9.9, -9.99)  # also everyday values, so codes only far from the rest
_CODES = np.array([*_ORDINARY, -77, -88, -99, -99.9, *_LONG_CODES, *(-code for code in _LONG_CODES)])
_SPIKE_SPREADS = 3
_FEWEST_FOR_SPIKES = 8


def suspect_codes(known: Array, erratic: bool) -> tuple[list[float], list[float]]:
    """The numbers such as 9999 that stand out as codes, and those that only might be.

    Frost and rain are `erratic`: a lone -9.9 or 99 may well be true of them.
    """
    is_code = np.isin(known, _CODES)
    others = known[~is_code]
    codes: list[float] = []
    doubtful: list[float] = []
    for code, count in zip(*np.unique(known[is_code], return_counts=True), strict=True):
        if not len(others) or (erratic and code in _ORDINARY):
            continue
        reach = (others / code).max()  # 1 where the others come as far as the code
        nearby = np.unique(others[np.abs(others / code - 1) < 0.1], return_counts=True)[1]
        too_round = code.is_integer() and np.mean(others % 1 != 0) > 0.7 and nearby.sum() < 20
        too_often = count >= 3 * nearby.max(initial=1)
        if reach < 0.5 or (code not in _ORDINARY and (too_round or too_often)):
            codes.append(float(code))
        elif reach < 1 and code not in _ORDINARY:
            doubtful.append(float(code))
    return codes, doubtful


def spikes(values: Array, kept: Array, in_sequence: Callable[[], list[Array] | None]) -> Array:
    """The values far beyond the bulk of a column, unless the reading before or after goes half as far.

    `in_sequence` gives each row's chamber and time, if the table has times. It is called only when needed.
    """
    rows, found = np.flatnonzero(kept & ~np.isnan(values)), np.zeros(len(values), bool)
    if len(rows) < _FEWEST_FOR_SPIKES:
        return found
    own = values[rows]
    ranks = [(edge := -(-len(own) // 10)), len(own) // 2, len(own) - 1 - edge]
    low, middle, high = np.partition(own, ranks)[ranks]
    margin = _SPIKE_SPREADS * max(high - low, abs(middle) / 10)
    found[rows] = (margin > 0) & ((own > high + margin) | (own < low - margin))
    if found.any() and (keys := in_sequence()):
        chambers, times = (key[rows] for key in keys)
        order = np.argsort(moments := (chambers.astype(np.int64) << 40) + times.astype(np.int64), kind="stable")
        if not np.diff(moments[order]).all():  # the file's order must not decide between readings of one time
            order = np.lexsort((own, moments))
        excess, same = own[order] - middle, np.diff(chambers[order]) == 0
        before, after = np.r_[0, excess[:-1] * same], np.r_[excess[1:] * same, 0]
        found[rows[order]] &= np.maximum(before * excess, after * excess) < excess**2 / 2
    return found
