"""Job scripts, refused jobs, and a real SLURM queue."""

import os
import subprocess
import time

import pytest

import globalflux
from tests import outside
from tests.climate import climate, fraction
from tests.engine.test_clusters import LOCAL, assert_same, run


@pytest.fixture
def recipe(study):
    return study.recipe(climate(3, step=10), land=fraction(5), formats=["netcdf", "zarr", "geotiff"])


@pytest.mark.parametrize(
    ("kind", "program", "key"),
    [
        ("slurm", "sbatch", "account"),
        ("pbs", "qsub", "account"),
        ("sge", "qsub", "project"),
        ("lsf", "bsub", "project"),
    ],
)
def test_a_refusal_has_its_reason_and_the_script_has_the_values_as_written(
    study, recipe, monkeypatch, kind, program, key
):
    (programs := study.path("bin")).mkdir()
    for name, script in {program: 'echo "Bad project name" >&2; exit 255', "lsid": "echo LSF 10.1.0.9"}.items():
        (programs / name).write_text(f"#!/bin/sh\n{script}\n")
        (programs / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{programs}{os.pathsep}{os.environ['PATH']}")
    options = f"cores: '1', memory: 2GB, {key}: '2024.10', queue: 'true', job_name: 007"
    (profile := study.path("profile.yaml")).write_text(
        f"kind: {kind}\noptions: {{{options}, scheduler_options: {{host: 127.0.0.1}}}}"
    )
    with pytest.raises(globalflux.GlobalfluxError, match="refused the job: Bad project name\n.*job.sh"):
        run(study, recipe, cluster=profile)
    (script,) = study.folder.glob("*/.globalflux/cluster/job.sh")
    assert {"2024.10", "true", "007"} <= set(script.read_text().replace('"', " ").split())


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
