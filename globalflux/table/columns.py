"""Which column of a table takes which role, and which rows are kept. Both are told to the user."""

import shlex
from dataclasses import replace

import numpy as np

from globalflux.core import units
from globalflux.core.arrays import Array
from globalflux.core.choices import Choices
from globalflux.core.notes import Notes
from globalflux.core.quantities import TABLE_QUANTITIES
from globalflux.errors import InputError, listing, suggest
from globalflux.table.numbers import read_numbers
from globalflux.table.roles import LABELS, ROLES, Match, named, recognise, resembling, unit_of
from globalflux.table.sheet import TableLike, read_sheet


class Columns:
    def __init__(self, table: TableLike, choices: Choices, notes: Notes, column_option: str = "--column") -> None:
        self.choices, self.notes, self.column_option = choices, notes, column_option
        self.prefix = column_option.removesuffix("column")  # of this table's options, as in --logger-sheet
        self.sheet = read_sheet(table, notes, choices, self.prefix)
        self.name = self.sheet.name
        self.kept = np.ones(len(self.sheet.lines), bool)
        self.dropped = dict(self.sheet.left_out)
        self.told = notes.open_table(self.name, len(self.kept), self.dropped)
        codes = [choices.missing] if np.isscalar(choices.missing) else choices.missing
        self.missing = frozenset(str(code).strip().lower() for code in codes)  # type: ignore[union-attr]
        for role in (*choices.columns, *choices.values):
            if role not in ROLES:
                raise InputError(f"'{role}' is no role of a column.\n{suggest(role, ROLES)}")
        self._found = {role: [self._choose(role, text)] if text else [] for role, text in choices.columns.items()}
        self._taken = {match.column for found in self._found.values() for match in found}

    def _choose(self, role: str, text: str) -> Match:
        cuts = [len(text), *(index for index, character in enumerate(text) if character == ":")]
        cut = next((cut for cut in cuts if self.sheet.find(text[:cut]) is not None), cuts[min(1, len(cuts) - 1)])
        column = self.sheet.require(text[:cut])
        if unit := text[cut + 1 :].strip():
            return Match(column, unit, "given")
        own = [match for match in named(role, self.sheet.headers, averaged=True) if match.column == column]
        return self.with_unit_row(role, own[0] if own else Match(column, unit_of(role, self.sheet.headers[column])))

    def with_unit_row(self, role: str, match: Match) -> Match:
        unit = self.sheet.units[match.column] if role in TABLE_QUANTITIES else ""
        return replace(match, unit=unit, origin="stated") if unit.strip("#") else match

    def candidates(self, role: str) -> list[Match]:
        """The column that the user named for a role, or those whose headers surely name it."""
        if role not in self._found:
            found = [self.with_unit_row(role, each) for each in recognise(role, self.sheet.headers)]
            found = [each for each in found if each.column not in self._taken and self._suits_the_rows(role, each)]
            self._found[role] = found or (self._collars_by_label() if role == "chamber" else [])
        return self._found[role]

    def _suits_the_rows(self, role: str, match: Match) -> bool:
        """A year's mean is no driver of a month's or a day's flux."""
        if match.kind != "annual" and not (role == "precipitation" and _is_yearly(units.water_flow(match.unit))):
            return True
        fluxes = [units.carbon_flow(each.unit) for each in self.candidates("flux")]
        return any(map(_is_yearly, fluxes)) or not any(map(self.has, ("time", "month", "day_of_year")))

    def _collars_by_label(self) -> list[Match]:
        """SoilFluxPro's LABEL is free text. It names collars where the survey came back to them."""
        headers = self.sheet.headers
        if "LABEL" not in headers or not any(header.startswith("FCO2") for header in headers):
            return []
        cells = self.sheet.cells(column := headers.index("LABEL"))
        return [Match(column, "")] * (column not in self._taken and 1 < len(set(cells)) <= len(cells) / 2)

    def has(self, role: str) -> bool:
        if role == "time" and self.has("year") and (self.has("day_of_year") or self.has("day")):
            return True
        return role in self.choices.values or bool(self.candidates(role))

    def option(self, role: str, column: int, unit: str = "") -> str:
        """The option that gives a column a role, ready to paste."""
        return f"{self.column_option} {shlex.quote(f'{role}={self.sheet.headers[column]}' + f':{unit}' * bool(unit))}"

    def doubtful(self, role: str) -> list[int]:
        """The columns that may have a role, though their headers do not surely say so."""
        return [at for at in resembling(role, self.sheet.headers, self.sheet.units) if at not in self._taken]

    def match(self, role: str, among: list[Match] | None = None) -> Match:
        """The one column of a role, or else a question."""
        found, headers = among or self.candidates(role), self.sheet.headers
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{self.name} has several columns that could be the {role}: "
                f"{listing(headers[each.column] for each in found)}.\n"
                f"Choose one, as in {self.option(role, found[0].column)}"
            )
        if near := self.doubtful(role):
            raise InputError(
                f"{self.name} has no column that is surely the {role}; it may be "
                f"{' or '.join(repr(headers[at]) for at in near[:8])}.\n"
                f"Name it, as in {self.option(role, near[0])}"
            )
        mend = f"{self.column_option} {role}=HEADER" + "[:UNIT]" * (role in TABLE_QUANTITIES)
        if role not in ("flux", "time", *LABELS) and self.prefix == "--":
            mend += f", or give one for all rows with --value {role}=NUMBER"
        raise InputError(
            f"{self.name} has no column for {role}; its columns are {listing(headers, 15)}.\nName it with {mend}."
        )

    def numbers(self, column: int) -> Array:
        return read_numbers(self.sheet, column, self.kept, self.missing)

    def constant(self, role: str) -> tuple[float, str]:
        number, _, unit = str(self.choices.values[role]).partition(":")
        try:
            return float(number), unit
        except ValueError:
            raise InputError(f"--value {role}={number} is not a number.\nWrite it as NUMBER or NUMBER:UNIT.") from None

    def tell(self, role: str, column: int | None, unit: str, span: str) -> None:
        """Say that a column, or with None a --value, has taken a role."""
        self.notes.use_column(self.told, role, "--value" if column is None else self.sheet.headers[column], unit, span)

    def tell_numbers(self, role: str, column: int | None, unit: str, values: Array) -> None:
        known = values[self.kept & ~np.isnan(values)]
        span = " to ".join(dict.fromkeys(f"{end:.6g}" for end in (known.min(), known.max()))) if len(known) else "empty"
        lacking = np.count_nonzero(self.kept) - len(known)
        self.tell(role, column, unit, span + f" ({lacking:,} missing)" * bool(lacking))

    def drop(self, rows: Array, reason: str) -> None:
        if count := int(np.count_nonzero(rows & self.kept)):
            self.kept = self.kept & ~rows
            self.dropped[reason] = self.dropped.get(reason, 0) + count
            self.told.used -= count
        if not self.kept.any():
            raise InputError(
                f"{self.name} has no usable row: {self.told.reasons()}.\n"
                f"Check those columns, or choose others with {self.column_option}."
            )

    def account(self) -> None:
        """Note how many rows are used, and why the others are not."""
        alarming = any("impossible" in reason for reason in self.dropped)
        (self.notes.warn if alarming else self.notes.assume)(f"{self.name}: {self.told.rows()}.")


def _is_yearly(unit: units.Unit | None) -> bool:
    return unit is not None and unit.per == "year"
