"""The rows that --where, --start and --end leave out, each with its reason."""

import operator
import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.errors import InputError, listing, suggest
from globalflux.table.numbers import plain_label

Unwanted = Iterator[tuple[Array, str]]
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def failing(
    name: str,
    header: str,
    conditions: str | float | Sequence[str | float],
    labels: pd.Categorical,
    numbers: Callable[[], Array],
) -> Unwanted:
    """A row must have one of the plain values, and pass every comparison. A name such as `>50` is a plain value."""
    wanted = []
    for condition in [conditions] if isinstance(conditions, str | int | float) else conditions:
        text = plain_label(str(condition))
        parts = re.fullmatch(r"(!=|[<>]=?)\s*(.*)", text)
        if not parts or text in labels.categories:
            wanted.append(text)
        elif parts[1] == "!=":
            yield _among(name, header, labels, [plain_label(parts[2])]), f"{header} is {parts[2]}"
        else:
            limit = _limit(header, parts[2])
            yield ~_COMPARISONS[parts[1]](numbers(), limit), f"{header} is not {parts[1]} {parts[2]}"
    if wanted:
        yield ~_among(name, header, labels, wanted), f"{header} is not {listing(wanted, 6)}"


def _limit(header: str, text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise InputError(
            f"{header} cannot be compared with '{text}', which is not a number.\nFor dates, use --start and --end."
        ) from None


def _among(name: str, header: str, labels: pd.Categorical, wanted: list[str]) -> Array:
    held = {label.casefold() for label in labels.categories}
    if absent := [value for value in wanted if value.casefold() not in held]:
        raise InputError(f"{name}: no row has {header} = '{absent[0]}'.\n{suggest(absent[0], labels.categories)}")
    folded = {value.casefold() for value in wanted if value not in labels.categories}
    return np.asarray(labels.isin([each for each in labels.categories if each in wanted or each.casefold() in folded]))


def out_of_range(times: Array, start: object, end: object) -> Unwanted:
    """Both ends count in full: an end of 2021-06 keeps all of June."""
    yield np.isnat(times), "time is missing"
    if start is not None:
        yield times < _period("start", start), f"the time is before {start}"
    if end is not None:
        yield times >= _period("end", end) + 1, f"the time is after {end}"


def _period(option: str, given: object) -> np.datetime64:
    text = str(given).strip()
    try:
        if not re.fullmatch(r"\d{4}(-\d\d){0,2}([ T][\d:]+)?", text):
            raise ValueError
        return np.datetime64(text)
    except ValueError:
        raise InputError(f"--{option} cannot be '{text:.40}'.\nWrite it as 2021, 2021-06 or 2021-06-30.") from None
