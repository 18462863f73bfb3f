"""What was assumed and what looks doubtful, kept for the terminal, run.json and the report."""

import logging
from collections import Counter
from dataclasses import dataclass, field

log = logging.getLogger("globalflux")
Tally = Counter[str]  # sentences with {} where their count belongs


@dataclass
class TableAccount:
    """How a table was read: the role, header, unit and range of each column that was used, and the fate of its rows."""

    name: str
    read: int
    used: int
    left_out: dict[str, int]  # by reason
    columns: list[dict[str, str]] = field(default_factory=list)

    def reasons(self) -> str:
        return "; ".join(f"{count:,} where {reason}" for reason, count in self.left_out.items())

    def rows(self) -> str:
        return f"{self.used:,} of {self.read:,} rows are used" + f". Left out: {self.reasons()}" * bool(self.left_out)


def column_in_words(column: dict[str, str]) -> str:
    return f"'{column['header']}', " + f"in {column['unit']}, " * bool(column["unit"]) + column["range"]


@dataclass
class Notes:
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    quiet: bool = False
    tables: list[TableAccount] = field(default_factory=list)

    def assume(self, text: str) -> None:
        self._add(text, self.assumptions, logging.INFO)

    def record(self, text: str) -> None:
        """An assumption for run.json and the report, which the terminal leaves to its table of inputs."""
        self._add(text, self.assumptions, logging.DEBUG)

    def warn(self, text: str) -> None:
        self._add(text, self.warnings, logging.WARNING)

    def open_table(self, name: str, rows: int, left_out: dict[str, int]) -> TableAccount:
        self.tables.append(TableAccount(name, rows + sum(left_out.values()), rows, left_out))
        return self.tables[-1]

    def use_column(self, table: TableAccount, role: str, header: str, unit: str, span: str) -> None:
        if not any((each["role"], each["header"]) == (role, header) for each in table.columns):
            table.columns.append(column := {"role": role, "header": header, "unit": unit, "range": span})
            if not self.quiet:
                log.info("%s: %s is %s", table.name, role, column_in_words(column), extra={"label": "column"})

    def _add(self, text: str, kept: list[str], level: int) -> None:
        if text not in kept:
            kept.append(text)
            if not self.quiet:
                log.log(level, "%s", text)
