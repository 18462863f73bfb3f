"""Submitting workers to SLURM, PBS, SGE or LSF."""

import re
import shlex
import shutil
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from globalflux.core.notes import log
from globalflux.engine.cluster.profile import ANY_LOCAL_PORT, Profile
from globalflux.errors import ClusterError, require


def submit_jobs(profile: Profile, scratch: Path, stack: ExitStack) -> tuple[Any, Path]:
    """The cluster, and the folder of its job script and logs."""
    kind = getattr(require("dask_jobqueue", "cluster", "Running on a queue"), f"{profile.kind.upper()}Cluster")
    command = kind.job_cls.submit_command
    if not shutil.which(command):
        raise ClusterError(
            f"'{command}' is not on the PATH.\nRun globalflux on the cluster's login node, or use --workers."
        )
    options = dict(profile.options)
    logs = Path(str(options.pop("log_directory", scratch))).absolute()
    logs.mkdir(parents=True, exist_ok=True)
    # Workers on other nodes must reach the scheduler, but nobody else needs its dashboard.
    options["scheduler_options"] = {"dashboard_address": ANY_LOCAL_PORT} | options.get("scheduler_options", {})
    # A job script is a shell script, and dask-jobqueue does not quote this path.
    if re.fullmatch(r"[\w./+-]+", str(logs)):
        options["log_directory"] = str(logs)
    else:
        log.warning("%s cannot stand in a job script, so the queue keeps the workers' logs in its usual place.", logs)
    if profile.kind == "lsf":
        options["job_cls"] = _lsf_job()
    try:
        started = stack.enter_context(kind(**options))
    except (RuntimeError, OSError) as error:
        raise ClusterError(
            f"the scheduler could not start: {error.__cause__ or error}\nCheck `options` in the profile."
        ) from error
    (script := logs / "job.sh").write_text(started.job_script(), encoding="utf-8")

    async def submit() -> None:
        started.scale(jobs=profile.jobs)
        await started._correct_state()  # left to itself, dask only logs a refused submission

    try:
        started.sync(submit)
    except (RuntimeError, ValueError, OSError) as error:
        for job in started.workers.values():
            if job.job_id is None:
                job.status = type(job.status).failed  # or closing the cluster trips over it
        raise ClusterError(
            f"the queue refused the job: {_reason(error, command)}\n"
            f"Correct `options` in the profile. The job script is {script}."
        ) from error
    return started, logs


def _reason(error: Exception, command: str) -> str:
    """What the submitting command printed, out of dask-jobqueue's account of it."""
    printed = re.split(r"^std(?:out|err):$", str(error), flags=re.MULTILINE)
    return " ".join(" ".join(printed[1:] or printed).split()) or f"{command} failed and gave no reason."


def _lsf_job() -> type:
    from dask_jobqueue.lsf import LSFJob

    class LSFJobWithReason(LSFJob):
        """Dask-jobqueue throws bsub's error messages away."""

        async def _submit_job(self, script_filename: str) -> Any:
            if not self.use_stdin:
                return await super()._submit_job(script_filename)
            return await self._call([f"{self.submit_command} < {shlex.quote(script_filename)}"], shell=True)

    return LSFJobWithReason
