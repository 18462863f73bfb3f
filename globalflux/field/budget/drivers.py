"""A chamber's drivers at any time."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.stats import fit_line
from globalflux.errors import InputError
from globalflux.field.bremer import lai_curve
from globalflux.field.budget.chambers import Chamber
from globalflux.field.budget.logger import Logger
from globalflux.field.design import Design
from globalflux.field.fit.palmroth import days_since, rain_by_site, rain_events
from globalflux.field.fit.rows import Rows
from globalflux.field.leaf_area import Curve, LeafArea
from globalflux.field.series import BRIEF_VISIT, Series, to_days, to_times
from globalflux.models import Model
from globalflux.table.records import Records

SLOW = ("lai", "porosity")  # interpolated across any gap
_REACH = 2  # steps of a driver's record
_FOLDS = 5


@dataclass
class Drivers:
    """A chamber's drivers at any time: from its own rows, from its neighbours' in their gaps, or from a logger."""

    design: Design
    members: dict[str, Array]
    logger: Logger | None = None
    sensor_regression: str | None = None
    lai: Curve | None = None
    regressions: list[dict[str, Any]] = field(default_factory=list)
    _known: dict[tuple[object, str], Series] = field(default_factory=dict)
    _columns: dict[tuple[Records, str], tuple[Array, Array]] = field(default_factory=dict)
    _logged_rain: dict[tuple[str, ...], Array] = field(default_factory=dict)

    @property
    def records(self) -> Records:
        return self.design.records

    @cached_property
    def _leaves(self) -> LeafArea:
        return LeafArea(self.design)

    @cached_property
    def _own_rain(self) -> dict[int, Array]:
        """By row."""
        return {row: events for rows, events in rain_by_site(self.design) for row in rows}

    def _rain(self, chamber: Chamber) -> Array:
        """The days on which rain fell on dry soil."""
        if self.logger is None or not self.logger.records.has("precipitation"):
            return self._own_rain[chamber.rows[0]]
        if (place := self.logger.place_of(chamber.rows[0])) not in self._logged_rain:
            self._logged_rain[place] = rain_events(Design(self.logger.records), self.logger.rows(place))
        return self._logged_rain[place]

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
            shared = self._leaves.series(chamber.rows[0]) if name == "lai" else shared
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
            about: dict[str, Any] = {
                "group": chamber.group,
                "zone": chamber.zone,
                "chamber": chamber.name,
                "driver": name,
                "form": self.sensor_regression,
            }
            about |= {"n": int(paired.sum()), "a": float(back(line.intercept)), "b": line.slope, "r2": line.r2}
            x, read = scale(sensor[paired]), collar.values[paired]
            for score, mapped in ("rmse", line.intercept + line.slope * x), ("cv_rmse", _held_out(x, scale(read))):
                about[score] = float(np.sqrt(np.mean((back(mapped) - read) ** 2)))
            self.regressions.append(about)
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
            if name == "days_since_rain":
                drivers[name] = days_since(self._rain(chamber), to_times(days))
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


def _held_out(sensor: Array, collar: Array) -> Array:
    """Each fifth of the record, by a line through the rest. Neighbours in time are too alike to be held out singly."""
    folds, predicted = np.arange(len(sensor)) * _FOLDS // len(sensor), np.empty(len(sensor))
    for fold in np.unique(folds):
        line = fit_line(sensor[folds != fold], collar[folds != fold])
        predicted[folds == fold] = line.intercept + line.slope * sensor[folds == fold]
    return predicted
