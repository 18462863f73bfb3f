"""Threads, processes and a real queue give the same results."""

import os
import pickle
import signal
import subprocess
import threading
import time

import distributed
import pandas as pd
import psutil
import pytest
import xarray as xr

import globalflux
from globalflux.api import run as run_module
from globalflux.engine import cluster
from globalflux.engine.schedule import build_graph
from globalflux.engine.unpack import unpacked
from globalflux.engine.work import Work
from tests import outside
from tests.climate import climate, fraction

LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


@pytest.fixture
def recipe(study):
    scenarios = {"baseline": {}, "annual": {"model": "raich-schlesinger"}}
    return study.recipe(
        climate(6, step=10), land=fraction(5), wetland=0.1, scenarios=scenarios, formats=["netcdf", "zarr"]
    )


def run(study, recipe, **options):
    return globalflux.run(recipe, study.path(suffix="_out"), block_size=3000, **options)


def assert_same(result, reference):
    pd.testing.assert_frame_equal(result.monthly, reference.monthly, check_exact=True)
    pd.testing.assert_frame_equal(result.annual, reference.annual, check_exact=True)
    for name in reference.scenarios:
        xr.testing.assert_identical(result.open(name), reference.open(name))
        xr.testing.assert_identical(*(xr.open_zarr(each.path / f"{name}.zarr") for each in (result, reference)))


def test_local_workers_listen_on_loopback_and_are_shut_down(study, recipe, monkeypatch, caplog):
    addresses, workers, original = [], [], run_module.run_blocks

    def watched(work, blocks, connection, advance):
        workers.extend(map(psutil.Process, connection.client.run(os.getpid).values()))
        for process in (psutil.Process(), *workers):
            addresses.extend(each.laddr.ip for each in process.net_connections() if each.status == "LISTEN")
        original(work, blocks, connection, advance)

    reference = run(study, recipe)
    monkeypatch.setattr(run_module, "run_blocks", watched)
    caplog.set_level("INFO", "globalflux")
    assert_same(run(study, recipe, workers=2), reference)
    assert set(addresses) == {"127.0.0.1"}
    assert len(workers) == 2 and not any(worker.is_running() for worker in workers)
    assert "http://127.0.0.1:" in caplog.text


def test_an_active_client_an_address_and_a_killed_worker(study, recipe):
    reference = run(study, recipe)
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, worker_dashboard_address="127.0.0.1:0", **LOCAL
    ) as local:
        assert_same(run(study, recipe, scheduler=local.scheduler_address), reference)
        with distributed.Client(local) as client:
            victim, out, alive = next(iter(client.run(os.getpid).values())), study.path("disturbed"), []

            def kill_mid_run():
                deadline = time.monotonic() + 60
                while not any(out.glob(".globalflux/work-*/blocks/*.npz")) and time.monotonic() < deadline:
                    time.sleep(0.005)
                os.kill(victim, signal.SIGKILL)
                alive.append(not (out / "run.json").exists())

            (killer := threading.Thread(target=kill_mid_run)).start()
            with distributed.get_task_stream(client) as stream:
                disturbed = globalflux.run(recipe, out, block_size=3000)
            killer.join()
            assert alive == [True]
            assert any("block" in str(task["key"]) for task in stream.data)
            assert_same(disturbed, reference)


def test_no_array_travels_in_the_graph(study):
    data = climate(10, step=3)
    recipe = study.recipe(0, 0, land="builtin", inputs={"temperature": data.tas, "precipitation": data.pr})
    _, _, job, plan = run_module.prepare(recipe, None, None, None, 100_000)
    graph, _ = build_graph(Work(unpacked(job, plan, study.folder)[0], plan, study.folder), plan.blocks, [])
    assert len(pickle.dumps(graph)) < data.tas.nbytes / 10


def test_a_scheduler_without_workers():
    with (
        distributed.LocalCluster(n_workers=0, **LOCAL) as local,
        distributed.Client(local) as client,
        pytest.raises(globalflux.GlobalfluxError, match="no worker arrived within 0.3 s"),
    ):
        cluster._ready(cluster.Cluster(client, 0.3))


@pytest.fixture
def profile():
    outside.program("sbatch")
    if not os.environ.get("GLOBALFLUX_TEST_SLURM"):
        outside.absent("no test queue is running: .ci/slurm starts one")
    options = {"cores": 1, "memory": "1GB", "walltime": "00:05:00", "scheduler_options": LOCAL}
    return {
        "kind": "slurm",
        "jobs": 2,
        "wait": 120,
        "options": options | {"worker_extra_args": ["--host", "127.0.0.1"]},
    }


def queued(name):
    deadline = time.monotonic() + 30
    while (
        jobs := subprocess.check_output(["squeue", "-h", "-n", name, "-t", "PD,R"], text=True)
    ) and time.monotonic() < deadline:
        time.sleep(0.2)
    return jobs


def test_a_slurm_queue(study, recipe, profile):
    profile["options"]["job_name"] = "working"
    assert_same(run(study, recipe, cluster=profile), run(study, recipe))
    assert not queued("working")


def test_a_job_that_never_starts(study, recipe, profile):
    profile["options"] |= {"job_name": "held", "job_extra_directives": ["--hold"]}
    with pytest.raises(
        globalflux.GlobalfluxError, match="no worker arrived.*\n.*job script and the logs in"
    ) as refused:
        run(study, recipe, cluster=profile | {"wait": 1})
    (script,) = study.folder.glob("*/.globalflux/cluster/job.sh")
    assert str(script.parent) in str(refused.value) and "--hold" in script.read_text()
    assert not queued("held")


def test_a_job_that_the_queue_refuses(study, recipe, profile):
    profile["options"]["queue"] = "absent"
    with pytest.raises(globalflux.GlobalfluxError, match="(?s)refused the job.*partition"):
        run(study, recipe, cluster=profile)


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
