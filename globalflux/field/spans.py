"""Whether records cover the same dates."""

from collections.abc import Sequence

import numpy as np

from globalflux.core.arrays import Array


def round_days(step: float) -> float:
    """How long one round of a site's chambers may take, if they are read at this step."""
    return min(0.99 * step, float(np.clip(step / 4, 0.5, 3)))


def shared_span(spans: Sequence[Array | tuple[float, float]], slack: float) -> tuple[float, float] | None:
    """The days that all these spans cover. None if they are the same but for the slack, or share none.

    >>> shared_span([(0, 90), (10, 120)], 1), shared_span([(0, 90), (0.1, 90)], 1), shared_span([(0, 5), (6, 9)], 1)
    ((10.0, 90.0), None, None)
    """
    starts, ends = np.array(spans, float).T
    if max(np.ptp(starts), np.ptp(ends)) <= slack or starts.max() >= ends.min():
        return None
    return float(starts.max()), float(ends.min())
