"""Where an unfinished run keeps its finished blocks."""

from dataclasses import dataclass
from pathlib import Path

from globalflux.engine.job import Job
from globalflux.engine.plan import Block, Plan
from globalflux.store.chunks import Destination
from globalflux.store.formats.zarr import panoply_reads

_THIN_BAND = 40_000  # cells


@dataclass(frozen=True)
class Work:
    job: Job
    plan: Plan
    folder: Path

    def chunk_steps(self, index: int) -> int:
        """One step in each chunk of a field, or a year where there would else be too many chunks.

        That is so where bands are thin, and in a Zarr store that Panoply can read only if it has few.
        """
        timeline = self.job.timeline
        if timeline.first % 12 or self.job.scenarios[index].annual:
            return 1
        thin = len(self.plan.bands) > 1 and self.plan.rows * self.job.domain.grid.shape[1] <= _THIN_BAND
        for_panoply = "zarr" in self.job.formats and panoply_reads([timeline.count], [12])
        return 12 if for_panoply or (thin and timeline.count > 12) else 1

    @property
    def tiles_folder(self) -> Path:
        return self.folder / "tiles"

    def band_path(self, band: int) -> Path:
        return self.folder / "bands" / f"{band}.npz"

    def climate_path(self, band: int) -> Path:
        return self.folder / "climates" / f"{band}.npz"

    def block_path(self, block: Block) -> Path:
        return self.folder / "blocks" / f"{block.span}.{block.band}.npz"

    def netcdf_path(self, index: int) -> Path:
        return self.folder / "netcdf" / f"{index}.nc"

    def offsets_path(self, index: int) -> Path:
        return self.folder / "netcdf" / f"{index}.offsets.npz"

    def zarr_path(self, index: int) -> Path:
        return self.folder / "zarr" / str(index)

    def chunks_of(self, block: Block, index: int) -> Destination:
        """Of the field of the scenario at this index."""
        netcdf_file = self.folder / "netcdf" / f"{index}.{block.span}.{block.band}"
        first_row = self.plan.bands[block.band].start
        return Destination(str(index), netcdf_file, self.zarr_path(index), block.band, first_row, self.folder)
