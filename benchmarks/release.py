"""This version against an earlier release, side by side."""

import io
import subprocess
import sys
import tarfile
from pathlib import Path

import yaml

from benchmarks.grids import _job, _require_agreement, _totals
from benchmarks.measure import Command, globalflux_command, measure

RELEASE = "b6b01d6"


def _as_released(command: Command, work: Path) -> Command:
    if not (source := work / RELEASE).exists():
        archive = subprocess.check_output(
            ["git", "archive", RELEASE, "globalflux", "recipes"], cwd=Path(__file__).parents[1]
        )
        with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
            tar.extractall(source, filter="data")
    out = command.out.with_name(f"{command.out.name} in {RELEASE}")
    arguments = [out if each == command.out else each for each in command.line[1:]]
    arguments = [_without_trend_key(each) if str(each).endswith(".yaml") else each for each in arguments]
    # -P keeps the current folder, which may hold this version, off the path.
    return Command(out.name, ["env", f"PYTHONPATH={source}", sys.executable, "-P", *arguments], out)


def _without_trend_key(path: object) -> Path:
    """The release makes no trend maps, and refuses the key that turns them off."""
    recipe = yaml.safe_load((own := Path(str(path))).read_text())
    del recipe["outputs"]["trend"]
    (released := own.with_stem(f"{own.stem} in {RELEASE}")).write_text(yaml.safe_dump(recipe))
    return released


def against_release(work: Path) -> None:
    """The main job, the same with the default GeoTIFF and report, and `globalflux run`"""
    for job in (
        _job("main job", work),
        _job("with GeoTIFF and report", work, outputs={"trend": False}),
        globalflux_command("built-in run", work / "out/built-in run", "run"),
    ):
        now, then = measure(job, released := _as_released(job, work))
        agreement = _require_agreement(released.name, _totals(released), _totals(job), 1e-6)
        print(f"    {then.seconds / now.seconds:.2f} times as fast; totals agree to {agreement}")
