"""One self-contained page, from plain text, tables and pictures. The template escapes all text."""

import base64
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from globalflux.core.references import cited_in
from globalflux.core.text import cell_text, figure
from globalflux.report.file_names import folder_remover
from globalflux.version import __version__

REPORT = "report.html"
MOST_OPEN_ROWS = 10


@dataclass(frozen=True)
class Picture:
    path: Path
    caption: str
    wide: bool = False
    choice: str = ""  # pictures of one list that have a choice take one place, with a button for each
    compact: bool = False  # drawn too small to fill a page's width

    @property
    def data(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.path.read_bytes()).decode()


@dataclass(frozen=True)
class Table:
    caption: str
    headings: list[str]
    rows: list[list[str]]
    text_columns: int = 1
    minor: bool = False

    @property
    def folds(self) -> bool:
        return self.minor or len(self.rows) > MOST_OPEN_ROWS


@dataclass(frozen=True)
class Points:
    lines: list[str]
    warning: bool = False


@dataclass
class Section:
    heading: str
    parts: list[str | Table | Points | list[Picture]] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)  # its sentences for the top of the page
    folded: bool = False


def notes_sections(assumptions: list[str], warnings: list[str]) -> tuple[list[Section], list[Section]]:
    """The warnings, which lead a page, and the assumptions, which close it."""
    return (
        [Section("Warnings", [Points(warnings, warning=True)])] if warnings else [],
        [Section("Assumptions", [Points(assumptions)], folded=True)] if assumptions else [],
    )


def with_references(text: str) -> Section:
    advice = "This describes the run, and may be pasted into a paper. Where it names a file, cite that data set."
    references = cited_in(text)
    return Section("Methods and references", [advice, text, *[Points(references)] * bool(references)], folded=True)


def columns_tables(accounts: list[dict[str, Any]]) -> list[Table]:
    """For each table that was read, the role that each column took."""
    keys = ("role", "header", "unit", "range")
    return [
        Table(
            f"{each['name']}: {each['used']:,} of {each['read']:,} rows are used",
            [key.title() for key in keys],
            [[column[key] for key in keys] for column in each["columns"]],
            len(keys),
        )
        for each in accounts
    ]


def write_page(folder: Path, title: str, subtitle: str, sections: list[Section], paths: Iterable[str]) -> None:
    """`paths` are the files that were read, which the page calls by their names alone."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("globalflux.report", "."), autoescape=True, trim_blocks=True
    )
    environment.filters["prose"] = folder_remover(paths)
    findings = [finding for section in sections for finding in section.findings]
    page = environment.get_template("page.html").render(
        title=title, subtitle=subtitle, sections=sections, findings=findings, version=__version__
    )
    (folder / REPORT).write_text(page, encoding="utf-8")


def frame_table(
    caption: str,
    frame: pd.DataFrame,
    headings: dict[str, str],
    text_columns: int = 1,
    most: int = 200,
    *,
    digits: int = 3,
    minor: bool = False,
) -> Table:
    """Some columns of a DataFrame, under headings for people."""
    rows = [[_cell(cell, digits) for cell in row] for row in frame[list(headings)].head(most).itertuples(index=False)]
    return Table(
        caption + f" (the first {most} of {len(frame):,} rows)" * (len(frame) > most),
        list(headings.values()),
        rows,
        text_columns,
        minor,
    )


def _cell(value: object, digits: int) -> str:
    return figure(value, digits) if isinstance(value, float) and not value.is_integer() else cell_text(value)


def area_unit(largest_km2: float) -> tuple[str, float]:
    """The unit that spares a table's areas their needless digits, and its size in km².

    >>> area_unit(1.3e8), area_unit(52_000)
    (('million km²', 1000000.0), ('km²', 1))
    """
    return ("million km²", 1e6) if largest_km2 >= 1e6 else ("km²", 1)
