"""Starting processes that leave Ctrl-C to this one."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def deaf_to(*signals: signal.Signals) -> Iterator[None]:
    """Processes that start meanwhile stay so. This one shuts them down, and they print no tracebacks of their own."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, signals)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
