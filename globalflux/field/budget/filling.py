"""A model's flux for each chamber: in the gaps between its readings, and alone."""

from dataclasses import dataclass

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import Notes
from globalflux.errors import InputError, listing
from globalflux.field.budget.chambers import Chamber
from globalflux.field.budget.drivers import Drivers
from globalflux.field.fit.method import Method, Outcome, fit_group
from globalflux.field.fit.solve import predict
from globalflux.field.series import JITTER, Months, Series

_AUTOMATED_STEP = 0.25  # days; more often than this, readings follow the day's cycle themselves
_SHORT_GAP = 2.25 / 24  # days; across two hours, a straight line is closer than a model
_MOST_WARNINGS = 12
_SHORTEST_MONTH = 28


@dataclass(frozen=True)
class Filled:
    series: Series
    step: float  # the longest that counts as no gap: of the drivers or the readings
    outcome: Outcome
    adds: bool  # whether the model gave any value in a gap
    alone: Series | None  # the model at every driver time in the readings' span
    alone_step: float
    without_pulse: Series | None


def fill_all(chambers: list[Chamber], methods: list[Method], drivers: Drivers) -> list[tuple[Chamber, Filled]]:
    notes, doubts = drivers.records.notes, Notes(quiet=True)
    fills = [(each, filled) for each in chambers for how in methods if (filled := _fill(each, how, drivers, doubts))]
    for warning in doubts.warnings[:_MOST_WARNINGS]:
        notes.warn(warning)
    if (more := len(doubts.warnings) - _MOST_WARNINGS) > 0:
        notes.warn(f"There are {more:,} more warnings about chambers' fits. parameters.csv has those that were made.")
    if methods and not fills:
        raise InputError(
            "the model cannot be fitted to any chamber, for the reasons above.\n"
            "Check that the drivers cover the readings' times, or give --parameters."
        )
    if fills and not any(chamber.measured or filled.alone for chamber, filled in fills):
        raise InputError("fewer than two times have all the model's drivers.\nGive a longer record of them.")
    _note_unfilled(fills, notes)
    return fills


def _note_unfilled(fills: list[tuple[Chamber, Filled]], notes: Notes) -> None:
    helped: dict[str, dict[str, bool]] = {}
    for chamber, filled in fills:
        groups = helped.setdefault(filled.outcome.model.name, {})
        groups[chamber.group] = groups.get(chamber.group, False) or filled.adds or not chamber.measured
    for name, groups in helped.items():
        if same := [group for group, adds in groups.items() if not adds]:
            notes.warn(
                f"{name} fills no gap{f' in {listing(same, 6)}' * (len(groups) > 1)}, so its total is the trapezoid's "
                f"again. To fill between visits it needs drivers there, as from --logger. The model's own total is "
                f"'{name} (model only)'."
            )


def _alone(chamber: Chamber, days: Array, modelled: Array, step: float) -> Series | None:
    """Cut to the span of the readings, so that the two totals are of the same days."""
    first, last = chamber.flux.first, chamber.flux.last
    if isinstance(chamber.flux, Months) and step >= _SHORTEST_MONTH:
        within = (days >= first) & (days < last)
        return Months(days[within], modelled[within]) if within.any() else None
    series = Series(days, modelled).by_visit()
    if len(series) < 2 or (first := max(first, series.first)) >= (last := min(last, series.last)):
        return None
    knots: Array = np.r_[first, series.days[(series.days > first) & (series.days < last)], last]
    return Series(knots, np.interp(knots, series.days, series.values))


def _fill(chamber: Chamber, method: Method, drivers: Drivers, notes: Notes) -> Filled | None:
    """Readings stay as they are. The model is fitted to the chamber's own, unless its parameters are given."""
    model, flux = method.model, chamber.readings
    read = drivers.rows(chamber, model, flux.days, flux.values)[0]
    outcome = fit_group(method, chamber.group, read if chamber.measured else read[:0], notes, chamber.title)
    if outcome.solution is None:
        return None
    lead, lead_step = drivers.series(chamber, model.drivers[0])
    rows, days = drivers.rows(chamber, model, lead.days)
    step = flux.step if flux.step <= _AUTOMATED_STEP else min(flux.step, lead_step)
    modelled = predict(model, rows, outcome.parameters) * model.gc_per_day
    in_gap = flux.interval_around(days) > _SHORT_GAP
    filled = flux.filled(Series(days[in_gap], modelled[in_gap]), step)
    if len(outcome.rows) and len(filled) > len(flux):
        seen, used = outcome.rows.drivers[model.drivers[0]], rows.drivers[model.drivers[0]][flux.distance(days) > step]
        if (
            len(used)
            and outcome.solution.errors
            and (beyond := np.mean((used < seen.min() - 2) | (used > seen.max() + 2))) > 0.1
        ):
            notes.warn(
                f"{chamber.title}: {beyond:.0%} of the filled time is colder or warmer than any reading, so "
                f"{model.name} extrapolates."
            )
    alone, alone_step = _alone(chamber, days, modelled, lead_step), max(min(lead_step, 1), _SHORT_GAP / JITTER)
    if alone is None:
        notes.warn(f"{chamber.title}: the drivers of {model.name} do not reach into its readings' span.")
    without_pulse = None
    if "days_since_rain" in model.drivers:
        steady = predict(model, rows, outcome.parameters | {"d1": 0}) * model.gc_per_day
        without_pulse = _alone(chamber, days, steady, lead_step)
    # Between campaigns there may be no drivers either, and then the line runs from mean to mean.
    return Filled(
        filled.by_visit(), max(step, alone_step), outcome, filled is not flux, alone, alone_step, without_pulse
    )
