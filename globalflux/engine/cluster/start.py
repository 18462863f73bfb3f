"""Connecting to workers. Whatever is started here is also shut down here."""

import logging
import os
import re
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from globalflux.core.notes import log
from globalflux.errors import ClusterError, InputError, require
from globalflux.recipe.document import Document, read_document
from globalflux.recipe.source import lower_case
from globalflux.recipe.strict import Strict, validate

LOOPBACK = "127.0.0.1"
_ANY_LOCAL_PORT = f"{LOOPBACK}:0"
_PATIENCE = 600.0


class Profile(Strict):
    kind: Annotated[Literal["local", "slurm", "pbs", "sge", "lsf"], BeforeValidator(lower_case)]
    jobs: int = Field(1, ge=1, le=100_000)
    wait: float = Field(default=_PATIENCE, gt=0)  # seconds without any worker before giving up
    options: dict[str, Any] = {}


@dataclass(frozen=True)
class Cluster:
    client: Any
    patience: float = _PATIENCE
    logs: Path | None = None

    def no_workers(self, what: str) -> ClusterError:
        where = f"the job script and the logs in {self.logs}, and the queue" if self.logs else "the workers' logs"
        return ClusterError(
            f"{what} within {self.patience:g} s.\nLook at {where}; `wait` in a profile allows more time. "
            "Then give the same command again: finished blocks are kept."
        )


def choose_target(
    workers: int | None, scheduler: str | None, cluster: str | os.PathLike[str] | Mapping[str, Any] | None
) -> Profile | str | None:
    """A profile to start, an address to join, or None for an active client or threads."""
    if sum(option is not None for option in (workers, scheduler, cluster)) > 1:
        raise InputError("--workers, --scheduler and --cluster exclude each other.\nGive one of them.")
    if workers is not None:
        if not 1 <= workers <= 4096:
            raise InputError(f"--workers cannot be {workers}.\nGive a number from 1 to the cores of this machine.")
        return Profile(kind="local", jobs=workers)
    if cluster is None:
        return scheduler
    return validate(
        Profile,
        Document("the profile", dict(cluster)) if isinstance(cluster, Mapping) else read_document(Path(cluster)),
    )


@contextmanager
def connect(target: Profile | str | None, scratch: Path) -> Iterator[Cluster | None]:
    if target is None:
        client = _active_client()
        yield None if client is None else _ready(Cluster(client))
        return
    distributed = require("distributed", "cluster", "Running on workers")
    with ExitStack() as stack:
        if isinstance(target, str):
            try:
                cluster = Cluster(stack.enter_context(distributed.Client(target, timeout=15, set_as_default=False)))
            except (OSError, ValueError) as error:
                raise ClusterError(
                    f"no scheduler answers at {target} ({error}).\nGive it as tcp://HOST:PORT."
                ) from error
        else:
            started, logs = _start(target, scratch, stack)
            cluster = Cluster(stack.enter_context(distributed.Client(started, set_as_default=False)), target.wait, logs)
        yield _ready(cluster)


def _active_client() -> Any:
    if "distributed" not in sys.modules:
        return None
    try:
        return sys.modules["distributed"].default_client()
    except ValueError:
        return None


def _ready(cluster: Cluster) -> Cluster:
    log.info("%s", cluster.client.dashboard_link, extra={"label": "dashboard"})
    try:
        cluster.client.wait_for_workers(1, timeout=cluster.patience)
    except TimeoutError:
        raise cluster.no_workers("no worker arrived") from None
    return cluster


def _start(profile: Profile, scratch: Path, stack: ExitStack) -> tuple[Any, Path | None]:
    options = _typed(profile.options)
    try:
        if profile.kind == "local":
            from distributed import LocalCluster

            defaults = {"n_workers": profile.jobs, "threads_per_worker": 1, "silence_logs": logging.CRITICAL}
            closed = {
                "host": LOOPBACK,
                "dashboard_address": _ANY_LOCAL_PORT,
                "worker_dashboard_address": _ANY_LOCAL_PORT,
            }
            return stack.enter_context(LocalCluster(**defaults | options | closed)), None
        return _submit(profile, options, scratch, stack)
    except (TypeError, ValueError) as error:
        raise InputError(f"the cluster's options were refused: {error}\nCorrect `options` in the profile.") from error


def _submit(profile: Profile, options: dict[str, Any], scratch: Path, stack: ExitStack) -> tuple[Any, Path]:
    kind = getattr(require("dask_jobqueue", "cluster", "Running on a queue"), f"{profile.kind.upper()}Cluster")
    command = kind.job_cls.submit_command
    if not shutil.which(command):
        raise ClusterError(
            f"'{command}' is not on the PATH.\nRun globalflux on the cluster's login node, or use --workers."
        )
    logs = Path(options.pop("log_directory", scratch)).absolute()
    logs.mkdir(parents=True, exist_ok=True)
    # Workers on other nodes must reach the scheduler, but nobody else needs its dashboard.
    options["scheduler_options"] = {"dashboard_address": _ANY_LOCAL_PORT} | options.get("scheduler_options", {})
    # A job script is a shell script, and dask-jobqueue does not quote this path.
    if re.fullmatch(r"[\w./+-]+", str(logs)):
        options["log_directory"] = str(logs)
    else:
        log.warning("%s cannot stand in a job script, so the queue keeps the workers' logs in its usual place.", logs)
    started = stack.enter_context(kind(**options))
    (logs / "job.sh").write_text(started.job_script(), encoding="utf-8")

    async def submit() -> None:
        started.scale(jobs=profile.jobs)
        await started._correct_state()  # left to itself, dask only logs a refused submission

    try:
        started.sync(submit)
    except RuntimeError as error:
        for job in started.workers.values():
            if job.job_id is None:
                job.status = type(job.status).failed  # or closing the cluster trips over it
        reason = str(error).rpartition("stderr:")[2].strip()
        raise ClusterError(f"the queue refused the job: {reason}\nSee the job script {logs / 'job.sh'}.") from error
    return started, logs


def _typed(value: Any) -> Any:
    """YAML's text as the numbers and flags that dask-jobqueue expects. A time such as 01:00:00 stays text."""
    if isinstance(value, dict):
        return {key: _typed(each) for key, each in value.items()}
    if not isinstance(value, str):
        return value
    if re.fullmatch(r"(0|[1-9]\d*)(\.\d+)?", value):
        return float(value) if "." in value else int(value)
    return {"true": True, "false": False}.get(value.lower(), value)
