"""What was assumed and what looks doubtful, kept for the terminal, run.json and the report."""

import logging
from collections import Counter
from dataclasses import dataclass, field

log = logging.getLogger("globalflux")
Tally = Counter[str]  # sentences with {} where their count belongs


@dataclass
class Notes:
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    quiet: bool = False

    def assume(self, text: str) -> None:
        self._add(text, self.assumptions, logging.INFO)

    def warn(self, text: str) -> None:
        self._add(text, self.warnings, logging.WARNING)

    def _add(self, text: str, kept: list[str], level: int) -> None:
        if text not in kept:
            kept.append(text)
            if not self.quiet:
                log.log(level, "%s", text)
