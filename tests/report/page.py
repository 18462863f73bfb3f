"""Reads a report.html as a person would: tables by their caption, and columns by their heading."""

import re
from html.parser import HTMLParser
from pathlib import Path

import pytest

NUMBER = re.compile(r"[-+]?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?")


class Table:
    """`table["Bias"]` is a column, and `table.row("baseline")["Bias"]` a cell. Cells are text."""

    def __init__(self):
        self.headings, self.rows = [], []

    def __getitem__(self, heading):
        assert self.headings.count(heading) == 1, f"no single {heading!r} in {self.headings}"
        return [row[self.headings.index(heading)] for row in self.rows]

    def after(self, heading):
        """The column that follows one, for a heading that repeats, such as ±."""
        return [row[self.headings.index(heading) + 1] for row in self.rows]

    def row(self, *labels):
        """The one row that has all these cells."""
        found = [row for row in self.rows if set(labels) <= set(row)]
        assert len(found) == 1, f"{len(found)} rows have {labels}"
        return dict(zip(self.headings, found[0], strict=True))


class Page(HTMLParser):
    """`text` has a line for each heading, paragraph and point, and `tables` has (section, caption, table)."""

    def __init__(self, path):
        super().__init__()
        self.text, self.tables = "", []
        self._words = self._section = self._caption = self._class = ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def table(self, caption, section=""):
        """The one table whose caption, and whose section's heading, start with these words."""
        found = [table for under, own, table in self.tables if own.startswith(caption) and under.startswith(section)]
        assert len(found) == 1, f"{len(found)} tables are {caption!r} among {[each[:2] for each in self.tables]}"
        return found[0]

    def handle_starttag(self, tag, attrs):
        self._words, self._class = "", dict(attrs).get("class")
        if tag == "table":
            self.tables.append((self._section, self._caption, Table()))
        elif tag == "tr" and self.tables[-1][2].headings:
            self.tables[-1][2].rows.append([])

    def handle_data(self, data):
        self._words += data

    def handle_endtag(self, tag):
        if tag == "th":
            self.tables[-1][2].headings.append(self._words)
        elif tag == "td":
            self.tables[-1][2].rows[-1].append(self._words)
        elif tag == "h2":
            self._section = self._words
        elif tag in ("p", "summary") and self._class == "caption":
            self._caption = self._words
        if tag in ("h1", "h2", "p", "li", "figcaption") or (tag, self._class) == ("summary", "caption"):
            self.text += self._words + "\n"


def numbers(text):
    """Every number in a text, or in a column, each equal to any value that rounds to it. 5% is 5.

    >>> numbers("1,104 (-0.25 to +3.0%)") == [1104.3, -0.254, 2.96], numbers(["0.25"]) == [0.256]
    (True, False)
    """
    found = []
    for written in NUMBER.findall((text if isinstance(text, str) else " ".join(text)).replace("−", "-")):
        digits, _, exponent = written.partition("e")
        value, last_place = float(written.replace(",", "")), int(exponent or 0) - len(digits.partition(".")[2])
        found.append(pytest.approx(value, abs=0.5 * 10.0**last_place + 1e-5 * abs(value)))  # grids are float32
    return found
