"""Timing commands."""

import os
import shutil
import statistics
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

# A child's peak memory starts at its parent's, so a small process in between starts the command.
_STOPWATCH = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
peak = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(time.perf_counter() - start, peak / 1e6, used.ru_utime + used.ru_stime)
"""


@dataclass(frozen=True)
class Measure:
    seconds: float
    megabytes: float  # of the largest process
    cpu_seconds: float


@dataclass(frozen=True)
class Command:
    name: str
    line: list[object]
    out: Path


def measure(*commands: Command, repeats: int = 3) -> list[Measure]:
    """The median wall time and highest peak memory of each. They take turns, so a machine's drift hits all alike."""
    rounds = [[_once(command) for command in commands] for _ in range(repeats)]
    results = [
        Measure(
            statistics.median(run.seconds for run in runs),
            max(run.megabytes for run in runs),
            statistics.median(run.cpu_seconds for run in runs),
        )
        for runs in zip(*rounds, strict=True)
    ]
    for command, result in zip(commands, results, strict=True):
        figures = f"{result.seconds:7.1f} s{result.cpu_seconds:7.1f} CPU s{result.megabytes:7.0f} MB"
        print(f"  {command.name:<52}{figures}", flush=True)
    return results


def megabytes_together(command: Command) -> float:
    """The most that a command's processes were seen to hold at one time. What they share counts once. Linux only."""
    shutil.rmtree(command.out, ignore_errors=True)
    most, quiet = 0, subprocess.DEVNULL
    with psutil.Popen(list(map(str, command.line)), stdout=quiet, stderr=quiet) as first:
        while first.poll() is None:
            with suppress(psutil.Error):  # one has just ended
                most = max(most, sum(each.memory_full_info().pss for each in (first, *first.children(recursive=True))))
            time.sleep(0.02)
    return most / 1e6


def _once(command: Command) -> Measure:
    """A whole process, into an empty folder."""
    shutil.rmtree(command.out, ignore_errors=True)
    command.out.mkdir(parents=True)
    os.sync()  # or the last command's files are written to disk on this one's time
    line = [sys.executable, "-c", _STOPWATCH, *map(str, command.line)]
    # An installed package has its bytecode, so a checkout may keep its own.
    done = subprocess.run(line, capture_output=True, text=True, env=os.environ | {"PYTHONDONTWRITEBYTECODE": ""})
    if done.returncode:
        sys.exit(f"{command.name} failed:\n{done.stderr}")
    return Measure(*map(float, done.stdout.split()))


def globalflux_command(name: str, out: Path, *arguments: object) -> Command:
    return Command(name, [sys.executable, "-m", "globalflux", *arguments, "--out", out], out)
