"""A study's design: the group, site, plot, zone and chamber that each row of its table belongs to."""

from functools import cached_property

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.errors import InputError, listing
from globalflux.field.series import to_days
from globalflux.field.succession import first_of_line, never_together, other_spellings
from globalflux.table.numbers import read_labels
from globalflux.table.records import ALL, Records

Labels = dict[str, pd.Categorical]  # the names in some columns, by header


class Design:
    """Groups are compared, plots are their replicates, and a plot has chambers in one zone or several.

    A chamber is one place through time, under whatever names. Each part is worked out when first asked for, from the
    rows that are kept then.
    """

    def __init__(self, records: Records) -> None:
        self.records, self.groups = records, records.groups()
        self._read: dict[str, Labels] = {}

    def members(self) -> dict[str, Array]:
        """The kept rows of each group."""
        return self.records.members(self.groups)

    @cached_property
    def days(self) -> Array:
        return to_days(self.records.times)

    @cached_property
    def is_dated(self) -> bool:
        """For the commands that can do without times."""
        has = self.records.has
        try:
            return (has("time") or (has("year") and has("month"))) and not np.isnan(self.days).all()
        except InputError as error:
            self.records.notes.warn(f"The dates are not used, since {str(error).splitlines()[0]}")
            return False

    @cached_property
    def has_flux(self) -> bool:
        """A table of drivers alone has a design too."""
        return self.records.has("flux") and not np.isnan(self.records.values("flux")).all()

    @cached_property
    def zones(self) -> pd.Categorical:
        return self.records.labels("zone")

    @cached_property
    def sites(self) -> Array:
        return self._number(*self._labels("site").values())

    @cached_property
    def collars(self) -> Array:
        """A number for each collar as the table names it, whatever its group. They are often numbered anew by plot."""
        return self._number(self.sites, *self._labels("plot").values(), *self._labels("chamber").values())

    @cached_property
    def site_labels(self) -> Labels:
        """The columns that name several sites within a group."""
        return self._varying(self._labels("site"))

    @cached_property
    def plot_labels(self) -> Labels:
        """The columns that name the replicates. Without any, each chamber is one."""
        columns = {header: each for header, each in self._plot_columns.items() if not self._is_by(header)}
        whole = {header: each for header, each in columns.items() if not header.lower().startswith("sub")}
        return self.site_labels | (whole or columns)

    @cached_property
    def plots(self) -> Array:
        return self._plots if self.plot_labels else self.chambers

    @cached_property
    def chambers(self) -> Array:
        named = self._number(self.groups, self.zones, self.sites, *self._plot_columns.values(), *self._names.values())
        return self._followed(named, self._number(self._plots, self.zones))

    def chamber_name(self, rows: Array) -> str:
        """Of the chamber that has these readings."""
        return self._name(self._naming_columns, rows)

    def plot_name(self, rows: Array) -> str:
        if self.plot_labels:
            return self._name(self.plot_labels, rows)
        zone = self.zones[rows[0]]
        return f"{zone} " * (zone != ALL) + self.chamber_name(rows)

    def zone_shares(self) -> Array:
        """Of each row's zone; missing if the table gives none. Those of the kept rows must add up to 1."""
        records, kept = self.records, self.records.kept
        if not records.has("zone_share"):
            return np.full(len(kept), np.nan)
        records.match("zone")
        zones = self._number(self.groups, self.zones)
        table = pd.DataFrame({"group": self.groups, "zone": self.zones, "share": records.values("zone_share")})
        stated = table[kept].drop_duplicates()
        for group, own in stated.groupby("group", observed=True):
            known = own.dropna()
            if sorted(known.zone) != sorted(set(own.zone)) or abs(known.share.sum() - 1) > 0.02:
                shares = listing(sorted(f"{row.zone} {row.share:g}" for row in own.itertuples()))
                raise InputError(
                    f"{records.name}: the zones of {group} have the shares {shares}.\n"
                    "Give each zone one share, and readings, so that the shares add up to 1."
                )
        return table.share.where(kept).groupby(zones).transform("max").to_numpy()

    @cached_property
    def _plots(self) -> Array:
        named = self._number(self.groups, *self.plot_labels.values())
        return self._followed(named, self.zones.codes) if self.plot_labels else named

    @cached_property
    def _names(self) -> Labels:
        return self._labels("chamber")

    @cached_property
    def _naming_columns(self) -> Labels:
        plots = self._varying(self._plot_columns) if self._numbered_anew else {}
        return self.site_labels | plots | self._names

    @cached_property
    def _numbered_anew(self) -> bool:
        """Whether one chamber's name is in use in several plots at once."""
        if not (self._names and self._labels("plot") and self._readings.any()):
            return True
        names, rows = self._number(self.groups, self.zones, self.sites, *self._names.values()), self._readings
        spans = pd.Series(self.days[rows]).groupby([names[rows], self.collars[rows]]).agg(["min", "max"])
        spans = spans.sort_values("min")
        return bool((spans["min"] <= spans.groupby(level=0)["max"].shift()).any())

    @cached_property
    def _plot_columns(self) -> Labels:
        """A chamber with a name of its own lies in the plot that its last reading states."""
        columns = self._labels("plot")
        if self._numbered_anew:
            return columns
        names, rows = self._number(self.groups, self.zones, self.sites, *self._names.values()), self._readings
        last = pd.Series(self.days)[rows].groupby(names[rows]).idxmax().reindex(names).to_numpy()
        source = np.where(np.isnan(last), np.arange(len(names)), last).astype(int)
        return {header: each[source] for header, each in columns.items()}

    @cached_property
    def _readings(self) -> Array:
        """The kept rows that have a time."""
        return self.records.kept & (~np.isnan(self.days) if self.is_dated else False)

    def _followed(self, units: Array, cells: Array) -> Array:
        """With the units that take another's place in its cell under that one's number."""
        numbers = np.arange(units.max() + 1)
        flux = self.records.values("flux") if self.has_flux else np.ones(len(units))
        for members in self.members().values():
            if len(rows := members[self._readings[members]]):
                lines = first_of_line(units[rows], cells[rows], self.days[rows], flux[rows])
                numbers[list(lines)] = list(lines.values())
        return numbers[units]

    def _name(self, columns: Labels, rows: Array) -> str:
        ends = rows[[self.days[rows].argmin(), self.days[rows].argmax()]]
        names = [" ".join(each[row] for each in columns.values()).strip() or ALL for row in ends]
        return " then ".join(dict.fromkeys(names))

    def _labels(self, role: str) -> Labels:
        """Every column of a role, as a table may have both plots and subplots."""
        if role not in self._read:
            sheet, found = self.records.sheet, self.records.candidates(role)
            found = [self.records.match(role)] if found and role == "chamber" else found
            self._read[role] = {sheet.headers[each.column]: self._respelled(each.column) for each in found}
        return self._read[role]

    def _respelled(self, column: int) -> pd.Categorical:
        labels = read_labels(self.records.sheet, column)
        if not (spellings := other_spellings(labels)) or not self.is_dated:
            return labels
        if merged := never_together(spellings, labels[self._readings], self.days[self._readings]):
            pairs = listing((f"{labels.categories[a]} as {labels.categories[b]}" for a, b in merged.items()), 4)
            self.records.notes.assume(f"In '{self.records.sheet.headers[column]}', names are respelled: {pairs}.")
        codes = np.array([merged.get(code, code) for code in range(len(labels.categories))])
        return pd.Categorical.from_codes(codes[labels.codes], labels.categories)

    def _is_by(self, header: str) -> bool:
        by, sheet = self.records.choices.by, self.records.sheet
        if by is None or sheet.find(by) is not None:
            return by is not None and sheet.find(by) == sheet.find(header)
        return by.lower() == "plot"

    def _varying(self, columns: Labels) -> Labels:
        members = self.members().values()
        return {header: each for header, each in columns.items() if any(np.ptp(each.codes[rows]) for rows in members)}

    def _number(self, *columns: pd.Categorical | Array) -> Array:
        """A number for each combination of these names or numbers, in their order."""
        numbers = np.zeros(len(self.groups), np.int64)
        for column in columns:
            codes = column.codes if isinstance(column, pd.Categorical) else column
            if np.ptp(codes):
                numbers = pd.factorize(numbers * (int(codes.max()) + 1) + codes, sort=True)[0]
        return numbers
