"""CSV files in which users' names stay text, in a spreadsheet too."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

_ROWS_AT_ONCE = 20_000
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_NUMBER = re.compile(r" *(-\d+|[-+]\d*[.,]\d+)([eE][-+]?\d+)? *")
_NAME_COLUMN = re.compile(
    r"scenario|against|zoning|zone(_.*)?|site|(other_)?group|station(_years)?|npp_source|plot|chamber|period|difference"
    r"|computed_as"
)


def as_text(name: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula.

    >>> as_text("=1+1"), as_text("-5"), as_text("tundra")
    ("'=1+1", '-5', 'tundra')
    """
    return f"'{name}" if isinstance(name, str) and _FORMULA.match(name) and not _NUMBER.fullmatch(name) else name


def write_table(path: Path, parts: pd.DataFrame | Iterable[pd.DataFrame]) -> None:
    """One table, which may come in parts with the same columns."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        for index, part in enumerate([parts] if isinstance(parts, pd.DataFrame) else parts):
            write_rows(file, part, header=index == 0)


def write_rows(file: IO[bytes], table: pd.DataFrame, *, header: bool) -> None:
    if header:
        file.write((",".join(map(_quoted, table.columns)) + "\n").encode())
    for start in range(0, len(table), _ROWS_AT_ONCE):
        columns = [_cells(column) for _, column in table.iloc[start : start + _ROWS_AT_ONCE].items()]
        file.write(("\n".join(map(",".join, zip(*columns, strict=True))) + "\n").encode())


def _cells(column: pd.Series) -> list[str]:
    """As `to_csv` would write them, in a third of its time."""
    if column.dtype.kind == "f":
        numbers = tuple(column.to_numpy(float, na_value=np.nan).tolist())
        return (("%.10g," * len(numbers)) % numbers).replace("nan", "").split(",")[:-1]
    codes, distinct = pd.factorize(column)
    return np.array([*map(_quoted, distinct.tolist()), ""], object)[codes].tolist()


def _quoted(cell: object) -> str:
    text = str(as_text(cell))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def read_back(path: Path) -> pd.DataFrame:
    """A table that `write_table` wrote, with its names as they were. A zone called NA is not missing."""
    columns = pd.read_csv(path, nrows=0).columns
    names = [column for column in columns if _NAME_COLUMN.fullmatch(column)]
    table = pd.read_csv(path, dtype=dict.fromkeys(names, str), keep_default_na=False, na_values=[""])
    for column in names:
        plain = {
            name: name[1:] if name[0] == "'" and _FORMULA.match(name) else name
            for name in table[column].dropna().unique()
        }
        table[column] = table[column].map(plain)
    numbers = {column: float for column in columns if re.search(r"_(pgc|km2|m2|low|high|percent)$", column)}
    return table.astype(numbers | ({"year": "Int64"} if "year" in table else {}))
