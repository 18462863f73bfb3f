"""A logger's table, and which of its rows belong to which readings when it serves several sites or groups."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.core.choices import Choices
from globalflux.errors import InputError, listing
from globalflux.field.design import Design
from globalflux.table.numbers import read_labels
from globalflux.table.records import Records
from globalflux.table.roles import LABELS
from globalflux.table.sheet import TableLike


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
    for header in chosen.where:
        if (logged := _counterpart(readings, logger, header)) is not None:
            names = readings.labels_of(header)[readings.selected].unique()
            logger.drop(~_among(logged, list(names)), f"the readings' filter on {header} applies")
    logger.require("time")
    logger.account()
    logger.set_clock(readings)
    sites = [readings.sheet.headers[match.column] for match in readings.candidates("site")]
    keys = []
    for header in dict.fromkeys([*sites, chosen.by] if chosen.by else sites):
        if (logged := _counterpart(readings, logger, header)) is None:
            continue
        names, held = readings.labels_of(header), logged[logger.kept].unique()
        if len(held) == 1 and header != chosen.by:  # one station for all
            continue
        wanted = names[readings.kept].unique()
        if len(lacking := wanted[~_among(wanted, list(held))]) == len(wanted):
            raise InputError(
                f"{logger.name} has no rows for {header} {listing(lacking, 6)}, only for {listing(held, 6)}.\n"
                "Use the same names in both tables, or choose one of the logger's with --logger-where HEADER=VALUE."
            )
        if len(lacking):
            readings.notes.warn(f"{logger.name} has no rows for {header} {listing(lacking, 6)}.")
        readings.notes.assume(f"{logger.name}: each {header} takes its own rows.")
        keys.append((names, logged))
    return Logger(logger, keys)


def _counterpart(readings: Records, logger: Records, header: str) -> pd.Categorical | None:
    """The logger's column of this header, or of the same role under another header."""
    if (column := logger.sheet.find(header)) is not None:
        return read_labels(logger.sheet, column)
    own = readings.sheet.find(header)
    for role in LABELS:
        has_role = header.lower() == role or [match.column for match in readings.candidates(role)] == [own]
        if has_role and len(logger.candidates(role)) == 1:
            return logger.labels(role)
    return None


def _among(labels: pd.Categorical, names: list[str]) -> Array:
    """In any case of letters, unless the very name is there."""
    folded = {name.casefold() for name in names if name not in labels.categories}
    return np.asarray(labels.isin([*names, *(each for each in labels.categories if each.casefold() in folded)]))
