"""Drawing a report's sections on several cores. matplotlib is nearly all Python, so threads would gain nothing."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection
from typing import TypeVar

from globalflux.core.signals import deaf_to
from globalflux.core.tasks import thread_count

Made = TypeVar("Made")

_MOST_PROCESSES = 3  # the longest section is about a third of a report
_LEFT_IDLE = "Dask-Offload"  # a thread that outlives its closed cluster
_PR_SET_PDEATHSIG = 1  # from prctl.h


def side_by_side(jobs: Sequence[Callable[[], Made]]) -> list[Made]:
    """Each job's result. They are begun in order, so the longest should come first.

    Copies of this process help where that is safe. What a copy fails to deliver is done here, so its error is seen.
    """
    turns, filling = os.pipe()
    os.write(filling, bytes(range(len(jobs))))
    os.close(filling)

    def take_turns() -> dict[int, Made]:
        return {index: jobs[index]() for (index,) in iter(lambda: os.read(turns, 1), b"")}

    with ExitStack() as stack:
        stack.callback(os.close, turns)
        helpers = []
        for _ in range(min(helper_count(), len(jobs) - 1)):
            # Python would swallow a Ctrl-C that came during the copying, which can also fail for lack of memory.
            with deaf_to(signal.SIGINT, signal.SIGTERM), suppress(OSError):
                helpers.append(stack.enter_context(_helper(take_turns)))
        made = take_turns()
        for helper in helpers:
            with suppress(EOFError, OSError):
                made |= helper.recv()
    return [made[index] if index in made else job() for index, job in enumerate(jobs)]


def helper_count() -> int:
    """A copy would inherit any lock that another thread holds, and macOS's libraries do not survive copying."""
    threads = [each for each in threading.enumerate() if not each.name.startswith(_LEFT_IDLE)]
    safe = sys.platform == "linux" and len(threads) == 1 and not multiprocessing.current_process().daemon
    return min(thread_count(), _MOST_PROCESSES) - 1 if safe else 0


@contextmanager
def _helper(work: Callable[[], object]) -> Iterator[Connection]:
    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=_help, args=(work, sender, os.getpid()))
    with receiver:
        with sender:
            process.start()
        try:
            yield receiver
        finally:
            process.kill()
            process.join()


def _help(work: Callable[[], object], sender: Connection, parent: int) -> None:
    with suppress(Exception):
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)  # or it would go on writing after a kill
        if os.getppid() == parent:
            sender.send(work())
