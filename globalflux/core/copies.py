"""Copies of this process, for work that is nearly all Python and so gains nothing from threads.

They only ever help: where none can be made, or one fails, the caller does the work itself and so meets any error.
"""

import ctypes
import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection

from globalflux.core.signals import deaf_to
from globalflux.core.tasks import thread_count

Work = Callable[[Connection], None]  # what a copy does, with its line to the process that made it

_PR_SET_PDEATHSIG = 1  # from prctl.h


@contextmanager
def copies(work: Work, most: int) -> Iterator[list[Connection]]:
    """A line to each copy that could be made. They end with the block."""
    with ExitStack() as stack:
        lines = []
        for _ in range(most and min(most, usable_cores() - 1)):
            # Python would swallow a Ctrl-C that came during the copying, which can also fail for lack of memory.
            with deaf_to(signal.SIGINT, signal.SIGTERM), suppress(OSError):
                lines.append(stack.enter_context(_copy(work)))
        yield lines


def usable_cores() -> int:
    """A copy would inherit any lock that another thread holds, and macOS's libraries do not survive copying."""
    safe = sys.platform == "linux" and threading.active_count() == 1 and not multiprocessing.current_process().daemon
    return thread_count() if safe else 1


@contextmanager
def _copy(work: Work) -> Iterator[Connection]:
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(target=_in_copy, args=(work, theirs, os.getpid()))
    with ours:
        with theirs:
            process.start()
        try:
            yield ours
        finally:
            process.kill()
            process.join()


def _in_copy(work: Work, line: Connection, parent: int) -> None:
    gc.freeze()  # the parent's garbage, such as a file that it has yet to flush, is not ours to finish
    with suppress(Exception):
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)  # or it would go on writing after a kill
        if os.getppid() == parent:
            work(line)
