"""Running tasks on a cluster's workers, and naming the cause when the cluster fails."""

import operator
import time
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from globalflux.core.notes import log
from globalflux.core.tasks import Finished, Key, Task, dask_graph, turns, unwatched
from globalflux.engine.cluster import on_worker
from globalflux.engine.cluster.admission import require_same_code, require_same_files
from globalflux.errors import ClusterError

_AGAIN = "Then give the same command again: finished blocks are kept."
_ROLL_CALL_EVERY = 0.5  # seconds


@dataclass
class ClusterWorkers:
    client: Any
    patience: float  # seconds without any worker before giving up
    logs: Path | None = None
    _shared: tuple[dict[str, str | None], Path] | None = None
    _admitted: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._address = self.client.scheduler.address  # a client forgets it when it closes

    def wait_for_first(self) -> None:
        deadline = time.monotonic() + self.patience
        with self._talking():
            log.info("%s", self.client.dashboard_link, extra={"label": "dashboard"})
        while not self._roll_call(None):
            if time.monotonic() > deadline:
                raise self._no_workers("no worker arrived")
            time.sleep(0.1)

    def require_shared(self, files: Iterable[str], folder: Path) -> None:
        self._shared = on_worker.input_marks(files), folder
        with on_worker.witness_file(*self._shared) as witness, self._talking():
            require_same_files(self.client, self._roll_call(None), witness)

    def __call__(self, tasks: Sequence[Task], finished: Finished = unwatched) -> list[Any]:
        if not tasks:
            return []
        import dask

        graph, keys = dask_graph(tasks)
        priorities = {key: -turn for key, turn in turns(graph, keys).items()}
        task_of, results = dict(zip(keys, tasks, strict=True)), {}
        with on_worker.witness_file(*self._shared) if self._shared else nullcontext() as witness:
            with self._talking(), dask.annotate(priority=priorities.get):
                futures = self.client.get(_sealed(graph, witness), list(task_of), sync=False)
            try:
                for key, result in self._arrivals(futures, witness):
                    results[key] = result
                    finished(task_of[key])
            finally:
                for future in futures:
                    future.release()  # which cancels the tasks that have not begun
        return [results[key] for key in keys]

    def _arrivals(self, futures: list[Any], witness: str | None) -> Iterator[tuple[Key, Any]]:
        from distributed import as_completed

        arriving = as_completed(futures, loop=self.client.loop, with_results=True, raise_errors=False)
        last_call = last_seen = time.monotonic()
        while not arriving.is_empty():
            if arriving.has_ready():
                future, result = next(arriving)
                if isinstance(result, CancelledError) or future.status == "error":
                    self._roll_call(witness)  # a lost scheduler or an unfit newcomer is the better explanation
                    raise self._failure(result if isinstance(result, CancelledError) else result[1])
                future.release()  # or dask would compute it again when its worker is lost
                yield future.key, result
            elif time.monotonic() - last_call < _ROLL_CALL_EVERY:
                time.sleep(0.01)
            else:
                last_call = time.monotonic()
                if self._roll_call(witness):
                    last_seen = last_call
                elif last_call - last_seen > self.patience:
                    raise self._no_workers("all workers were lost, and none came back")

    def _roll_call(self, witness: str | None) -> list[str]:
        """The workers that are there now. Newcomers are checked."""
        with self._talking():
            present = list(self.client.nthreads())
            newcomers = [worker for worker in present if worker not in self._admitted]
            require_same_code(self.client, newcomers)
            if witness:
                require_same_files(self.client, newcomers, witness)
        self._admitted.update(newcomers)
        return present

    @contextmanager
    def _talking(self) -> Iterator[None]:
        """Around calls to the scheduler only, since a task's own OSError speaks of a disk."""
        if self.client.status != "running":
            raise self._lost_scheduler()
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self.client.status != "running":
                raise self._lost_scheduler() from error
            raise

    def _lost_scheduler(self) -> ClusterError:
        return ClusterError(f"the connection to the scheduler at {self._address} was lost.\nStart it again. {_AGAIN}")

    def _failure(self, error: BaseException) -> BaseException:
        from distributed import KilledWorker

        if isinstance(error, KilledWorker):
            return ClusterError(
                f"each worker that took up one task died, the last at {error.last_worker.address}.\n"
                f"Look at {self._evidence()}. If memory ran out, give the workers more or lower --block-size. {_AGAIN}"
            )
        if isinstance(error, CancelledError):
            reason = getattr(error, "reason", "unknown")
            return ClusterError(f"the scheduler cancelled the work ({reason}).\nLook at its log. {_AGAIN}")
        return error

    def _no_workers(self, what: str) -> ClusterError:
        return ClusterError(
            f"{what} within {self.patience:g} s.\n"
            f"Look at {self._evidence()}; `wait` in a profile allows more time. {_AGAIN}"
        )

    def _evidence(self) -> str:
        return f"the job script and the logs in {self.logs}, and the queue" if self.logs else "the workers' logs"


def _sealed(graph: dict[Key, Any], witness: str | None) -> dict[Key, Any]:
    """The graph in terms of the standard library alone.

    So the scheduler needs no globalflux, and a worker without it reports that, where it would else crash.
    """
    import cloudpickle

    perform = (resolve_name, f"{on_worker.__name__}:perform")
    return {
        key: (operator.call, perform, on_worker.CODE, witness, cloudpickle.dumps(call), needs)
        for key, (call, needs) in graph.items()
    }
