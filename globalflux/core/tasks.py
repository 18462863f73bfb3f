"""Work as small tasks, which run on threads here or on a dask cluster's workers.

Tasks exchange their bulk through files in the output folder. So the graph is small, a lost worker loses only the task
in its hands, and a second attempt at a task is harmless.
"""

import ctypes
import functools
import heapq
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from graphlib import TopologicalSorter
from typing import Any
from uuid import uuid4

Key = tuple[str, int]


class Task:
    """A call to be made `after` some other tasks. An argument that is a task stands for that task's result."""

    def __init__(self, function: Callable[..., Any], *arguments: Any, after: Iterable["Task"] = ()) -> None:
        self.function, self.arguments, self.after = function, arguments, tuple(after)


def shared(value: Any, after: Iterable[Task] = ()) -> Task:
    """A large argument of many tasks, which then stands in the graph only once."""
    return Task(inputs, value, after=after)


def inputs(value: Any) -> Any:
    return value  # its name labels the task on a dashboard


Finished = Callable[[Task], None]
# Runs some tasks and all that they need, tells of each of them as it finishes, and returns their results.
Runner = Callable[[Sequence[Task], Finished], list[Any]]


def unwatched(task: Task) -> None:
    """For when nobody needs to hear of finished tasks."""


def dask_graph(tasks: Sequence[Task]) -> tuple[dict[Key, Any], list[Key]]:
    """The graph of some tasks and of all that they need, and their keys."""
    token, graph, keys = uuid4().hex[:12], {}, dict[Task, Key]()

    def key_of(task: Task) -> Key:
        if task not in keys:
            places = [place for place, each in enumerate(task.arguments) if isinstance(each, Task)]
            needs = [key_of(each) for each in (*(task.arguments[place] for place in places), *task.after)]
            plain = [None if isinstance(each, Task) else each for each in task.arguments]
            keys[task] = (f"{task.function.__name__.strip('_')}-{token}", len(keys))
            graph[keys[task]] = (functools.partial(_call, task.function, plain, places), needs)
        return keys[task]

    return graph, [key_of(task) for task in tasks]


def turns(graph: dict[Key, Any], given: Iterable[Key]) -> dict[Key, int]:
    """Of the tasks that can begin, the one with the lowest turn does.

    Tasks go in the order given, since their pieces are joined in that order while the later ones are computed. One
    that builds on given tasks shares the turn of the last of them, so that little is left to do at the end.
    """
    turn, built_on = dict[Key, int](), set(given)
    for place, (key, (_, needs)) in enumerate(graph.items()):  # a task stands after all that it needs
        if earlier := [turn[need] for need in needs if need in built_on]:
            built_on.add(key)
        turn[key] = max(earlier, default=place)
    return turn


def _call(function: Callable[..., Any], arguments: list[Any], places: list[int], results: list[Any]) -> Any:
    filled = dict(zip(places, results, strict=False))  # the further results are of tasks that only had to come first
    return function(*(filled.get(place, each) for place, each in enumerate(arguments)))


def thread_count() -> int:
    import dask
    from dask.system import CPU_COUNT

    return int(dask.config.get("num_workers", None) or CPU_COUNT)


@functools.cache
def keep_freed_memory() -> None:
    """Let this process reuse the memory of its arrays.

    Left alone, glibc hands it back to the system after each use, and on dask's workers most of the time then goes
    into faulting it in again. These are the highest thresholds that glibc would ever choose by itself.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        trim_threshold, mmap_threshold = -1, -3  # from malloc.h
        mallopt(mmap_threshold, 32 << 20)
        mallopt(trim_threshold, 64 << 20)


def return_freed_memory() -> None:
    """For when another process is about to need it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def on_threads(tasks: Sequence[Task], finished: Finished = unwatched) -> list[Any]:
    """Dask's threads take no priorities, and would compute the blocks from the last to the first."""
    keep_freed_memory()
    graph, keys = dask_graph(tasks)
    task_of, turn, threads = dict(zip(keys, tasks, strict=True)), turns(graph, keys), thread_count()
    waiting = TopologicalSorter({key: needs for key, (_, needs) in graph.items()})
    waiting.prepare()
    ready, running, results = list[tuple[int, Key]](), dict[Future[Any], Key](), dict[Key, Any]()
    takers = Counter([*keys, *(need for _, needs in graph.values() for need in needs)])  # a result is kept for these
    # Leaving the pool waits for tasks under way, so none is still writing when the folder's lock is released.
    with ThreadPoolExecutor(threads) as pool:
        while waiting.is_active():
            for key in waiting.get_ready():
                heapq.heappush(ready, (turn[key], key))
            while ready and len(running) < threads:
                _, key = heapq.heappop(ready)
                call, needs = graph[key]
                running[pool.submit(call, [results[need] for need in needs])] = key
                takers.subtract(needs)
                for need in {need for need in needs if not takers[need]}:
                    del results[need]
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                key = running.pop(future)
                results[key] = future.result()
                waiting.done(key)
                if key in task_of:
                    finished(task_of[key])
    return [results[key] for key in keys]
