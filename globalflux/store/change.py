"""What the files, the terminal and the report all say about change through time."""

from collections.abc import Iterable

import numpy as np

from globalflux.core.arrays import Array
from globalflux.errors import listing
from globalflux.store.result import Result

MEASURES = ("trend", "variance")  # of which a driver has a share
RAIN_CLIMATOLOGY = (
    "The precipitation is a climatology. The flux levels off with rain, so mean rain gives more than the real years "
    "do: beside a series, such a total runs high (by 7% for one climate model)."
)
HELD_LEVEL = (
    "A held driver explains trend and year-to-year variance, not the level. The models curve, so a mean climate gives "
    "another total than the real years do, and that difference is no effect of the driver."
)


def leading_driver(*parts: Array) -> Array:
    """The number of the largest part, counted from 1. No driver leads where all are 0 or missing.

    >>> leading_driver(np.array([3, 1, 0, np.nan]), np.array([1, 2, 0, np.nan])).tolist()
    [1.0, 2.0, nan, nan]
    """
    return np.where(np.max(parts, axis=0) > 0, np.argmax(parts, axis=0) + 1, np.nan)


def level_caveat(result: Result, pairs: Iterable[tuple[str, str]]) -> str:
    """What must be said beside the differences of these pairs, if some of them differ in what they hold."""
    held = {name: set(entry.get("hold") or ()) for name, entry in result.manifest["recipe"]["scenarios"].items()}
    names = [f"{name} minus {against}" for name, against in pairs if held[name] != held[against]]
    return f"Do not read {listing(names, 4)} as an effect. {HELD_LEVEL}" if names else ""


def period_labels(result: Result) -> dict[str, str]:
    """Each period's name with its years."""
    periods = result.manifest["recipe"].get("periods", {})
    return {name: f"{name} ({first}{f'-{last}' * (last > first)})" for name, (first, last) in periods.items()}
