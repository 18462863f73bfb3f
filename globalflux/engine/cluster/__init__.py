"""Where a run's tasks are computed: on threads, or on a cluster's workers."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from globalflux.core.tasks import Finished, Task, on_threads, unwatched
from globalflux.engine.cluster import start
from globalflux.engine.cluster.start import Profile, choose_target
from globalflux.engine.cluster.workers import on_cluster

__all__ = ["Workers", "choose_target", "connect"]


class Workers:
    """A `Runner`, which may be called many times."""

    def __init__(self, cluster: start.Cluster | None) -> None:
        self.cluster = cluster

    def __call__(self, tasks: Sequence[Task], finished: Finished = unwatched) -> list[Any]:
        return on_threads(tasks, finished) if self.cluster is None else on_cluster(self.cluster, tasks, finished)

    def require_shared(self, files: Iterable[str], folder: Path) -> None:
        """The tasks that follow read these files and write to this folder, so every worker must see them."""


@contextmanager
def connect(target: Profile | str | None, scratch: Path) -> Iterator[Workers]:
    with start.connect(target, scratch) as cluster:
        yield Workers(cluster)
