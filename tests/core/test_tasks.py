"""The order in which tasks run."""

import time
import weakref

import dask
import pytest

from globalflux.core.tasks import Task, on_threads, shared


def test_tasks_go_in_the_order_given_and_what_builds_on_them_follows_at_once():
    done = []
    bands = [Task(done.append, f"band {number}") for number in range(2)]
    blocks = [Task(done.append, number, after=[bands[number % 2]]) for number in range(4)]
    spans = [Task(done.append, f"span {number}", after=blocks[2 * number : 2 * number + 2]) for number in range(2)]
    with dask.config.set(num_workers=1):
        on_threads([*blocks, Task(done.append, "table", after=spans)])
    assert done == ["band 0", 0, "band 1", 1, "span 0", 2, 3, "span 1", "table"]


def test_results_are_handed_on_and_each_given_task_is_reported():
    base, reported = shared(2), []
    tasks = [Task(pow, base, exponent) for exponent in range(5)]
    assert on_threads(tasks, reported.append) == [1, 2, 4, 8, 16]
    assert len(reported) == 5 and set(reported) == set(tasks)


def test_no_task_begins_after_a_failure():
    done = []
    with dask.config.set(num_workers=1), pytest.raises(ZeroDivisionError):
        on_threads([Task(divmod, 1, 0), Task(done.append, "later")])
    assert done == []


def test_threads_keep_a_result_only_until_its_takers_have_it():
    class Bulk:
        pass

    def make():
        made.append(weakref.ref(bulk := Bulk()))
        return bulk

    made, first = [], Task(make)
    takers = [Task(isinstance, first, Bulk) for _ in range(2)]
    waited = Task(time.sleep, 0.05, after=takers)
    assert on_threads([*takers, Task(lambda: made[0]() is None, after=[waited])]) == [True, True, True]
