"""Timing one command."""

import shutil
import statistics
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

GLOBALFLUX = [sys.executable, "-m", "globalflux"]
# A child's peak memory starts at its parent's, so a small process in between starts the command.
_STOPWATCH = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(time.perf_counter() - start, peak / 1e6)
"""


@dataclass(frozen=True)
class Measure:
    seconds: float
    megabytes: float


def measure(name: str, command: list[object], out: Path, repeats: int = 3) -> Measure:
    """The median wall time and the highest peak memory of whole processes, each into an empty `out`."""
    runs = []
    for _ in range(repeats):
        shutil.rmtree(out, ignore_errors=True)
        out.mkdir(parents=True)
        done = subprocess.run([sys.executable, "-c", _STOPWATCH, *map(str, command)], capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{name} failed:\n{done.stderr}")
        runs.append([float(number) for number in done.stdout.split()])
    result = Measure(statistics.median(run[0] for run in runs), max(run[1] for run in runs))
    print(f"  {name:<52}{result.seconds:7.1f} s{result.megabytes:8.0f} MB", flush=True)
    return result
