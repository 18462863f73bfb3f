"""Drawing a report's sections on several cores."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

from globalflux.core.copies import copies

Made = TypeVar("Made")

_MOST_COPIES = 2  # the longest section is about a third of a report


def side_by_side(jobs: Sequence[Callable[[], Made]]) -> list[Made]:
    """Each job's result. They are begun in order, so the longest should come first."""
    reading, writing = os.pipe()
    os.write(writing, bytes(range(len(jobs))))
    os.close(writing)

    def take_turns() -> dict[int, Made]:
        return {index: jobs[index]() for (index,) in iter(lambda: turns.read(1), b"")}

    with (
        os.fdopen(reading, "rb", buffering=0) as turns,
        copies(lambda line: line.send(take_turns()), min(_MOST_COPIES, len(jobs) - 1)) as lines,
    ):
        made = take_turns()
        for line in lines:
            with suppress(EOFError, OSError):
                made |= line.recv()
    return [made[index] if index in made else job() for index, job in enumerate(jobs)]
