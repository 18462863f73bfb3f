"""Starting workers on this machine, with as little delay as can be."""

import logging
import os
import signal
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any, cast

from globalflux.core.signals import deaf_to
from globalflux.engine.cluster.profile import ANY_LOCAL_PORT, LOOPBACK, Profile
from globalflux.errors import ClusterError, require

_ONE_BLAS_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
# Dask's watch over itself wakes each process a hundred times a second.
_LESS_WATCHING = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.interval": "500ms"}


def start_processes(profile: Profile, stack: ExitStack) -> Any:
    method = stack.enter_context(_fork_server()) if sys.platform == "linux" else "spawn"
    distributed = require("distributed", "cluster", "Running on workers")
    import dask

    stack.enter_context(dask.config.set(_LESS_WATCHING | {"distributed.worker.multiprocessing-method": method}))
    defaults = {"n_workers": profile.jobs, "threads_per_worker": 1, "silence_logs": logging.CRITICAL}
    closed = {"host": LOOPBACK, "dashboard_address": ANY_LOCAL_PORT, "worker_dashboard_address": None}
    stack.enter_context(_environment({}))  # dask leaves its workers' settings in this process's environment
    options = defaults | profile.options | closed
    try:
        with ThreadPoolExecutor(1) as pool:  # so that Ctrl-C waits for it: a half-started cluster cannot be shut down
            return pool.submit(lambda: stack.enter_context(distributed.LocalCluster(**options))).result()
    except (RuntimeError, OSError) as error:
        raise ClusterError(
            f"the workers could not start: {error.__cause__ or error}\n"
            'Check `options` in the profile. In a script, call globalflux.run under `if __name__ == "__main__":`.'
        ) from error


@contextmanager
def _fork_server() -> Iterator[str]:
    """One process imports the libraries while this one starts the scheduler, and each worker is a copy of it.

    A copy of this process would be quicker still, but would share its open files and its lock on the output folder.
    """
    from multiprocessing import forkserver, resource_tracker

    server: Any = forkserver._forkserver  # Python has no public way to stop it
    if server._forkserver_pid is not None:  # the caller's own
        yield "spawn"
        return
    in_use = [name for name in list(sys.modules) if name.startswith("globalflux.") and ".report" not in name]
    forkserver.set_forkserver_preload(["distributed", *in_use])
    same_modules = {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONSAFEPATH": "1"}
    resource_tracker.ensure_running()  # first, since it unblocks Ctrl-C
    with _environment(_ONE_BLAS_THREAD | same_modules), deaf_to(signal.SIGINT):
        forkserver.ensure_running()
    try:
        yield "forkserver"
    finally:
        # It has nothing to save, and unloading the libraries is slow.
        os.kill(cast(int, server._forkserver_pid), signal.SIGKILL)
        server._stop()


@contextmanager
def _environment(settings: dict[str, str]) -> Iterator[None]:
    before = dict(os.environ)
    os.environ.update(settings)
    try:
        yield
    finally:
        for name in os.environ.keys() - before.keys():
            del os.environ[name]
        os.environ.update(before)
