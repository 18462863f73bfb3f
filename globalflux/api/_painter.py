"""A copy of the process that gets ready to draw a run's report while the run is computed.

It is made first, because Zarr and dask leave threads behind, and a process with threads cannot be copied.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection

from globalflux.core.copies import copies
from globalflux.core.tasks import return_freed_memory
from globalflux.store.staged_run import StagedRun


@contextmanager
def painter(expected: bool) -> Iterator[Callable[[StagedRun], None]]:
    """Gives the function that stages a report. It also works where none was `expected`."""

    def paint(result: StagedRun) -> None:
        for line in lines:
            return_freed_memory()
            with suppress(EOFError, OSError):
                line.send(StagedRun(result.path, result.manifest, result.staged))  # without the tables that it has read
                line.recv()
                return
        from globalflux.report.run import write_run_report

        write_run_report(result, result.staged)

    with copies(_wait_and_paint, int(expected)) as lines:
        yield paint


def _wait_and_paint(line: Connection) -> None:
    from globalflux.report.run import write_run_report

    result = line.recv()
    write_run_report(result, result.staged)
    line.send("done")
