"""One self-contained page, from plain text, tables and pictures. The template escapes all text."""

import base64
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from globalflux.core.text import cell_text
from globalflux.version import __version__

REPORT = "report.html"


@dataclass(frozen=True)
class Picture:
    path: Path
    caption: str
    wide: bool = False

    @property
    def data(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.path.read_bytes()).decode()


@dataclass(frozen=True)
class Table:
    caption: str
    headings: list[str]
    rows: list[list[str]]
    text_columns: int = 1


@dataclass(frozen=True)
class Points:
    lines: list[str]
    warning: bool = False


@dataclass
class Section:
    heading: str
    parts: list[str | Table | Points | list[Picture]] = field(default_factory=list)


def notes_sections(assumptions: list[str], warnings: list[str]) -> tuple[list[Section], list[Section]]:
    """The warnings, which lead a page, and the assumptions, which close it."""
    return (
        [Section("Warnings", [Points(warnings, warning=True)])] if warnings else [],
        [Section("Assumptions", [Points(assumptions)])] if assumptions else [],
    )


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


def write_page(folder: Path, title: str, subtitle: str, sections: list[Section]) -> None:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("globalflux.report", "."), autoescape=True, trim_blocks=True
    )
    page = environment.get_template("page.html").render(
        title=title, subtitle=subtitle, sections=sections, version=__version__
    )
    (folder / REPORT).write_text(page, encoding="utf-8")


def frame_table(
    caption: str, frame: pd.DataFrame, headings: dict[str, str], text_columns: int = 1, most: int = 200
) -> Table:
    """Some columns of a DataFrame, under headings for people."""
    rows = [[cell_text(cell) for cell in row] for row in frame[list(headings)].head(most).itertuples(index=False)]
    return Table(
        caption + f" (the first {most} of {len(frame):,} rows)" * (len(frame) > most),
        list(headings.values()),
        rows,
        text_columns,
    )
