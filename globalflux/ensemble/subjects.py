"""What an ensemble maps, and what its maps are called."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from globalflux.core.text import file_stem
from globalflux.store.map_files import free_stems
from globalflux.store.summary import flux_map, period_map


@dataclass(frozen=True)
class Subject:
    """One of the members' maps, or one of them minus another."""

    kind: Literal["flux", "difference", "change"]
    scenario: str
    own: str  # a scenario or a period
    reference: str | None
    sources: tuple[str, ...]
    stems: dict[str, str]  # of each statistic's files

    def map(self, statistic: str) -> str:
        """Its name in the ensemble's summary."""
        return "\n".join((statistic, *self.sources))

    @property
    def words(self) -> str:
        minus = f"{self.own} minus {self.reference}"
        return {"flux": self.scenario, "difference": minus, "change": f"{self.scenario}, {minus}"}[self.kind]


def subjects_of(manifest: dict[str, Any]) -> list[Subject]:
    def with_spread(*parts: str) -> dict[str, str]:
        stem = "_".join(map(file_stem, parts))
        return {"mean": stem, "sd": f"{stem}_sd", "agreement": f"{stem}_agreement"}

    subjects, periods = [], list(manifest["recipe"].get("periods", ()))
    for name, about in manifest["scenarios"].items():
        stems = {statistic: f"{file_stem(name)}_{statistic}" for statistic in ("mean", "sd")}
        subjects.append(Subject("flux", name, name, None, (flux_map(name),), stems))
        if against := about["against"]:
            sources = flux_map(name), flux_map(against)
            subjects.append(Subject("difference", name, name, against, sources, with_spread(name, "minus", against)))
        for period in periods[1:]:
            sources = period_map(name, period), period_map(name, periods[0])
            stems = with_spread(name, period, "minus", periods[0])
            subjects.append(Subject("change", name, period, periods[0], sources, stems))
    free = iter(free_stems(stem for subject in subjects for stem in subject.stems.values()))
    return [replace(subject, stems={statistic: next(free) for statistic in subject.stems}) for subject in subjects]
