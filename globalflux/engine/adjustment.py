"""The delta method: a climate's departures from its own monthly means, set onto those of a reference."""

from dataclasses import dataclass

import numpy as np

from globalflux.core.arrays import Array, ratio
from globalflux.core.quantities import QUANTITIES
from globalflux.errors import InputError, listing
from globalflux.grid.months import Timeline, month_label
from globalflux.raster.inputs import Input, Opener
from globalflux.recipe.schema import Adjust

LARGEST_RAIN_FACTOR = 5  # keeps a model's deserts finite
_BUILTIN_YEARS = (2000, 2025)
_NOTABLE_YEARS = 5  # between the middles of two periods; land warms by about 0.15 degC in that time


@dataclass(frozen=True)
class Adjustment:
    references: dict[str, Input]  # by the name of the driver that is adjusted
    period: Timeline


def correction(name: str, own_means: Array, reference_means: Array) -> tuple[Array, Array]:
    """The factor and the shift that give a driver the reference's means.

    >>> correction("precipitation", np.array([50.0, 1, 0]), np.array([100.0, 20, 0]))
    (array([2., 5., 1.]), array([ 0., 15.,  0.]))
    """
    if name == "temperature":
        return np.ones((len(own_means), 1)), reference_means - own_means
    capped = reference_means > LARGEST_RAIN_FACTOR * own_means
    factor = np.where(capped, LARGEST_RAIN_FACTOR, ratio(reference_means, own_means, 1))
    rest = reference_means - factor * own_means
    return factor, np.where(capped | np.isnan(rest), rest, 0)  # without the cap, the rest is only rounding


def open_adjustment(adjust: Adjust, drivers: dict[str, Input], opener: Opener) -> Adjustment:
    sources = {name: source for name, source in adjust.to if name in drivers}
    if not sources:
        raise InputError("`adjust` is for air temperature and precipitation, which no model here takes.\nRemove it.")
    references = {name: opener.open(each, QUANTITIES[name], f"adjust.to.{name}") for name, each in sources.items()}
    first, last = adjust.period
    for name, reference in references.items():
        _require_period(drivers[name], first, last)
        _require_period(reference, first, last)
    opener.notes.assume(
        f"The {' and '.join(references)} {'are' if len(references) > 1 else 'is'} adjusted by the delta method, to "
        f"have the reference's monthly means over {first} to {last}. The run takes the reference's grid."
    )
    if any(each.builtin for each in sources.values()) and abs(first + last - sum(_BUILTIN_YEARS)) > 2 * _NOTABLE_YEARS:
        opener.notes.warn(
            "The built-in climate is the mean of {} to {}, but here it stands for {} to {}. ".format(
                *_BUILTIN_YEARS, first, last
            )
            + "The change of climate between the two is then a bias in every year. Give adjust.period nearer years, "
            "or adjust to a climate of those years."
        )
    return Adjustment(references, Timeline(12 * first, 12 * (last - first + 1), "noleap"))


def _require_period(given: Input, first: int, last: int) -> None:
    for layer in given.layers:
        dates = layer.dates
        if dates.kind in ("static", "yearly"):
            raise InputError(
                f"{layer.key}: {layer.name} holds {dates.describe()}, but `adjust` needs months.\n"
                "Give monthly values or a 12-month climatology; a glob names several files."
            )
        if dates.span and (12 * first < dates.span[0] or 12 * last + 11 > dates.span[1]):
            whole = Timeline(dates.span[0], dates.span[1] - dates.span[0] + 1, dates.calendar).whole_years
            held = f"[{max(first, whole.start)}, {min(last, whole.stop - 1)}]"
            example = f", as in `adjust.period: {held}`" if max(first, whole.start) < min(last + 1, whole.stop) else ""
            raise InputError(
                f"adjust.period, {first} to {last}, reaches beyond {layer.key}, which runs from "
                f"{month_label(dates.span[0])} to {month_label(dates.span[1])}.\nAdd the files of those years, such as "
                f"the historical run's, or choose years that it has{example}."
            )
        if (gaps := np.setdiff1d(dates.slot_of(np.arange(12 * first, 12 * last + 12)), dates.slots)).size:
            raise InputError(
                f"{layer.key} has a gap in adjust.period: {layer.name} is missing "
                f"{listing(map(dates.label, gaps), 12)}.\nAdd the missing data, or choose years without the gap."
            )
