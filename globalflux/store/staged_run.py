"""A run as reports and comparisons see it, beyond what the public `Result` shows."""

from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from globalflux.grid.months import Timeline
from globalflux.recipe.scenario import lead_scenario
from globalflux.store.result import Result
from globalflux.store.summary import SUMMARY, Summary

BELTS_TABLE = "support/monthly_belts.csv"
LATITUDES_TABLE = "latitude_months.csv"


class StagedRun(Result):
    """Files that are `staged` to join the run take the place of its own."""

    def __init__(self, path: Path, manifest: dict[str, Any], staged: Path) -> None:
        super().__init__(path, manifest)
        self.staged = staged

    @property
    def main_scenario(self) -> str:
        return lead_scenario(self.scenarios)

    @property
    def timeline(self) -> Timeline:
        time = self.manifest["time"]
        year, month = map(int, time["first"].rsplit("-", 1))
        return Timeline(12 * year + month - 1, time["months"], time["calendar"], time["climatology"])

    @cached_property
    def belts(self) -> pd.DataFrame:
        """The monthly table's rows for the globe and its belts. With many zones, the whole is too long to read."""
        if self.has(BELTS_TABLE):
            return self.table(BELTS_TABLE)
        return self.monthly[self.monthly.zoning.isin(["global", "latitude"])]

    def is_annual(self, scenario: str) -> bool:
        """Whether its model has no months."""
        return scenario not in set(self.belts.scenario.unique())

    def summary(self) -> Summary:
        return Summary(self.file(SUMMARY))

    def file(self, name: str) -> Path:
        return self.staged / name if (self.staged / name).exists() else super().file(name)

    def has(self, name: str) -> bool:
        return (self.staged / name).exists() or name in self.manifest.get("files", ())
