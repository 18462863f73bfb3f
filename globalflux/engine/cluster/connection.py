"""Connecting to workers. Whatever is started here is also shut down here."""

import logging
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from globalflux.core.tasks import Finished, Task, on_threads, unwatched
from globalflux.engine.cluster.local import start_processes
from globalflux.engine.cluster.profile import PATIENCE, Profile
from globalflux.engine.cluster.queues import submit_jobs
from globalflux.errors import ClusterError, InputError, require

if TYPE_CHECKING:
    from globalflux.engine.cluster.workers import ClusterWorkers

_connected: ContextVar["ClusterWorkers | None"] = ContextVar("connected", default=None)


class Workers(Protocol):
    """A `Runner`, which may be called many times."""

    def __call__(self, tasks: Sequence[Task], finished: Finished = unwatched) -> list[Any]: ...

    def require_shared(self, files: Iterable[str], folder: Path) -> None:
        """The tasks that follow read these files and write to this folder, so every worker must see them."""


class Threads:
    def __call__(self, tasks: Sequence[Task], finished: Finished = unwatched) -> list[Any]:
        return on_threads(tasks, finished)

    def require_shared(self, files: Iterable[str], folder: Path) -> None:
        """Threads see what their process sees."""


@contextmanager
def connect(target: Profile | str | None, scratch: Path) -> Iterator[Workers]:
    """Workers that are ready for tasks. A queue's job script and logs go to the folder `scratch`.

    Within the block, runs that name no target of their own share these workers.
    """
    if target is None and (outer := _connected.get()):
        yield replace(outer)  # each run has its own inputs and folder
        return
    client = _active_client() if target is None else None
    if target is None and client is None:
        yield Threads()
        return
    from globalflux.engine.cluster.workers import ClusterWorkers  # it reads all of the code, which threads need not

    patience, logs = PATIENCE, None
    with ExitStack() as stack:
        if isinstance(target, str):
            client = _join(target, stack)
        elif isinstance(target, Profile):
            started, logs = _start(target, scratch, stack)
            client, patience = _join(started.scheduler_address, stack, started), target.wait
        workers = ClusterWorkers(client, patience, logs)
        workers.wait_for_first()
        stack.callback(_connected.reset, _connected.set(workers))
        yield workers


def _active_client() -> Any:
    if "distributed" not in sys.modules:
        return None
    try:
        return sys.modules["distributed"].default_client()
    except ValueError:
        return None


def _start(profile: Profile, scratch: Path, stack: ExitStack) -> tuple[Any, Path | None]:
    try:
        if profile.kind == "local":
            return start_processes(profile, stack), None
        return submit_jobs(profile, scratch, stack)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"the cluster's options were refused: {error}\nCorrect `options` in the profile.") from error


def _join(address: str, stack: ExitStack, started: Any = None) -> Any:
    distributed = require("distributed", "cluster", "Running on workers")
    # A client that loses its scheduler logs tracebacks, where one sentence says it all.
    for logger in map(logging.getLogger, ("distributed", "distributed.client", "tornado.application")):
        stack.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL)
    try:
        return stack.enter_context(distributed.Client(started or address, timeout=15, set_as_default=False))
    except (OSError, ValueError) as error:
        raise ClusterError(f"no scheduler answers at {address} ({error}).\nGive it as tcp://HOST:PORT.") from error
