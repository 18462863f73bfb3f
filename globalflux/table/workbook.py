"""The rows of an xlsx, xls or ods workbook: from which sheet, and with merged cells filled in."""

import datetime as dt
import io
import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import Any
from xml.parsers.expat import ExpatError

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from globalflux.core.choices import Choices
from globalflux.core.notes import Notes
from globalflux.errors import InputError, listing, suggest
from globalflux.table.extents import Merge, survey
from globalflux.table.heading import SAMPLE_ROWS, Row, find_heading, has_value, name_and_unit
from globalflux.table.roles import recognise
from globalflux.table.unpacking import DAMAGE, ZIP_MARK, damaged
from globalflux.table.wide import collar_columns


def workbook_rows(name: str, content: bytes, choices: Choices, prefix: str, notes: Notes) -> Iterator[Row]:
    try:
        ods_merges = survey(name, content) if content.startswith(ZIP_MARK) else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        page = _choose(name, book, choices, prefix, notes)
        merges = page.merged_cell_ranges or ods_merges.get(page.name, [])
    except InputError:
        raise
    except PasswordError as error:
        raise InputError(f"{name} is protected by a password.\nSave a copy without one.") from error
    except (CalamineError, ExpatError, ValueError, OSError, RuntimeError, *DAMAGE) as error:
        raise damaged(name, error) from error
    return _filled_down(_with_joined_header(_rows(page), merges), merges) if merges else _rows(page)


def _choose(name: str, book: CalamineWorkbook, choices: Choices, prefix: str, notes: Notes) -> CalamineSheet:
    """The sheet that is asked for, or the only visible one that can be meant."""
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    titles = [each.name for each in sheets]
    if choices.sheet is not None:
        return book.get_sheet_by_name(_title(name, str(choices.sheet), titles))
    pages = {
        each.name: book.get_sheet_by_name(each.name) for each in sheets if each.visible == SheetVisibleEnum.Visible
    }
    if len(titles) == 1:
        return pages.get(titles[0]) or book.get_sheet_by_name(titles[0])
    filled = [title for title, page in pages.items() if page.height > 1]
    heads = {title: list(itertools.islice(_rows(pages[title]), SAMPLE_ROWS)) for title in filled}
    tables = [title for title in filled if any(has_value(row) for _, row in heads[title])]
    fitting = [title for title in tables if _has_readings(heads[title], choices, prefix)] or tables
    hidden = [title for title in titles if title not in pages]
    if len(fitting) != 1:
        cause = "several sheets that could be the table" if fitting else "no table on a visible sheet; its sheets are"
        example = (fitting or hidden or ["NAME"])[0]
        raise InputError(
            f"{name} has {cause}: {listing(fitting or titles)}.\nChoose one, as in {prefix}sheet '{example}'."
        )
    if others := [f"{title} (hidden)" for title in hidden] + [title for title in filled if title != fitting[0]]:
        notes.assume(
            f"{name}: the sheet '{fitting[0]}' is read, and not {listing(others)}. {prefix}sheet chooses another."
        )
    return pages[fitting[0]]


def _title(name: str, wanted: str, titles: list[str]) -> str:
    """A sheet by its name, or else by its number from 1."""
    by_number = {str(number): title for number, title in enumerate(titles, 1)}
    known = by_number | {title.strip().casefold(): title for title in titles}
    if (title := known.get(wanted.strip().casefold())) is None:
        raise InputError(f"{name} has no sheet '{wanted}'.\n{suggest(wanted, titles)}")
    return title


def _has_readings(rows: list[Row], choices: Choices, prefix: str) -> bool:
    """Whether a sheet has what tells measurements from a list of plots or a page of notes."""
    try:
        heading, _ = find_heading("", iter(rows), choices.header_row)
    except InputError:
        return False
    roles = ("time", "year") if "logger" in prefix else ("flux", "co2")
    named = [text.casefold() for role, text in choices.columns.items() if role in roles]
    names = [name_and_unit(header)[0].casefold() for header in heading.headers if header]
    if named:
        return all(any(text.startswith(name) for name in names) for text in named)
    return any(recognise(role, heading.headers) for role in roles) or bool(collar_columns(heading))


def _rows(page: CalamineSheet) -> Iterator[Row]:
    """Numbered as the spreadsheet shows them, and from column A."""
    if page.start is None:
        return
    margin = [""] * page.start[1]
    for line, row in enumerate(page.iter_rows(), 1):
        if row.count("") < len(row):
            yield line, margin + [_text(cell) for cell in row]


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return f"{cell} 00:00:00" if type(cell) is dt.date else str(cell).strip()


def _filled_down(rows: Iterator[Row], merges: list[Merge]) -> Iterator[Row]:
    """A merged cell belongs to every reading beside it."""
    starts = defaultdict(list)
    for (top, left), (bottom, _) in merges:
        starts[top + 1].append((left, bottom + 1))
    carried: dict[int, tuple[str, int]] = {}  # by column: the text, and its last line
    for line, row in rows:
        if carried and has_value(row):
            for column, (text, last) in carried.items():
                row[column] = text if line <= last else row[column]
        carried |= {column: (row[column], last) for column, last in starts.get(line, ()) if column < len(row)}
        yield line, row


def _with_joined_header(rows: Iterator[Row], merges: list[Merge]) -> Iterator[Row]:
    """A header in two rows, as `date` beside `Flux (unit)` over `collar 1` and `collar 2`, becomes one row."""
    head = list(itertools.islice(rows, SAMPLE_ROWS))
    for index, ((line, upper), (next_line, lower)) in enumerate(itertools.pairwise(head)):
        if has_value(upper) or has_value(lower):
            break
        spans = [
            (left, right) for (top, left), (_, right) in merges if top + 1 == line and left < min(right, len(upper))
        ]
        over = {column: upper[left] for left, right in spans for column in range(left, min(right + 1, len(upper)))}
        beside = [lower[column] for column, cell in enumerate(upper) if cell and column not in over]
        if beside and not any(beside) and any(lower[column] for column in over):
            names = [_joined(over.get(column, upper[column]), cell, lower) for column, cell in enumerate(lower)]
            head[index : index + 2] = [(next_line, names)]
            break
    return itertools.chain(head, rows)


def _joined(upper: str, lower: str, row: list[str]) -> str:
    name, unit = name_and_unit(upper)
    if not lower or (not unit and row.count(lower) == 1):
        return lower or upper
    return f"{name} {lower}" + f" ({unit})" * bool(unit)
