"""Threads and workers give the same results, and each fault of a cluster is named."""

import os
import pickle
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import distributed
import numpy as np
import pandas as pd
import psutil
import pytest
import rasterio
import xarray as xr

import globalflux
from globalflux.api import run as run_module
from globalflux.core.tasks import Task, dask_graph
from globalflux.engine import outputs
from globalflux.engine.cluster import choose_target, connect
from globalflux.engine.cluster.workers import ClusterWorkers
from globalflux.engine.schedule import block_tasks
from globalflux.engine.work import Work
from globalflux.errors import ClusterError
from tests import outside
from tests.climate import climate, fraction

pytestmark = pytest.mark.usefixtures("undrawn")

LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
WORKERS = LOCAL | {"threads_per_worker": 1, "worker_dashboard_address": "127.0.0.1:0", "silence_logs": 50}
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="it needs glibc or /proc")


@pytest.fixture
def recipe(study):
    scenarios = {"baseline": {}, "annual": {"model": "raich-schlesinger"}}
    return study.recipe(
        climate(3, step=10), land=fraction(5), wetland=0.1, scenarios=scenarios, formats=["netcdf", "zarr", "geotiff"]
    )


def run(study, recipe, **options):
    return globalflux.run(recipe, study.path(suffix="_out"), block_size=3000, **options)


def assert_same(result, reference):
    pd.testing.assert_frame_equal(result.monthly, reference.monthly, check_exact=True)
    pd.testing.assert_frame_equal(result.annual, reference.annual, check_exact=True)
    for name in reference.scenarios:
        xr.testing.assert_identical(result.open(name), reference.open(name))
        xr.testing.assert_identical(*(xr.open_zarr(each.path / f"{name}.zarr") for each in (result, reference)))
        tiff = f"{name}_annual.tif"
        with rasterio.open(result.path / tiff) as found, rasterio.open(reference.path / tiff) as expected:
            np.testing.assert_array_equal(found.read(), expected.read())


@pytest.fixture(scope="module")
def own():
    """A client of a cluster that the user started, with dask's own settings."""
    before = dict(os.environ)
    with (
        distributed.LocalCluster(n_workers=2, **WORKERS) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client
    os.environ.clear()
    os.environ.update(before)


def after_first_block(monkeypatch, action):
    original, pending = outputs.Outputs.compute, [action]

    def compute(self, blocks, advance):
        return original(self, blocks, lambda: pending and pending.pop()())

    monkeypatch.setattr(outputs.Outputs, "compute", compute)
    return pending


def test_local_workers_serve_several_runs_on_loopback_and_are_shut_down(study, recipe, caplog):
    reference, environment = run(study, recipe), dict(os.environ)
    caplog.set_level("INFO", "globalflux")
    with connect(choose_target(2, None, None), study.folder) as shared:
        workers = [psutil.Process(each) for each in shared.client.run(os.getpid).values()]
        sockets = [each for process in (psutil.Process(), *workers) for each in process.net_connections()]
        for _ in range(2):
            with distributed.get_task_stream(shared.client) as stream:
                assert_same(run(study, recipe), reference)
            assert any("block" in str(task["key"]) for task in stream.data)
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
    assert len(workers) == 2 and not any(worker.is_running() for worker in workers)
    assert sum(line.startswith("http://127.0.0.1:") for line in caplog.messages) == 1
    assert dict(os.environ) == environment
    assert_same(run(study, recipe), reference)


def test_ctrl_c_while_local_workers_start(study, monkeypatch):
    original, started = distributed.LocalCluster, []

    def interrupted(**options):
        time.sleep(0.2)
        os.kill(os.getpid(), signal.SIGINT)
        started.append(original(**options | {"n_workers": 0}))
        return started[0]

    monkeypatch.setattr(distributed, "LocalCluster", interrupted)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), connect(choose_target(1, None, None), study.folder):
            pass
    finally:
        signal.signal(signal.SIGINT, handler)
    assert started[0].status.name == "closed"


def test_an_address_and_relative_paths(study, recipe, own, monkeypatch):
    monkeypatch.chdir(study.folder)
    recipe["inputs"]["temperature"] = Path(recipe["inputs"]["temperature"]).name
    assert_same(globalflux.run(recipe, "here", scheduler=own.scheduler.address, block_size=3000), run(study, recipe))


@linux_only
def test_workers_reuse_their_memory(study, own):
    def faults():
        before = resource.getrusage(resource.RUSAGE_THREAD).ru_minflt
        for _ in range(100):
            np.ones(1 << 20, np.uint8)
        return resource.getrusage(resource.RUSAGE_THREAD).ru_minflt - before

    with connect(own.scheduler.address, study.folder) as workers:
        assert workers([Task(faults)])[0] < 10 * (1 << 20) / resource.getpagesize()


def test_a_worker_takes_its_tasks_in_the_order_given(study, own):
    def moment():
        time.sleep(0.01)
        return os.getpid(), time.monotonic()

    with connect(own.scheduler.address, study.folder) as workers:
        first = Task(moment)
        moments = workers([Task(moment, after=[first]) for _ in range(40)])
    places = np.argsort([when for _, when in moments])
    assert np.corrcoef(places, np.arange(40))[0, 1] > 0.7


@pytest.mark.parametrize(
    ("module", "name", "words"),
    [
        ("globalflux.version", "__version__", f"has globalflux 0.0.9, and this command has {globalflux.__version__}"),
        ("globalflux.engine.cluster.on_worker", "CODE", "its code differs"),
    ],
)
def test_a_worker_with_other_code_is_refused_before_any_work(study, recipe, own, module, name, words):
    def swap(value):
        loaded = __import__(module, fromlist=[name])
        before = getattr(loaded, name)
        setattr(loaded, name, value)
        return before

    odd = list(own.nthreads())[-1:]
    (before,) = own.run(swap, "0.0.9", workers=odd).values()
    try:
        with pytest.raises(ClusterError, match=f"{odd[0]} .*{words}"):
            run(study, recipe, scheduler=own.scheduler.address)
    finally:
        own.run(swap, before, workers=odd)
    assert not list(study.folder.glob("*/.globalflux/work-*/*"))


@linux_only
def test_workers_must_see_the_same_folder_and_inputs(study, recipe, own, monkeypatch):
    here = Path("/proc/self/cwd")  # another folder in each process, like a node's own disk
    monkeypatch.chdir(study.folder)
    (node := study.path("node")).mkdir()
    own.run(os.chdir, node)
    with pytest.raises(ClusterError, match="does not see the output folder /proc/self/cwd/out"):
        globalflux.run(recipe, here / "out", scheduler=own.scheduler.address)
    study.path("t.nc").write_text("ours")
    with connect(own.scheduler.address, study.folder) as workers:
        with pytest.raises(ClusterError, match="cannot read the input .*t.nc"):
            workers.require_shared([str(here / "t.nc")], study.folder)
        (node / "t.nc").write_text("else")
        with pytest.raises(ClusterError, match="sees another file .*t.nc"):
            workers.require_shared([str(here / "t.nc")], study.folder)


def test_an_input_that_is_moved_under_the_workers(study, recipe, own, monkeypatch):
    source = Path(recipe["inputs"]["temperature"])
    after_first_block(monkeypatch, lambda: source.rename(study.path("moved.nc")))
    with pytest.raises(globalflux.InputError, match=source.name):
        run(study, recipe, scheduler=own.scheduler.address)


def test_an_active_client_and_a_killed_worker(study, recipe, own, monkeypatch):
    reference, victim = run(study, recipe), next(iter(own.run(os.getpid).values()))
    pending = after_first_block(monkeypatch, lambda: os.kill(victim, signal.SIGKILL))
    with distributed.Client(own.scheduler.address) as active, distributed.get_task_stream(active) as stream:
        assert_same(run(study, recipe), reference)
    assert not pending and any("block" in str(task["key"]) for task in stream.data)


@pytest.fixture
def doomed(study):
    """A scheduler's process and address, with one worker."""
    file = study.path("scheduler.json")
    closed = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file]
    started = [
        subprocess.Popen([outside.program("dask"), *line, *closed], stderr=subprocess.DEVNULL)
        for line in (["scheduler", "--port", "0"], ["worker", "--nthreads", "1", "--no-nanny"])
    ]
    try:
        with distributed.Client(scheduler_file=file, set_as_default=False) as client:
            address = client.scheduler.address
        yield started[0], address
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_a_lost_scheduler_is_named_and_the_run_carries_on(study, recipe, doomed, monkeypatch):
    reference, out, (scheduler, address) = run(study, recipe), study.path("out"), doomed
    after_first_block(monkeypatch, scheduler.kill)
    with pytest.raises(ClusterError, match=f"scheduler at {address} was lost"):
        globalflux.run(recipe, out, block_size=3000, scheduler=address)
    assert list(out.glob(".globalflux/work-*/blocks/*.npz"))
    monkeypatch.undo()
    assert_same(globalflux.run(recipe, out, block_size=3000), reference)


def test_no_array_travels_in_the_graph(study):
    data = climate(10, step=3)
    recipe = study.recipe(0, 0, land="builtin", inputs={"temperature": data.tas, "precipitation": data.pr})
    _, job, plan = run_module.prepare(run_module.load_recipe(recipe, {}, {}), 100_000)
    _, blocks = block_tasks(Work(job, plan, study.folder), plan.blocks)
    assert len(pickle.dumps(dask_graph(list(blocks.values())))) < data.tas.nbytes / 10


def test_a_scheduler_without_workers():
    with (
        distributed.LocalCluster(n_workers=0, **LOCAL) as local,
        distributed.Client(local) as client,
        pytest.raises(ClusterError, match="no worker arrived within 0.3 s"),
    ):
        ClusterWorkers(client, 0.3).wait_for_first()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"workers": 0}, "cannot be 0"),
        ({"workers": 2, "scheduler": "x"}, "exclude"),
        ({"cluster": {"kind": "slurm", "job": 2}}, "'jobs'"),
    ],
)
def test_bad_choices(study, recipe, options, words):
    with pytest.raises(globalflux.InputError, match=words):
        run(study, recipe, **options)
