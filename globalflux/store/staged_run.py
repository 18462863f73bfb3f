"""A run as reports and comparisons see it, beyond what the public `Result` shows."""

from pathlib import Path
from typing import Any

from globalflux.grid.months import Timeline
from globalflux.recipe.scenario import lead_scenario
from globalflux.store.result import Result
from globalflux.store.summary import SUMMARY, Summary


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

    def summary(self) -> Summary:
        return Summary(self.file(SUMMARY))

    def file(self, name: str) -> Path:
        return self.staged / name if (self.staged / name).exists() else super().file(name)

    def has(self, name: str) -> bool:
        return (self.staged / name).exists() or name in self.manifest.get("files", ())
