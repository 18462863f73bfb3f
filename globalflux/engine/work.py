"""Where an unfinished run keeps its finished blocks."""

from dataclasses import dataclass
from pathlib import Path

from globalflux.engine.job import Job
from globalflux.engine.plan import Block, Plan


@dataclass(frozen=True)
class Work:
    job: Job
    plan: Plan
    folder: Path

    def band_path(self, band: int) -> Path:
        return self.folder / "bands" / f"{band}.npz"

    def block_path(self, block: Block) -> Path:
        return self.folder / "blocks" / f"{block.span}.{block.band}.npz"

    def zarr_path(self, variant: int) -> Path:
        return self.folder / "zarr" / str(variant)
