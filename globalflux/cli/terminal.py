"""Printing. Results go to standard output and all else to standard error. Users' text is never markup."""

import logging
import re
import sys
from collections.abc import Iterable, Mapping
from typing import Any

from globalflux.core.notes import log
from globalflux.core.redaction import without_secrets
from globalflux.core.text import cell_text, table_lines


def _harmless(text: str) -> str:
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def say(text: str) -> None:
    print(_harmless(text))


def complain(label: str, text: str) -> None:
    print(f"{label}: {_harmless(without_secrets(text))}", file=sys.stderr)


class _NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain(
            getattr(record, "label", "warning" if record.levelno >= logging.WARNING else "note"), record.getMessage()
        )


def show_notes() -> None:
    log.handlers, log.propagate = [_NoteHandler()], False
    log.setLevel(logging.INFO)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")


def print_table(headings: list[str], rows: Iterable[list[str]], text_columns: int = 1) -> None:
    print("\n".join(table_lines(headings, [[_harmless(cell) for cell in row] for row in rows], text_columns)))


def print_frame(frame: Any, headings: Mapping[str, str], text_columns: int = 1, most: int = 40) -> None:
    rows = frame[list(headings)].head(most).itertuples(index=False)
    print_table(list(headings.values()), ([cell_text(cell) for cell in row] for row in rows), text_columns)
    print(f"... and {len(frame) - most:,} more rows\n" if len(frame) > most else "")


def print_facts(facts: Mapping[str, str], indent: str = "") -> None:
    width = max(map(len, facts), default=0)
    for name, value in facts.items():
        say(f"{indent}{name:<{width}}  {value}".replace("\n", "\n" + indent + " " * (width + 2)))
