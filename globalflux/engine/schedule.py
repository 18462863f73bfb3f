"""Running the unfinished blocks on dask: on threads, or on a distributed cluster.

Tasks exchange nothing but files in the output folder. So the graph is small, a lost worker loses only the block
in its hands, and a second attempt at a block is harmless.
"""

import functools
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any
from uuid import uuid4

import numpy as np

from globalflux.engine import fixed_maps, kernel
from globalflux.engine.cluster import Cluster
from globalflux.engine.plan import Block
from globalflux.engine.unpack import Tile, unpacked
from globalflux.engine.work import Work
from globalflux.errors import ClusterError
from globalflux.store.archive import is_whole

Graph = dict[Any, Any]


def unfinished_blocks(work: Work) -> list[Block]:
    whole_bands = [is_whole(work.band_path(index)) for index in range(len(work.plan.bands))]
    return [block for block in work.plan.blocks if not (whole_bands[block.band] and is_whole(work.block_path(block)))]


def run_blocks(work: Work, blocks: list[Block], cluster: Cluster | None, advance: Callable[[], None]) -> None:
    job, tiles = unpacked(work.job, work.plan, work.folder / "tiles")
    tiles = [tile for tile in tiles if not tile.path.exists()]
    for tile in tiles:
        if tile.in_memory:
            tile.unpack()
    graph, keys = build_graph(replace(work, job=job), blocks, [tile for tile in tiles if not tile.in_memory])
    if cluster is None:
        _on_threads(graph, keys, advance)
    else:
        _on_cluster(graph, keys, cluster, advance)


def build_graph(work: Work, blocks: list[Block], tiles: list[Tile]) -> tuple[Graph, list[Any]]:
    token = uuid4().hex[:12]
    graph: Graph = {(f"unpack-{token}", index): (tile.unpack,) for index, tile in enumerate(tiles)}
    # The job stands in the graph once, and only after the tiles that it reads.
    graph[job := f"job-{token}"] = (functools.partial(_once_ready, work), list(graph))
    keys = [(f"block-{token}", block.band, block.span) for block in blocks]
    for index in {block.band for block in blocks}:
        graph[f"band-{token}", index] = (functools.partial(_band, index), job)
    for key, block in zip(keys, blocks, strict=True):
        graph[key] = (functools.partial(_block, block), job, (f"band-{token}", block.band))
    return graph, keys


def _once_ready(work: Work, _tiles: object) -> Work:
    return work


def _band(index: int, work: Work) -> None:
    if not is_whole(work.band_path(index)):
        fixed_maps.prepare_band(work, index)


def _block(block: Block, work: Work, _band: None) -> None:
    kernel.compute_block(work, block)


def thread_count() -> int:
    import dask
    from dask.system import CPU_COUNT

    return int(dask.config.get("num_workers", None) or CPU_COUNT)


def _on_threads(graph: Graph, keys: list[Any], advance: Callable[[], None]) -> None:
    import dask.threaded

    # glibc keeps freed memory for reuse only up to the largest piece that it has seen freed. Without this, it hands
    # every block's arrays back to the system, and a tenth of the time goes into faulting them in again.
    np.empty(31 << 20, np.uint8)
    wanted = set(keys)
    after_task = (None, None, None, lambda key, *_: advance() if key in wanted else None, None)
    # Leaving the pool waits for blocks under way, so none is still writing when the folder's lock is released.
    with ThreadPoolExecutor(thread_count()) as pool:
        dask.threaded.get(graph, keys, pool=pool, callbacks=[after_task])


def _on_cluster(graph: Graph, keys: list[Any], cluster: Cluster, advance: Callable[[], None]) -> None:
    from distributed import KilledWorker, as_completed
    from distributed.client import FutureCancelledError

    futures = cluster.client.get(graph, keys, sync=False)
    finished, left, last_seen = as_completed(futures, loop=cluster.client.loop), len(futures), time.monotonic()
    try:
        while left:
            batch = finished.next_batch(block=False)
            for future in batch:
                future.result()
                advance()
            left -= len(batch)
            if batch or cluster.client.nthreads():
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > cluster.patience:
                raise cluster.no_workers("all workers were lost, and none came back")
            time.sleep(0.1 * bool(left))
    except (KilledWorker, FutureCancelledError) as error:
        raise ClusterError(
            f"the cluster could not finish a block ({error}).\nIf workers run out of memory, give them more or lower "
            "--block-size. Then give the same command again: finished blocks are kept."
        ) from error
    finally:
        if left and cluster.client.status == "running":
            cluster.client.cancel(futures)
