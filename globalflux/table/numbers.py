"""Columns of text as numbers and as labels."""

import math
import re
import unicodedata

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.errors import InputError
from globalflux.table.sheet import Sheet

MISSING = {"", *"na n/a n.a. nan null none nd n.d. - -- – — . ? missing nat <na>".split()}  # noqa: SIM905
MISSING |= {"#n/a", "#div/0!", "#value!", "#num!", "#ref!"}
_FILLS = (-9999, -9999.9, -9999.99, -99999, -999, -999.9, -999.99, -999.999, -99.99, -6999, -7999)
_GROUPED = r"[-+]?[1-9]\d{{0,2}}(\{}\d{{3}})+"


def _proves_decimal(text: str, mark: str) -> bool:
    """Whether a number can only be read with this decimal mark."""
    number = re.fullmatch(rf"[-+]?[\d.,' ]*\{mark}\d+([eE][-+]?\d+)?%?", text) and text.count(mark) == 1
    return bool(number) and not re.fullmatch(_GROUPED.format(mark), text)


def _decimal_mark(sheet: Sheet, column: int, texts: list[str]) -> str:
    """The column's own evidence first, then the rest of the table's."""
    others = [cell.strip() for row in sheet.sample for cell in row]
    for evidence in (texts, others):
        marks = [mark for mark in ".," if any(mark in text and _proves_decimal(text, mark) for text in evidence)]
        if len(marks) == 1:
            return marks[0]
    grouped = next((text for text in texts if re.fullmatch(_GROUPED.format(","), text)), None)
    if grouped and sheet.delimiter != ";":
        raise InputError(
            f"{sheet.name}, column '{sheet.headers[column]}': the comma in '{grouped}' may mark decimals or "
            "thousands.\n"
            "Save the column without a thousands separator, and with a decimal point."
        )
    return "," if any("," in text for text in texts) else "."


def read_numbers(sheet: Sheet, column: int, wanted: Array, missing: frozenset[str] = frozenset()) -> Array:
    """float64, with NaN for the usual and the given `missing` codes. Only the `wanted` rows have to be numbers."""
    cells = sheet.cells(column)
    try:
        if any("_" in cell for cell in cells[:100]) or sheet.delimiter == ";":
            raise ValueError
        values = np.fromiter(map(float, cells if all(cells) else [cell or "nan" for cell in cells]), float, len(cells))
    except ValueError:
        codes, distinct = pd.factorize(np.array(cells, object))
        texts = [unicodedata.normalize("NFKC", text).strip().strip("'").replace("−", "-") for text in distinct]
        mark = _decimal_mark(sheet, column, texts)
        parsed = [math.nan if text.lower() in missing else _number(text, mark) for text in texts]
        if (bad := np.array([each is None for each in parsed])[codes] & wanted).any():
            row = int(bad.argmax())
            raise InputError(
                f"{sheet.place(row, column)}: '{cells[row]:.40}' is not a number.\n"
                "Correct it, or leave the cell empty or NA."
            ) from None
        values = np.array(parsed, float)[codes]
    given = [number for code in missing if (number := _number(code.replace(",", "."), ".")) is not None]
    values[np.isin(values, [*_FILLS, *given]) | ~(np.abs(values) < 1e19)] = np.nan
    return values


def _number(text: str, mark: str) -> float | None:
    if text.lower() in MISSING:
        return math.nan
    other = "," if mark == "." else "."
    whole, _, decimals = text.removesuffix("%").strip().partition(mark)
    if re.search(r"[^\d+-]", whole) and re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{other}' ]\d{{3}})+", whole):
        whole = re.sub(r"[^\d+-]", "", whole)
    elif other == "." and _proves_decimal(whole, "."):
        whole, _, decimals = whole.partition(".")
    try:
        return None if "_" in text else float(f"{whole}.{decimals}" if decimals else whole)
    except ValueError:
        return None


def read_labels(sheet: Sheet, column: int) -> pd.Categorical:
    """Trimmed text, in the order of natural sorting. `NA` and `None` are names like any other; 3.0 is 3."""
    codes, distinct = pd.factorize(np.array(sheet.cells(column), object))
    labels = [plain_label(text) for text in distinct]
    order = sorted(
        set(labels), key=lambda label: [(len(p), p) if p.isdigit() else (0, p) for p in re.split(r"(\d+)", label)]
    )
    position = {label: index for index, label in enumerate(order)}
    return pd.Categorical.from_codes(np.array([position[label] for label in labels])[codes], order)


def plain_label(text: str) -> str:
    return re.sub(r"^(-?\d+)[.,]0$", r"\1", unicodedata.normalize("NFC", " ".join(text.split())))
