"""A logger's table, and which of its rows belong to which readings when it serves several sites or groups."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.core.choices import Choices
from globalflux.core.quantities import TABLE_QUANTITIES
from globalflux.errors import InputError, listing
from globalflux.field.design import Design
from globalflux.table.numbers import plain_label, read_labels
from globalflux.table.records import Records
from globalflux.table.roles import LABELS
from globalflux.table.selection import failing
from globalflux.table.sheet import TableLike

_OF_A_FIT = re.compile(r"(?i)(?<![a-z])(r2|r²|r\^2|rsq|r.?squared?|cv|n?rmse)(?![a-z])")


@dataclass(frozen=True)
class Logger:
    records: Records
    keys: list[tuple[pd.Categorical, pd.Categorical]]  # a column of the readings, and the logger's of the same names

    def place_of(self, reading: int) -> tuple[str, ...]:
        return tuple(names[reading] for names, _ in self.keys)

    def rows(self, place: tuple[str, ...]) -> Array:
        matches = [_among(logged, [name]) for name, (_, logged) in zip(place, self.keys, strict=True)]
        return np.flatnonzero(np.all([self.records.kept, *matches], axis=0))


def open_logger(table: TableLike, choices: Choices, design: Design) -> Logger:
    """The readings' dates, filters, groups and sites reach the logger where it has their columns."""
    readings, chosen = design.records, design.records.choices
    choices = replace(choices, start=chosen.start, end=chosen.end)
    logger = Records(table, choices, readings.notes, column_option="--logger-column")
    for header, conditions in chosen.where.items():
        if (column := _counterpart(readings, logger, header)) is not None and not _is_measured(logger, column):
            _filter(logger, column, conditions)
    logger.require("time")
    logger.account()
    logger.set_clock(readings)
    sites = [readings.sheet.headers[match.column] for match in readings.candidates("site")]
    headers = dict.fromkeys([*sites, chosen.by] if chosen.by else sites)
    return Logger(logger, [key for header in headers if (key := _key(readings, logger, header))])


def _counterpart(readings: Records, logger: Records, header: str) -> int | None:
    """The logger's column of this header, or of the same role under another header."""
    if (column := logger.sheet.find(header)) is not None:
        return column
    own = readings.sheet.find(header)
    for role in LABELS:
        has_role = header.lower() == role or [match.column for match in readings.candidates(role)] == [own]
        if has_role and len(found := logger.candidates(role)) == 1:
            return found[0].column
    return None


def _is_measured(logger: Records, column: int) -> bool:
    """A filter on a reading's flux, drivers or fit chooses readings. In the logger it would only cut gaps."""
    measured = {match.column for role in TABLE_QUANTITIES if role != "depth" for match in logger.candidates(role)}
    return column in measured or bool(_OF_A_FIT.search(logger.sheet.headers[column]))


def _filter(logger: Records, column: int, conditions: str | float | Sequence[str | float]) -> None:
    """A logger need not have every value that is named, and one that stands in a single place serves all."""
    labels = read_labels(logger.sheet, column)
    if len(labels[logger.kept].unique()) == 1:
        return
    held = {label.casefold() for label in labels.categories}
    texts = [plain_label(str(each)) for each in ([conditions] if np.isscalar(conditions) else conditions)]  # type: ignore[union-attr]
    plain = [text for text in texts if not text.startswith(("<", ">", "!="))]
    reaching = [each for each in plain if each.casefold() in held] or plain
    reaching += [each for each in texts if each.startswith(("<", ">")) and each not in reaching]
    reaching += [each for each in texts if each.startswith("!=") and plain_label(each[2:]).casefold() in held]
    header = logger.sheet.headers[column]
    for rows, reason in failing(logger.name, header, reaching, labels, lambda: logger.numbers(column)):
        logger.drop(rows, reason)


def _key(readings: Records, logger: Records, header: str) -> tuple[pd.Categorical, pd.Categorical] | None:
    if (column := _counterpart(readings, logger, header)) is None:
        return None
    names, logged = readings.labels_of(header), read_labels(logger.sheet, column)
    wanted, held = names[readings.kept].unique(), logged[logger.kept].unique()
    lacking = wanted[~_among(wanted, list(held))]
    if len(held) == 1:
        if len(lacking):
            readings.notes.warn(f"{logger.name} has only {header} {held[0]}, which also serves {listing(lacking, 6)}.")
        return None
    if len(lacking) == len(wanted):
        raise InputError(
            f"{logger.name} has no rows for {header} {listing(lacking, 6)}, only for {listing(held, 6)}.\n"
            "Use the same names in both tables, or choose one of the logger's with --logger-where HEADER=VALUE."
        )
    if len(lacking):
        readings.notes.warn(f"{logger.name} has no rows for {header} {listing(lacking, 6)}.")
    readings.notes.assume(f"{logger.name}: each {header} takes its own rows.")
    return names, logged


def _among(labels: pd.Categorical, names: list[str]) -> Array:
    """In any case of letters, unless the very name is there."""
    folded = {name.casefold() for name in names if name not in labels.categories}
    return np.asarray(labels.isin([*names, *(each for each in labels.categories if each.casefold() in folded)]))
