"""A table by the meaning of its columns, in globalflux's units, with every row that is left out counted."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.core.notes import Notes
from globalflux.core.quantities import TABLE_QUANTITIES
from globalflux.errors import InputError, listing, suggest
from globalflux.grid.months import MONTH_NAMES, days_in
from globalflux.table.choices import Choices
from globalflux.table.measures import Column, Measure, to_measure
from globalflux.table.numbers import plain_label, read_labels, read_numbers
from globalflux.table.roles import COUNTS, LABELS, ROLES, Match, counts_backward, recognise, unit_of
from globalflux.table.row_times import are_dates, row_times
from globalflux.table.sheet import TableLike, read_sheet

ALL = "all"


class Records:
    """Columns are read when first asked for, so a fault in one that nothing uses does no harm."""

    def __init__(self, table: TableLike, choices: Choices, notes: Notes, column_option: str = "--column") -> None:
        self.column_option = column_option
        self.sheet, self.choices, self.notes = (
            read_sheet(table, notes, choices, column_option.removesuffix("column")),
            choices,
            notes,
        )
        self.name = self.sheet.name
        self.kept = np.ones(len(self.sheet.lines), bool)
        self.dropped: dict[str, int] = {}
        self.utc_offset: int | None = None
        self._measures: dict[str, Measure] = {}
        for role in (*choices.columns, *choices.values):
            if role not in ROLES:
                raise InputError(f"'{role}' is no role of a column.\n{suggest(role, ROLES)}")
        self._named = {role: self._choose(role, text) for role, text in choices.columns.items()}
        for header, values in choices.where.items():
            self._select(header, [values] if isinstance(values, str | int | float) else values)
        self.selected = self.kept  # by `where`, whether or not they are usable

    def _choose(self, role: str, text: str) -> Match:
        cuts = [len(text), *(index for index, character in enumerate(text) if character == ":")]
        cut = next((cut for cut in cuts if self.sheet.find(text[:cut]) is not None), cuts[min(1, len(cuts) - 1)])
        column = self.sheet.require(text[:cut])
        own = "" if role == "time" else self._unit_row(role, column) or unit_of(role, self.sheet.headers[column])
        return Match(column, text[cut + 1 :].strip() or own)

    def _unit_row(self, role: str, column: int) -> str:
        return self.sheet.units[column] if role in TABLE_QUANTITIES else ""

    def _select(self, header: str, values: Iterable[str | float]) -> None:
        labels = self.labels_of(header)
        wanted = [plain_label(str(value)) for value in values]
        held = {label.casefold() for label in labels.categories}
        if absent := [value for value in wanted if value.casefold() not in held]:
            raise InputError(
                f"{self.name}: no row has {header} = '{absent[0]}'.\n{suggest(absent[0], labels.categories)}"
            )
        folded = {value.casefold() for value in wanted if value not in labels.categories}
        chosen = [label for label in labels.categories if label in wanted or label.casefold() in folded]
        self.drop(~np.asarray(labels.isin(chosen)), f"{header} is not {listing(wanted, 6)}")

    def candidates(self, role: str) -> list[Match]:
        if role in self._named:
            return [self._named[role]]
        taken = {match.column for match in self._named.values()}
        found = [match for match in recognise(role, self.sheet.headers) if match.column not in taken]
        return [Match(match.column, self._unit_row(role, match.column) or match.unit) for match in found]

    def has(self, role: str) -> bool:
        if role == "time" and self.has("year") and (self.has("day_of_year") or self.has("day")):
            return True
        return role in self.choices.values or bool(self.candidates(role))

    def match(self, role: str) -> Match:
        found = self.candidates(role)
        if len(found) == 1:
            return found[0]
        mend = f"{self.column_option} {role}=HEADER" + "[:UNIT]" * (role in TABLE_QUANTITIES)
        if found:
            names = listing(self.sheet.headers[match.column] for match in found)
            raise InputError(
                f"{self.name} has several columns that could be the {role}: {names}.\nChoose one with {mend}."
            )
        constant = f", or give one for all rows with --value {role}=NUMBER" * (role not in ("flux", "time", *LABELS))
        raise InputError(
            f"{self.name} has no column for {role}; its columns are {listing(self.sheet.headers, 15)}.\n"
            f"Name it with {mend}{constant}."
        )

    def measure(self, role: str, match: Match | None = None) -> Measure:
        """A quantity in its own unit. `match` picks one of several columns, as in a profile's wide table."""
        if match is None and role in self._measures:
            return self._measures[role]
        if match is None and role in self.choices.values:
            number, unit = self.constant(role)
            raw = np.full(len(self.kept), number)
            measure = to_measure(Column(role, raw, self.kept, f"--value {role}", self.notes), unit)
        else:
            found = match or self.match(role)
            raw, header = read_numbers(self.sheet, found.column, self.kept), self.sheet.headers[found.column]
            where = f"{self.name}, column '{header}'"
            measure = to_measure(
                Column(role, raw, self.kept, where, self.notes, header, self.column_option), found.unit
            )
            if role == "flux" and header.upper().startswith("FC") and self.sheet.find("TIMESTAMP_START") is not None:
                self.notes.warn(
                    f"{self.name}: AmeriFlux's {header} is the whole ecosystem's net exchange, not soil respiration."
                )
        if match is None:
            self._measures[role] = measure
        return measure

    def constant(self, role: str) -> tuple[float, str]:
        number, _, unit = str(self.choices.values[role]).partition(":")
        try:
            return float(number), unit
        except ValueError:
            raise InputError(f"--value {role}={number} is not a number.\nWrite it as NUMBER or NUMBER:UNIT.") from None

    def values(self, role: str) -> Array:
        """A number for every row: flux in g C m-2 a day, precipitation in mm a month. NaN if missing or impossible."""
        if role in COUNTS:
            return self._count(role)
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

    def _count(self, role: str) -> Array:
        if role in self.choices.values:
            return np.full(len(self.kept), self.constant(role)[0])
        if role in ("year", "month") and not self.candidates(role) and self.has("time"):
            return getattr(pd.DatetimeIndex(self.times), role).to_numpy(float, na_value=np.nan)
        column = self.match(role).column
        if role == "month":
            labels = read_labels(self.sheet, column)
            names = [label[:3].title() for label in labels.categories]
            if any(name in MONTH_NAMES for name in names):
                return np.array([MONTH_NAMES.index(name) + 1 if name in MONTH_NAMES else np.nan for name in names])[
                    labels.codes
                ]
        values = read_numbers(self.sheet, column, self.kept)
        about = f"{self.sheet.headers[column]} {self.sheet.units[column]} {self.match(role).unit}"
        if counts_backward(role, about) and (values > 0).any():
            self.notes.assume(f"{self.name}: '{self.sheet.headers[column]}' counts south or west, so it is negated.")
            values = -values
        return np.where((values >= COUNTS[role][0]) & (values <= COUNTS[role][1]), values, np.nan)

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
        """Put this table's times on another's clock."""
        times, offsets = self.times, (self.utc_offset, other.utc_offset if other.times.size else None)
        if offsets[0] is not None and offsets[1] is not None:
            self.times = times + np.timedelta64(offsets[1] - offsets[0], "s")
        elif offsets != (None, None):
            self.notes.warn(
                f"Only one of {self.name} and {other.name} states its offset from UTC; they are taken to share a clock."
            )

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
        return read_labels(self.sheet, self.match(role).column) if self.candidates(role) else self._one_group()

    def label_columns(self, role: str) -> list[pd.Categorical]:
        """The names in every column of a role, as a table may have both plots and subplots."""
        return [read_labels(self.sheet, match.column) for match in self.candidates(role)]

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
        """Leave out the rows in which any of these is missing or impossible."""
        for role in roles:
            if role in TABLE_QUANTITIES:
                self.drop(self.measure(role).impossible, f"{role} is impossible")
            missing = np.isnat(self.times) if role == "time" else np.isnan(self.values(role))
            self.drop(missing, f"{role} is missing{' or impossible' * (role in COUNTS)}")

    def drop(self, rows: Array, reason: str) -> None:
        if count := int(np.count_nonzero(rows & self.kept)):
            self.kept = self.kept & ~rows
            self.dropped[reason] = self.dropped.get(reason, 0) + count
        if not self.kept.any():
            raise InputError(
                f"{self.name} has no usable row: {self._reasons()}.\n"
                "Check those columns, or choose others with --column."
            )

    def _reasons(self) -> str:
        return "; ".join(f"{count:,} where {reason}" for reason, count in self.dropped.items())

    def account(self) -> None:
        """Note how many rows are used, and why the others are not."""
        used = f"{self.name}: {np.count_nonzero(self.kept):,} of {len(self.kept):,} rows are used"
        alarming = any("impossible" in reason for reason in self.dropped)
        (self.notes.warn if alarming else self.notes.assume)(
            f"{used}. Left out: {self._reasons()}." if self.dropped else f"{used}."
        )
