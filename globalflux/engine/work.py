"""Where an unfinished run keeps its finished blocks."""

from dataclasses import dataclass
from pathlib import Path

from globalflux.engine.job import Job
from globalflux.engine.plan import Block, Plan

_THIN_BAND = 40_000  # cells


@dataclass(frozen=True)
class Work:
    job: Job
    plan: Plan
    folder: Path

    def chunk_steps(self, index: int) -> int:
        """One step in each chunk of a field; but a year where bands are thin, or chunks would be tiny and countless."""
        timeline, thin = self.job.timeline, self.plan.rows * self.job.domain.grid.shape[1] <= _THIN_BAND
        many_years = timeline.first % 12 == 0 and timeline.count > 12 and not self.job.scenarios[index].annual
        return 12 if thin and many_years and len(self.plan.bands) > 1 else 1

    def band_path(self, band: int) -> Path:
        return self.folder / "bands" / f"{band}.npz"

    def block_path(self, block: Block) -> Path:
        return self.folder / "blocks" / f"{block.span}.{block.band}.npz"

    def zarr_path(self, index: int) -> Path:
        return self.folder / "zarr" / str(index)
