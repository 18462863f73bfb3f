"""Filling the gaps between a chamber's readings with a model."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import Notes
from globalflux.core.stats import fit_line
from globalflux.errors import InputError
from globalflux.field.budget.bremer import lai_curve
from globalflux.field.budget.chambers import Chamber
from globalflux.field.budget.logger import Logger
from globalflux.field.fit.method import Method, Outcome, fit_group
from globalflux.field.fit.rows import Rows
from globalflux.field.fit.solve import predict
from globalflux.field.series import BRIEF_VISIT, JITTER, Series, to_days
from globalflux.models import Model
from globalflux.table.records import Records

SLOW = ("lai", "porosity")  # interpolated across any gap
_AUTOMATED_STEP = 0.25  # days; more often than this, readings follow the day's cycle themselves
_SHORT_GAP = 2.25 / 24  # days; across two hours, a straight line is closer than a model
_MOST_WARNINGS = 12
_REACH = 2  # steps of a driver's record


@dataclass
class Drivers:
    """A chamber's drivers at any time: from its own rows, from its neighbours' in their gaps, or from a logger."""

    records: Records
    members: dict[str, Array]
    logger: Logger | None = None
    sensor_regression: str | None = None
    lai: tuple[float, float] | None = None  # the day of the burn, and the peak
    regressions: list[dict[str, Any]] = field(default_factory=list)
    _known: dict[tuple[object, str], Series] = field(default_factory=dict)
    _columns: dict[tuple[Records, str], tuple[Array, Array]] = field(default_factory=dict)

    @cached_property
    def _untimed(self) -> bool:
        return self.logger is not None and self.records.lacks_time_of_day(self.logger.records)

    def _table(self, records: Records, owner: object, rows: Array, name: str) -> Series:
        if (records, name) not in self._columns:
            self._columns[records, name] = to_days(records.times), records.values(name)
            if impossible := np.count_nonzero(records.measure(name).impossible):
                self.records.notes.warn(f"{records.name}: {impossible:,} impossible values of {name} are left out.")
        if (owner, name) not in self._known:
            series = Series.of(*(each[rows] for each in self._columns[records, name]))
            longest = BRIEF_VISIT if isinstance(owner, Chamber) else 2 * BRIEF_VISIT  # a round of all takes longer
            self._known[owner, name] = series.by_visit(longest) if records is self.records else series
        return self._known[owner, name]

    def _own(self, chamber: Chamber, name: str) -> Series:
        return self._table(self.records, chamber, chamber.rows, name)

    def _logged(self, chamber: Chamber, name: str) -> Series | None:
        if self.logger is None or not self.logger.records.has(name):
            return None
        place = self.logger.place_of(chamber.rows[0])
        return self._table(self.logger.records, place, self.logger.rows(place), name)

    def series(self, chamber: Chamber, name: str) -> tuple[Series, float]:
        """A driver's record, and its step."""
        if (logged := self._logged(chamber, name)) is not None:
            regress = self.sensor_regression and name not in SLOW and self.records.has(name)
            return self._onto_collar(chamber, name, logged) if regress else logged, logged.step
        if self.logger is not None and name not in SLOW and name not in self.records.choices.values:
            raise InputError(
                f"{self.logger.records.name} has no column for {name}.\n"
                f"Name it with --logger-column {name}=HEADER[:UNIT]."
            )
        own, shared = (
            self._own(chamber, name),
            self._table(self.records, chamber.group, self.members[chamber.group], name),
        )
        if len(own) < 2:
            return shared, shared.step
        return own if name in SLOW else own.filled(shared, own.step), own.step

    def _onto_collar(self, chamber: Chamber, name: str, logged: Series) -> Series:
        """Daigh's mapping of a continuous sensor onto the readings beside the collar."""
        if (key := ((chamber, "mapped"), name)) not in self._known:
            collar, power = self._own(chamber, name), self.sensor_regression == "power"
            scale, back = (np.log, np.exp) if power else (np.asarray, np.asarray)
            if power and min(logged.values.min(initial=1), collar.values.min(initial=1)) <= 0:
                raise InputError(
                    f"{name} reaches 0 or less, where a power has no value.\nUse --sensor-regression linear."
                )
            sensor = logged.day_means(collar.days) if self._untimed else logged.at(collar.days, _REACH * logged.step)
            paired = ~np.isnan(sensor)
            line = fit_line(scale(sensor[paired]), scale(collar.values[paired]))
            if np.isnan(line.r2):
                raise InputError(
                    f"{chamber.title}: too few varied readings of {name} coincide with the logger's to regress.\n"
                    "Check the two clocks, or leave out --sensor-regression."
                )
            if line.r2 < 0.5:
                self.records.notes.warn(
                    f"{chamber.title}: the logger explains little of the collar's {name} (r2 {line.r2:.2f})."
                )
            about = {
                "group": chamber.group,
                "zone": chamber.zone,
                "chamber": chamber.name,
                "driver": name,
                "form": self.sensor_regression,
            }
            self.regressions.append(
                about | {"n": int(paired.sum()), "a": float(back(line.intercept)), "b": line.slope, "r2": line.r2}
            )
            self._known[key] = Series(
                logged.days,
                back(line.intercept + line.slope * scale(logged.values)).clip(0 if "water" in name else -np.inf, None),
            )
        return self._known[key]

    def rows(self, chamber: Chamber, model: Model, days: Array, flux: Array | None = None) -> tuple[Rows, Array]:
        """The rows at those of the days that have every driver, and those days. With a flux, they are readings."""
        drivers = {}
        for name in model.drivers:
            if name == "lai" and self.lai:
                drivers[name] = lai_curve(days, *self.lai)
                continue
            series, step = self.series(chamber, name)
            slow = name in SLOW or name in self.records.choices.values
            if slow or flux is None or not self._untimed:
                drivers[name] = series.at(days, np.inf if slow else _REACH * step)
            elif self.records.has(name) and not self.sensor_regression:
                drivers[name] = self._own(chamber, name).at(days, reach=0)
            else:
                drivers[name] = series.day_means(days)
        known = ~np.isnan(np.array(list(drivers.values())).sum(axis=0))
        return Rows(np.zeros(len(days)) if flux is None else flux, drivers, np.ones(len(days)))[known], days[known]


@dataclass(frozen=True)
class Filled:
    series: Series
    step: float  # the longest that counts as no gap: of the drivers or the readings
    outcome: Outcome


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
    return fills


def _fill(chamber: Chamber, method: Method, drivers: Drivers, notes: Notes) -> Filled | None:
    """Readings stay as they are. The model is fitted to the chamber's own, unless its parameters are given."""
    model, flux = method.model, chamber.readings
    outcome = fit_group(
        method, chamber.group, drivers.rows(chamber, model, flux.days, flux.values)[0], notes, chamber.title
    )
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
    # Between campaigns there may be no drivers either, and then the line runs from mean to mean.
    return Filled(filled.by_visit(), max(step, min(lead_step, 1), _SHORT_GAP / JITTER), outcome)
