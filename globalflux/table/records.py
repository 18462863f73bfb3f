"""A table by the meaning of its columns, in globalflux's units, with every row that is left out counted."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.core.choices import Choices
from globalflux.core.notes import Notes
from globalflux.core.quantities import TABLE_QUANTITIES
from globalflux.errors import InputError, listing
from globalflux.grid.months import days_in
from globalflux.table.clocks import clock_name
from globalflux.table.columns import Columns
from globalflux.table.counts import read_count
from globalflux.table.measures import Measure, read_measure
from globalflux.table.numbers import read_labels
from globalflux.table.outliers import spikes
from globalflux.table.roles import COUNTS, ROLES, Match
from globalflux.table.row_times import are_dates, row_times
from globalflux.table.selection import failing, out_of_range
from globalflux.table.sheet import TableLike

ALL = "all"
_CAN_SPIKE = ("flux", "temperature", "soil_temperature", "soil_water")


class Records(Columns):
    """Columns are read when first asked for, so a fault in one that nothing uses does no harm."""

    def __init__(self, table: TableLike, choices: Choices, notes: Notes, column_option: str = "--column") -> None:
        super().__init__(table, choices, notes, column_option)
        self.utc_offset: int | None = None
        self._measures: dict[str, Measure] = {}
        for header, conditions in choices.where.items():
            labels, numbers = self.labels_of(header), partial(self._numbers_of, header)
            for rows, reason in failing(self.name, header, conditions, labels, numbers):
                self.drop(rows, reason)
        if choices.start is not None or choices.end is not None:
            for rows, reason in out_of_range(self._times_or_midyears(), choices.start, choices.end):
                self.drop(rows, reason)
        self.selected = self.kept  # by the options, whether or not they are usable

    def _numbers_of(self, header: str) -> Array:
        """A column as it is written, by its header or its role."""
        role = header.lower()
        if self.sheet.find(header) is not None or role not in ROLES:
            return self.numbers(self.sheet.require(header))
        return self.values(role) if role in COUNTS else self.numbers(self.match(role).column)

    def _times_or_midyears(self) -> Array:
        if self.has("time") or self.has("month") or not self.has("year"):
            return self.times
        return (np.floor(self.values("year") - 1970) * 12 + 6).astype("m8[M]") + np.datetime64("1970-01-01", "M")

    def measure(self, role: str, match: Match | None = None) -> Measure:
        """A quantity in its own unit. `match` picks one of several columns, as in a profile's wide table."""
        if match is None and role in self._measures:
            return self._measures[role]
        found = match or (None if role in self.choices.values else self.match(role))
        measure = read_measure(self, role, found)
        if found and role in _CAN_SPIKE:
            measure = self._with_spikes(measure, found.column)
        if match is None:
            self._measures[role] = measure
        return measure

    def has(self, role: str) -> bool:
        return role in self._measures or super().has(role)

    def supply(self, role: str, values: Array, origin: str) -> None:
        """Add a quantity that the table lacks, in globalflux's unit."""
        unit, known = TABLE_QUANTITIES[role].unit, values[self.kept & ~np.isnan(values)]
        self._measures[role] = Measure(values, np.zeros(len(values), bool), "month" if "month" in unit else None, unit)
        span = f"{known.min():.4g} to {known.max():.4g}" if len(known) else "empty"
        self.notes.use_column(self.told, role, origin, "" if unit == "1" else unit, span)

    def _with_spikes(self, measure: Measure, column: int) -> Measure:
        if not (found := spikes(measure.values, self.kept, self._sequence)).any():
            return measure
        cells = self.sheet.cells(column)
        rows = [f"{cells[row].strip()} on line {self.sheet.lines[row]}" for row in np.flatnonzero(found)]
        fate = "are left out" if self.choices.drop_spikes else f"are kept; {self.prefix}drop-spikes leaves them out"
        self.notes.warn(
            f"{self.name}, column '{self.sheet.headers[column]}' has spikes: {listing(rows, 4)}. They {fate}."
        )
        if not self.choices.drop_spikes:
            return measure
        return replace(measure, values=np.where(found, np.nan, measure.values), spikes=found)

    def _sequence(self) -> list[Array] | None:
        with suppress(InputError):  # a command that needs the times will say what is wrong with them
            times = np.where(np.isnat(self.times), np.datetime64(0, "s"), self.times)
            return [self.places("site", "zone", "plot", "chamber"), times]
        return None

    def values(self, role: str) -> Array:
        """A number for every row: flux in g C m-2 a day, precipitation in mm a month. NaN if missing or impossible."""
        if role in ("year", "month") and not self.has(role) and self.has("time"):
            return getattr(pd.DatetimeIndex(self.times), role).to_numpy(float, na_value=np.nan)
        if role in COUNTS:
            return read_count(self, role)
        measure = self.measure(role)
        if measure.per is None or (role == "flux" and measure.per in ("day", "year")):
            return measure.values / (365 if measure.per == "year" else 1)
        if role == "flux":
            monthly = measure.per == "month" or self._flux_is_by_month(measure.unit)
            return measure.values / (self.month_days if monthly else 365)
        if measure.per == "day":
            return measure.values * self.month_days
        return measure.values / 12 if measure.per == "year" else measure.values

    def _flux_is_by_month(self, unit: str) -> bool:
        """For a unit that names no time: a row is a month or a year, unless it has a date."""
        if self.has("time"):
            raise InputError(
                f"{self.name}: the flux's unit {unit} does not say over what time.\n"
                f"Add it, as in {self.column_option} flux=HEADER:gC/m2/d, or /month or /yr."
            )
        self.notes.assume(f"{self.name}: {unit} is taken as each {'month' if self.has('month') else 'year'}'s total.")
        return self.has("month")

    @cached_property
    def month_days(self) -> Array:
        if not (self.has("month") or self.has("time")):
            return np.full(len(self.kept), 365 / 12)
        years = np.nan_to_num(self.values("year"), nan=2001) if self.has("year") or self.has("time") else 2001
        months = 12 * np.floor(years) + self.values("month") - 1
        return np.where(np.isnan(months), 365 / 12, days_in(np.nan_to_num(months).astype(int), "proleptic_gregorian"))

    @cached_property
    def times(self) -> Array:
        times, self.utc_offset = row_times(self)
        return times

    def set_clock(self, other: "Records") -> None:
        """Put this table's times on another's clock. Beside UTC, a clock that is not stated is a question."""
        timed = not are_dates(self.times), not are_dates(other.times)
        if self.utc_offset is not None and other.utc_offset is not None:
            self.times = self.times + np.timedelta64((other.utc_offset - self.utc_offset) * timed[0], "s")
        elif (self.utc_offset, other.utc_offset) != (None, None):
            known, unknown = (other, self) if self.utc_offset is None else (self, other)
            doubt = f"{known.name} is on {clock_name(known.utc_offset or 0)}, but {unknown.name} names no clock"
            mend = f"give its offset from UTC in hours, with {unknown.prefix}utc-offset"
            if all(timed) and (known.utc_offset == 0 or self.choices.utc_offset is not None):
                raise InputError(f"{doubt}.\nTo pair their rows, {mend} HOURS.")
            self.notes.warn(f"{doubt}; they are taken to share a clock. If they do not, {mend}.")

    def lacks_time_of_day(self, record: "Records") -> bool:
        """Whether these readings have only dates, beside a record that follows the day. It warns if so."""
        if lacks := are_dates(self.times) and not are_dates(record.times):
            self.notes.warn(
                f"{self.name} has no time of day, so a reading meets {record.name} at best as that day's mean. "
                "Give it an `hour`, since a soil at noon is warmer than its mean."
            )
        return lacks

    def labels(self, role: str) -> pd.Categorical:
        """A role's names, or `all` if the table has no such column."""
        return self._labels(role, self.match(role).column) if self.candidates(role) else self._one_group()

    def label_columns(self, role: str) -> list[pd.Categorical]:
        """The names in every column of a role, as a table may have both plots and subplots."""
        return [self._labels(role, match.column) for match in self.candidates(role)]

    def _labels(self, role: str, column: int) -> pd.Categorical:
        labels = read_labels(self.sheet, column)
        self.tell(role, column, "", self._names(labels))
        names = labels.categories
        if len(twins := names[names.str.casefold().duplicated(keep=False)]):
            self.notes.warn(
                f"{self.name}, column '{self.sheet.headers[column]}': {listing(twins, 8)} differ only in case, and "
                "count as different names. If they are the same, spell them alike."
            )
        return labels

    def _names(self, labels: pd.Categorical) -> str:
        return listing(labels.categories[np.flatnonzero(np.bincount(labels.codes[self.kept]))], 5)

    def places(self, *roles: str) -> Array:
        """A number for each combination of these roles' names. Chambers are often numbered anew in each plot."""
        names = [labels.codes for role in roles for labels in self.label_columns(role)]
        return pd.Series(self.kept).groupby([self._one_group().codes, *names]).ngroup().to_numpy()

    def labels_of(self, header: str) -> pd.Categorical:
        """The names in a column. A table with times also has a `year`, `month` and `week`."""
        period = {"year": "Y", "month": "M", "week": "W"}.get(header.lower())
        if self.sheet.find(header) is None and period and self.has("time"):
            codes, starts = pd.factorize(self.times.astype(f"M8[{period}]").astype(np.int64), sort=True)
            return pd.Categorical.from_codes(codes, [str(each) for each in starts.astype(f"M8[{period}]")])
        if self.sheet.find(header) is None and header.lower() in ROLES and self.candidates(header.lower()):
            return self.labels(header.lower())
        return read_labels(self.sheet, self.sheet.require(header))

    def groups(self) -> pd.Categorical:
        if self.choices.by is None:
            return self._one_group()
        labels = self.labels_of(self.choices.by)
        self.notes.use_column(self.told, "group", self.choices.by, "", self._names(labels))
        self.drop(np.asarray(labels.isin(["", "NaT"])), f"{self.choices.by} is empty")
        return labels

    def members(self, groups: pd.Categorical) -> dict[str, Array]:
        """The kept rows of each group that has any."""
        kept = np.flatnonzero(self.kept)
        found = pd.Series(kept).groupby(groups.codes[kept]).indices
        return {groups.categories[code]: kept[rows] for code, rows in sorted(found.items())}

    def _one_group(self) -> pd.Categorical:
        return pd.Categorical.from_codes(np.zeros(len(self.kept), int), [ALL])

    def require(self, *roles: str) -> None:
        """Leave out the rows in which any of these is missing or impossible, or a spike that is to go."""
        for role in roles:
            if role in TABLE_QUANTITIES:
                self.drop((measure := self.measure(role)).impossible, f"{role} is impossible")
                if measure.spikes is not None:
                    self.drop(measure.spikes, f"{role} is a spike")
            missing = np.isnat(self.times) if role == "time" else np.isnan(self.values(role))
            self.drop(missing, f"{role} is missing{' or impossible' * (role in COUNTS)}")
