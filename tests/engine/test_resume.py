"""Kills, failed writes, and folders that are taken."""

import errno
import signal
import subprocess
import sys
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from unittest.mock import Mock

import netCDF4
import pytest
import rasterio
import yaml

import globalflux
from globalflux import GlobalfluxError, InputError
from globalflux.engine import kernel, netcdf_fields
from globalflux.store.archive import reading
from globalflux.store.folder import OutputFolder, open_folder
from globalflux.store.formats import geotiff, netcdf, zarr
from tests.climate import Study, climate, fraction
from tests.command_line import in_a_new_process

pytestmark = pytest.mark.usefixtures("undrawn")
BLOCK_SIZE, BLOCKS = 3000, 9
# Runs the command line, but sends itself a signal on the given call of a function.
SABOTEUR = """
import functools, importlib, itertools, os, sys
module, name, fatal, number = sys.argv[1:5]
*owners, name = name.split(".")
owner = functools.reduce(getattr, owners, importlib.import_module(module))
original, calls = getattr(owner, name), itertools.count(1)
def sabotaged(*arguments, **options):
    if next(calls) == int(fatal):
        os.kill(os.getpid(), int(number))
    return original(*arguments, **options)
setattr(owner, name, sabotaged)
del sys.argv[1:5]
from globalflux.cli import main
main()
"""


def saved_recipe(study):
    keys = study.recipe(climate(3, step=10), land=fraction(10), formats=["netcdf", "zarr", "geotiff"])
    (path := study.path("recipe.yaml")).write_text(yaml.safe_dump(keys))
    return path


@pytest.fixture
def recipe(study):
    return saved_recipe(study)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("undisturbed"))
    return contents(run(saved_recipe(study), study.path("out")).path)


@pytest.fixture
def computed(monkeypatch):
    blocks, original = [], kernel.compute_block
    monkeypatch.setattr(kernel, "compute_block", lambda work, block: (blocks.append(block), original(work, block)))
    return blocks


def run(recipe, out, **options):
    return globalflux.run(recipe, out, block_size=BLOCK_SIZE, **options)


def inflated(path):
    """The same values are now and then deflated to other bytes."""
    content = path.read_bytes()
    with suppress(OSError, zlib.error, zipfile.BadZipFile):  # a file that is not what its name says stays as it is
        if path.suffix == ".nc":
            with netCDF4.Dataset(path) as file:
                return {name: (str(each), each[...].tobytes()) for name, each in file.variables.items()}
        if path.suffix == ".tif":
            with rasterio.open(path) as file:
                return file.profile["transform"], file.descriptions, file.read().tobytes()
        if path.suffix == ".npz":
            with zipfile.ZipFile(path) as file:
                members = {name: file.read(name) for name in file.namelist()}
            return {name: zlib.decompress(each) if "deflated" in name else each for name, each in members.items()}
        if ".zarr/" in path.as_posix():
            return zlib.decompress(content)
    return content


def contents(folder):
    """Every result's content, but for the one that holds the time of day. Hidden folders hold no results."""
    files = [path for path in folder.rglob("*") if path.is_file() and "/.globalflux" not in path.as_posix()]
    return {str(path.relative_to(folder)): inflated(path) for path in files if path.name != "run.json"}


def killed(recipe, out, *where, number=signal.SIGKILL, options=()):
    line = [*where, int(number), "run", recipe, "--out", out, "--block-size", BLOCK_SIZE, *options]
    return subprocess.run(
        [sys.executable, "-c", SABOTEUR, *map(str, line)], capture_output=True, text=True, timeout=120
    )


@pytest.mark.parametrize(
    "where",
    [
        ("globalflux.engine.kernel", "compute_block", 6),
        ("globalflux.store.formats.zarr", "write_chunk", 8),
        ("globalflux.store.formats.netcdf", "NetcdfFile.offsets", 2),
        ("globalflux.store.formats.geotiff", "GeoTiff.join", 1),
        ("globalflux.store.publishing", "Publication._discard", 4),
        ("globalflux.store.publishing", "Publication._clear", 1),
    ],
    ids=lambda where: where[1],
)
def test_a_killed_run_carries_on(study, recipe, undisturbed, computed, where):
    out = study.path("out")
    assert killed(recipe, out, *where).returncode == -signal.SIGKILL
    assert (published := (out / "run.json").exists()) == (where[1] == "Publication._clear")
    left, done = contents(out), len(list(out.glob(".globalflux/work-*/blocks/*.npz")))
    run(recipe, out)
    assert len(computed) == (0 if published else BLOCKS - done) < BLOCKS
    assert contents(out) == undisturbed
    assert left.items() <= undisturbed.items(), "whatever was visible was whole"
    assert [path.name for path in (out / ".globalflux").iterdir()] in ([], ["lock"])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c(study, recipe, computed, number):
    stopped = killed(recipe, study.path("out"), "globalflux.engine.kernel", "compute_block", 4, number=number)
    assert (stopped.returncode, "Traceback" in stopped.stderr, "same command" in stopped.stderr) == (130, False, True)
    with pytest.raises(InputError, match="not complete"):
        globalflux.open_run(study.path("out"))
    run(recipe, study.path("out"))
    assert len(computed) < BLOCKS


@pytest.mark.parametrize(
    ("module", "name", "fatal"), [(zarr, "write_chunk", 3), (netcdf.NetcdfFile, "add", 2), (geotiff, "framed", 2)]
)
def test_a_full_disk(study, recipe, undisturbed, computed, monkeypatch, module, name, fatal):
    original, calls = getattr(module, name), []

    def failing(*arguments):
        calls.append(1)
        if len(calls) == fatal:
            raise OSError(errno.ENOSPC, "No space left on device")
        return original(*arguments)

    monkeypatch.setattr(module, name, failing)
    with pytest.raises(GlobalfluxError, match="No space left"):
        run(recipe, study.path("out"))
    assert contents(study.path("out")) == {}
    run(recipe, study.path("out"))
    assert len(computed) <= BLOCKS + 1
    assert contents(study.path("out")) == undisturbed


@pytest.mark.parametrize("most_bytes", [2_000, 30_000, 60_000])
def test_writes_that_the_system_refuses(study, recipe, undisturbed, most_bytes):
    limit = (
        f"import resource as r; r.setrlimit(r.RLIMIT_FSIZE, ({most_bytes},) * 2); from globalflux.cli import "
        "main; main()"
    )
    line = [
        sys.executable,
        "-B",
        "-c",
        limit,
        "run",
        recipe,
        "--out",
        study.path("out"),
        "--block-size",
        str(BLOCK_SIZE),
    ]
    failed = subprocess.run(line, capture_output=True, text=True, timeout=120)
    assert (failed.returncode, "Traceback" in failed.stderr) == (2, False), failed.stderr
    assert contents(run(recipe, study.path("out")).path) == undisturbed


def test_a_damaged_block_is_computed_again(study, recipe, undisturbed):
    killed(recipe, out := study.path("out"), "globalflux.engine.outputs", "join_tables", 1)
    block = next(out.glob(".globalflux/work-*/blocks/*.npz"))
    block.write_bytes(block.read_bytes()[:500] + b"\xaa" * 50 + block.read_bytes()[550:])
    assert contents(run(recipe, out).path) == undisturbed


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_bytes(b"")])
def test_a_block_whose_zarr_chunk_is_damaged_is_computed_again(study, recipe, undisturbed, computed, damage):
    killed(recipe, out := study.path("out"), "globalflux.engine.outputs", "join_tables", 1)
    damage(next(out.glob(".globalflux/work-*/zarr/0/*")))
    run(recipe, out)
    assert len(computed) == 1 and contents(out) == undisturbed


def stopped_at(monkeypatch, owner, name, recipe, out):
    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(owner, name, Mock(side_effect=KeyboardInterrupt))
        run(recipe, out)
    return next(out.glob(".globalflux/work-*/netcdf"))


def test_a_field_is_not_on_the_disk_twice(study, recipe, monkeypatch):
    folder = stopped_at(monkeypatch, OutputFolder, "publish", recipe, out := study.path("out"))
    assert (folder / "0.nc").samefile(out / ".globalflux/staged/baseline.nc")
    assert sorted(path.name for path in folder.iterdir()) == ["0.0.8", "0.nc", "0.offsets.npz"], "the last block alone"


@pytest.mark.parametrize(
    ("name", "damage", "lost"),
    [
        ("0.nc", lambda content, offsets: bytes(offsets[0]) + content[offsets[0] :], 0),
        ("0.nc", lambda content, offsets: content[: offsets[-1] + 5], 1),
        ("0.nc", lambda content, offsets: content[: offsets[0]] + b"?" + content[offsets[0] + 1 :], 1),
        ("0.offsets.npz", lambda content, offsets: b"", BLOCKS - 1),
    ],
    ids=["no header", "cut short", "one byte", "no offsets"],
)
def test_a_damaged_netcdf_file_costs_only_the_blocks_that_it_lost(
    study, recipe, undisturbed, computed, monkeypatch, name, damage, lost
):
    folder = stopped_at(monkeypatch, OutputFolder, "publish", recipe, out := study.path("out"))
    with reading(folder / "0.offsets.npz") as archive:
        offsets = sorted(offset for _, offset in archive.json("offsets"))
    (folder / name).write_bytes(damage((folder / name).read_bytes(), offsets))
    run(recipe, out)
    assert len(computed) == BLOCKS + lost and contents(out) == undisturbed


@pytest.mark.parametrize("name", ["restore_netcdf_chunks", "remove"])
def test_a_stop_while_chunks_are_taken_back(study, recipe, undisturbed, computed, monkeypatch, name):
    stopped_at(monkeypatch, OutputFolder, "publish", recipe, out := study.path("out"))
    stopped_at(monkeypatch, netcdf_fields, name, recipe, out)
    run(recipe, out)
    assert len(computed) == BLOCKS and contents(out) == undisturbed


def test_a_disk_without_hard_links(study, recipe, undisturbed, monkeypatch):
    monkeypatch.setattr(Path, "hardlink_to", Mock(side_effect=OSError(errno.EPERM, "Operation not permitted")))
    assert contents(run(recipe, study.path("out")).path) == undisturbed


def test_changed_inputs_are_noticed(study, recipe, computed):
    killed(recipe, out := study.path("out"), "globalflux.engine.kernel", "compute_block", 6)
    study.save(climate(3, step=10, seed=9), Path(yaml.safe_load(recipe.read_text())["inputs"]["temperature"]).name)
    with pytest.raises(InputError, match="different run"):
        run(recipe, out)
    run(recipe, out, overwrite=True)
    assert len(computed) == BLOCKS


def test_the_same_run_is_not_repeated(study, recipe, computed):
    first = run(recipe, study.path("out"))
    assert run(recipe, first.path).manifest == first.manifest
    assert len(computed) == BLOCKS
    compared = globalflux.compare(first).table("npp")
    (first.path / "baseline.nc").unlink()
    mended = run(recipe, first.path)
    assert (mended.path / "baseline.nc").exists() and mended.table("npp").equals(compared)
    assert "npp.csv" in mended.manifest["files"] and "Miami" in mended.file("report.html").read_text()


def test_an_earlier_run_stays_whole_until_the_new_one_is(study, recipe):
    out = run(recipe, study.path("out")).path
    (out / "support/mine.txt").write_text("mine")
    before, change = contents(out), {"scenarios": {"other": {"model": "A"}}}
    with pytest.raises(InputError, match="--overwrite"):
        run(recipe, out, settings=change)
    killed(
        recipe,
        out,
        "globalflux.store.formats.geotiff",
        "GeoTiff.join",
        1,
        options=["--overwrite", "--set", "scenarios={other: {model: A}}"],
    )
    assert contents(out) == before
    assert globalflux.open_run(out).scenarios == ["baseline"]
    assert run(recipe, out, settings=change, overwrite=True).scenarios == ["other"]
    assert not list(out.glob("baseline*"))
    assert (out / "support/mine.txt").read_text() == "mine"


@pytest.mark.parametrize("name", ["annual.csv", "run.json", "baseline.nc", "support"])
def test_files_of_others_are_never_replaced(study, recipe, computed, name):
    study.path(f"out/{name}").write_text("mine")
    with pytest.raises(InputError, match="did not write"):
        run(recipe, study.path("out"), overwrite=True)
    assert (study.path(f"out/{name}").read_text(), computed) == ("mine", [])


def test_a_folder_in_use_is_refused(study, recipe):
    with open_folder(study.path("out"), "run.json"):
        refused = in_a_new_process("run", recipe, "--out", study.path("out"))
    assert (refused.returncode, "in use" in refused.stderr) == (2, True)
