"""Running tasks on a distributed cluster's workers."""

import time
from collections.abc import Sequence
from typing import Any

from globalflux.core.tasks import Finished, Task, dask_graph
from globalflux.engine.cluster.start import Cluster
from globalflux.errors import ClusterError


def on_cluster(cluster: Cluster, tasks: Sequence[Task], finished: Finished) -> list[Any]:
    from distributed import KilledWorker, as_completed
    from distributed.client import FutureCancelledError

    if not tasks:
        return []
    futures = cluster.client.get(*dask_graph(tasks), sync=False)
    task_of = {future.key: task for future, task in zip(futures, tasks, strict=True)}
    results = {}
    arriving, left, last_seen = as_completed(futures, loop=cluster.client.loop), len(futures), time.monotonic()
    try:
        while left:
            batch = arriving.next_batch(block=False)
            for future in batch:
                results[future.key] = future.result()
                finished(task_of[future.key])
            left -= len(batch)
            if batch or cluster.client.nthreads():
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > cluster.patience:
                raise cluster.no_workers("all workers were lost, and none came back")
            time.sleep(0.02 * bool(left))
        return [results[future.key] for future in futures]
    except (KilledWorker, FutureCancelledError) as error:
        raise ClusterError(
            f"the cluster could not finish a block ({error}).\nIf workers run out of memory, give them more or lower "
            "--block-size. Then give the same command again: finished blocks are kept."
        ) from error
    finally:
        if left and cluster.client.status == "running":
            cluster.client.cancel(futures)
