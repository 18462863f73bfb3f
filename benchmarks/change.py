"""What change through time adds to a run."""

from pathlib import Path

from benchmarks.grids import _job
from benchmarks.measure import measure


def trend_maps(work: Path) -> None:
    """The main job without and with its trend, p-value and the zones' trends"""
    outputs = {"formats": ["netcdf"], "report": False, "trend": True}
    plain, trends = measure(_job("without trends", work), _job("with trends", work, outputs=outputs))
    time, cpu = trends.seconds / plain.seconds - 1, trends.cpu_seconds / plain.cpu_seconds - 1
    print(f"  trends add {time:.0%} to the time, and {cpu:.0%} to the CPU time")
