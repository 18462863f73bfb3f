"""The output folder on a bad day: stops, other disks, edits, inputs in the way, and disks without locks."""

import errno
import fcntl
import itertools
import json
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import globalflux
from globalflux import GlobalfluxError, InputError
from globalflux.engine import kernel
from globalflux.store import checksums, publishing
from globalflux.store.folder import open_folder
from tests.climate import climate, expected, totals

pytestmark = pytest.mark.usefixtures("undrawn")


class Killed(BaseException):
    pass


def made_up(seed, *names):
    random = np.random.default_rng(seed)
    return {name: random.bytes(random.integers(1, 200)) for name in names}


OLD = made_up(0, "a.csv", "gone.csv", "f.zarr/0", "f.zarr/9", "support/b", "support/gone", "a.qml")
NEW = made_up(1, "a.csv", "f.zarr/0", "f.zarr/1", "support/b", "figures/c.png", "a.qml")


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def publish(out, files, manifest="run.json", **options):
    with open_folder(out, manifest, **options) as folder:
        shutil.rmtree(folder.staged, ignore_errors=True)
        write(folder.staged, files)
        folder.publish({})


def visible(out):
    found = [Path(root, name) for root, _, names in os.walk(out, followlinks=True) for name in names]
    files = {path.relative_to(out).as_posix(): path.read_bytes() for path in found}
    return {name: content for name, content in files.items() if ".globalflux" not in name and name != "run.json"}


def edit(path):
    """One bit, with the size and time left as they were."""
    status, content = path.stat(), bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    return bytes(content)


@pytest.fixture
def out(tmp_path):
    publish(tmp_path / "out", OLD)
    return tmp_path / "out"


@pytest.fixture
def elsewhere(monkeypatch):
    """Links a part of a folder to another disk, which no rename can reach or leave."""
    replace = os.replace

    def within_one_disk(source, target):
        if len({"other_disk" in Path(path).parent.resolve().parts for path in (source, target)}) > 1:
            raise OSError(errno.EXDEV, "Invalid cross-device link")
        replace(source, target)

    def link(part):
        (disk := part.parent.parent / "other_disk").mkdir()
        part.mkdir(exist_ok=True)
        part.symlink_to(part.rename(disk / part.name))

    monkeypatch.setattr(os, "replace", within_one_disk)
    return link


def stopped(step, command, error=Killed):
    """Whether the command had that many changes to make on disk. After a kill, not even its tidying up happens."""
    steps = itertools.count()

    def failing(function):
        def call(*arguments, **options):
            if (now := next(steps)) == step or (now > step and error is Killed):
                raise error
            return function(*arguments, **options)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in ("replace", "unlink", "rmdir", "mkdir", "fsync", "sendfile"):
            patch.setattr(os, name, failing(getattr(os, name)))
        try:
            command()
        except (Killed, GlobalfluxError):
            assert next(steps) > step
            return True
    return next(steps) > step


@pytest.mark.parametrize(
    ("linked", "error"),
    [(None, Killed), (".globalflux", Killed), ("support", OSError(errno.ENOSPC, "No space left on device"))],
    ids=["killed", "killed with work on another disk", "full with support on another disk"],
)
def test_publishing_is_stopped_at_every_step_and_repeated(tmp_path, elsewhere, monkeypatch, linked, error):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    random, seen = np.random.default_rng(0), []
    publish(first := tmp_path / "first", OLD)
    write(first, mine := {"support/mine": b"mine"})
    for step in itertools.count():
        out = shutil.copytree(first, tmp_path / str(step) / "out")
        if linked:
            elsewhere(out / linked)
        if not stopped(step, lambda out=out: publish(out, NEW), error):
            break
        left = visible(out)
        assert left in (OLD | mine, NEW | mine) or not (out / "run.json").exists()
        assert left.items() <= OLD.items() | NEW.items() | mine.items(), "whatever is visible is whole"
        stopped(random.integers(40), lambda out=out: publish(out, NEW))  # the repeat is killed too
        with open_folder(out, "run.json") as folder:
            assert folder.is_complete() and visible(out) in (OLD | mine, NEW | mine)
            seen.append(visible(out) == NEW | mine)
        publish(out, NEW)
        assert visible(out) == NEW | mine
        assert not [*out.parent.rglob("*transit"), *out.glob(".globalflux/*.json"), *out.glob(".globalflux/staged")]
    assert step > 40 and set(seen) == {False, True}


@pytest.fixture
def recipe(study):
    return study.recipe(climate(1), formats=["netcdf"])


@pytest.fixture
def table():
    warmth = np.linspace(0, 25, 12)
    return pd.DataFrame({"Tsoil": warmth, "flux (umol/m2/s)": np.exp(0.08 * warmth) + np.sin(warmth) / 20})


def kill_on_reaching(monkeypatch, path, command):
    replace = os.replace

    def fatal(source, target):
        if Path(target) == path:
            raise Killed
        replace(source, target)

    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(os, "replace", fatal)
        command()


def test_compare_is_repeated_after_a_kill_and_spares_an_unfinished_run(study, recipe, monkeypatch):
    out = globalflux.run(recipe, study.path("out")).path
    write(out, {".globalflux/work-other/blocks/0.0.npz": b"finished"})
    kill_on_reaching(monkeypatch, out / "npp.csv", lambda: globalflux.compare(out))
    assert not (out / "run.json").exists()
    assert len(globalflux.compare(out).table("npp"))
    assert (out / ".globalflux/work-other/blocks/0.0.npz").exists()


def test_a_fit_spares_an_unfinished_run_and_an_edited_table(study, recipe, table, monkeypatch):
    out = study.path("out")
    kill_on_reaching(monkeypatch, out / ".globalflux/delivering.json", lambda: globalflux.run(recipe, out))
    fits = next(name for name in globalflux.fit(table, "vant-hoff", out).manifest["files"] if name.endswith(".csv"))
    assert list(out.glob(".globalflux/work-*/blocks/*.npz"))
    assert totals(globalflux.run(recipe, out)) == expected(climate(1))
    mine = edit(out / fits)
    with pytest.raises(InputError, match="edited or damaged"):
        globalflux.fit(table, "vant-hoff", out)
    assert (out / fits).read_bytes() == mine


def test_an_edit_made_after_a_kill_is_spared(out, monkeypatch):
    kill_on_reaching(monkeypatch, out / "a.csv", lambda: publish(out, NEW))
    mine = edit(out / "support/b")
    with pytest.raises(InputError, match="support/b, changed since"):
        publish(out, NEW)
    assert (out / "support/b").read_bytes() == mine
    (out / "support/b").unlink()
    publish(out, NEW)
    assert visible(out) == NEW


def test_a_bad_copy_to_another_disk_replaces_nothing(out, elsewhere, monkeypatch):
    elsewhere(out / "support")
    monkeypatch.setattr(publishing, "copy", lambda source, target: edit(Path(shutil.copy(source, target))))
    with pytest.raises(GlobalfluxError, match="differs"):
        publish(out, NEW)
    assert visible(out) == OLD and (out / "run.json").exists()


def test_files_are_flushed_only_before_they_replace_others(tmp_path, monkeypatch):
    out, flushed = tmp_path / "out", {}
    monkeypatch.setattr(os, "fsync", lambda descriptor: flushed.update({os.fstat(descriptor).st_ino: visible(out)}))
    publish(out, OLD)
    assert not flushed
    publish(out, NEW)
    assert all(flushed[(out / name).stat().st_ino] == OLD for name in (*NEW, "run.json"))


@pytest.mark.parametrize("name", ["a.csv", "f.zarr/9", "support/b"])
def test_a_changed_result_is_replaced_only_on_request(out, name):
    mine = edit(out / name)
    with pytest.raises(InputError, match="edited or damaged"):
        publish(out, NEW)
    assert visible(out) == OLD | {name: mine}
    publish(out, NEW, overwrite=True)
    assert visible(out) == NEW


def test_a_truncated_result_is_not_the_same_run(study, recipe):
    out = globalflux.run(recipe, study.path("out")).path
    whole = (out / "baseline.nc").read_bytes()
    (out / "baseline.nc").write_bytes(whole[:-1])
    with pytest.raises(InputError, match="baseline.nc, edited or damaged"):
        globalflux.run(recipe, out)
    (out / "baseline.nc").unlink()
    assert globalflux.run(recipe, out).file("baseline.nc").read_bytes() == whole
    edit(out / "support/summary.npz")
    with pytest.raises(InputError, match="summary.npz, edited or damaged"):
        globalflux.compare(out)


def test_a_copied_and_viewed_folder_is_complete_and_keeps_its_style(out, tmp_path, caplog):
    copy = shutil.copytree(out, tmp_path / "copy", copy_function=shutil.copyfile)
    write(copy, {"a.csv.aux.xml": b"statistics", "f.zarr/pam.aux.xml": b"statistics", "a.qml": b"mine"})
    with open_folder(copy, "run.json") as folder:
        assert folder.is_complete()
    for _ in range(2):
        publish(copy, NEW)
        assert visible(copy) == NEW | {"a.csv.aux.xml": b"statistics", "a.qml": b"mine"}
    publish(copy, NEW, overwrite=True)
    assert (copy / "a.qml").read_bytes() == NEW["a.qml"] and "replaces a.qml" in caplog.text


def test_a_large_result_is_sampled(tmp_path, monkeypatch):
    monkeypatch.setattr(checksums, "READ_WHOLE_UP_TO", 100)
    monkeypatch.setattr(checksums, "PIECE", 10)
    (path := tmp_path / "large").write_bytes(bytes(1000))
    before, noticed = checksums.checksum(path), []
    for place in range(0, 1000, 10):
        path.write_bytes(bytes(place) + b"x" + bytes(999 - place))
        if checksums.checksum(path) != before:
            noticed.append(place)
    assert noticed == [*range(0, 1000, 100), 990]


def test_needless_results_stay_if_changed_or_read(out):
    mine = edit(out / "gone.csv")
    publish(out, NEW, inputs=[out / "support/gone"], overwrite=True)
    assert visible(out) == NEW | {"gone.csv": mine, "support/gone": OLD["support/gone"]}


def test_a_name_that_passed_to_another_command_stays_with_it(out):
    (out / "a.csv").unlink()
    publish(out, {"a.csv": b"a fit"}, "fit.json")
    with pytest.raises(InputError, match="did not write"):
        publish(out, NEW, overwrite=True)


def test_results_without_checksums_are_saved_before_they_are_replaced(out):
    manifest = json.loads((out / "run.json").read_text())
    del manifest["checksums"]
    (out / "run.json").write_text(json.dumps(manifest))
    with open_folder(out, "run.json") as folder:
        assert not folder.is_complete()
    publish(out, NEW)
    (saved,) = out.glob("replaced-*")
    assert visible(saved) == OLD and NEW.items() <= visible(out).items()


def test_publishing_that_the_first_release_began_is_completed(out):
    write(out / ".globalflux/staged", {"a.csv": b"new", "run.json": (out / "run.json").read_bytes()})
    journal = {"manifest": "run.json", "obsolete": ["gone.csv"], "new": ["a.csv", "a.qml"]}
    (out / ".globalflux/publishing.json").write_text(json.dumps(journal))
    (out / "run.json").unlink()
    with open_folder(out, "run.json") as folder:
        assert folder.manifest and (out / "a.csv").read_bytes() == b"new" and not (out / "gone.csv").exists()


@pytest.mark.parametrize("given", ["out/baseline.nc", "link.nc"])
def test_an_input_is_never_replaced(study, recipe, given):
    out = globalflux.run(recipe, study.path("out")).path
    content = Path(study.save(climate(1), "out/baseline.nc")).read_bytes()
    study.path("link.nc").symlink_to(out / "baseline.nc")
    with pytest.raises(InputError, match="baseline.nc, which this command reads"):
        globalflux.run(recipe, out, temperature=str(study.path(given)), overwrite=True)
    assert (out / "baseline.nc").read_bytes() == content


@pytest.mark.parametrize("moment", ["before", "after"])
def test_a_moved_input_is_named_and_costs_no_block(study, recipe, monkeypatch, moment):
    path, moved, out = Path(recipe["inputs"]["temperature"]), study.path("moved.nc"), study.path("out")
    compute = kernel.compute_block

    def moving(*arguments):
        if moment == "after":
            compute(*arguments)
        path.rename(moved)
        if moment == "before":
            compute(*arguments)

    with monkeypatch.context() as patch, pytest.raises(InputError, match=f"{path.name} was moved"):
        patch.setattr(kernel, "compute_block", moving)
        globalflux.run(recipe, out)
    assert len(list(out.glob(".globalflux/work-*/blocks/*.npz"))) == (moment == "after")
    moved.rename(path)
    assert totals(globalflux.run(recipe, out)) == expected(climate(1))


@pytest.mark.parametrize(("name", "fault"), [("a\\b", "backslash"), (os.fsdecode(b"caf\xe9"), "not UTF-8")])
def test_odd_folders_take_tables_and_refuse_rasters_at_once(study, recipe, name, fault):
    with pytest.raises(InputError, match=fault):
        globalflux.run(recipe, study.folder / name)
    assert not (study.folder / name).exists()
    assert totals(globalflux.run(study.recipe(climate(1)), study.folder / name)) == expected(climate(1))


def test_a_folder_that_looks_like_a_url_opens(study):
    result = globalflux.run(study.recipe(climate(1), formats=["zarr"]), study.folder / "a::b [1]?#%20")
    assert result.open("baseline").soil_respiration.notnull().all()


@pytest.fixture
def no_locks(monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", refuse)


def test_without_locks_a_folder_is_still_for_one_command(out, no_locks):
    (sign := out / ".globalflux/in-use 1 1 another-node").touch()
    with pytest.raises(GlobalfluxError, match="in use .* another-node"):
        publish(out, NEW)
    os.utime(sign, (0, sign.stat().st_mtime - 61))
    (out / f".globalflux/in-use {2**22 + 1} 1 {socket.gethostname()}").touch()  # above any process's number
    with open_folder(out, "run.json"), pytest.raises(GlobalfluxError, match="in use"):
        publish(out, NEW)
    publish(out, NEW)
    assert visible(out) == NEW and not list(out.glob(".globalflux/in-use*"))


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and a C compiler")
def test_without_locks_netcdf_is_read_and_written(study, recipe):
    study.path("flock.c").write_text("#include <errno.h>\nint flock(int f, int o) { errno = ENOLCK; return -1; }\n")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", study.path("flock.so"), study.path("flock.c")], check=True)
    environment = {name: value for name, value in os.environ.items() if name != "HDF5_USE_FILE_LOCKING"}
    program = f"import globalflux; globalflux.run({recipe!r}, {str(study.path('out'))!r}).open('baseline').load()"
    subprocess.run(
        [sys.executable, "-c", program], env=environment | {"LD_PRELOAD": study.path("flock.so")}, check=True
    )
    assert totals(globalflux.open_run(study.path("out"))) == expected(climate(1))
