"""What is asked of a file on another machine, and how patiently."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Self, TypeVar

from globalflux.core.notes import log
from globalflux.errors import InputError

PAUSES = (0.5, 1, 2, 4, 8, 15, 30)  # seconds, before each new try
_TRIES_WITHOUT_CONTACT = 3  # a mistyped host should not take a minute
_LONGEST_PAUSE = 300

Answer = TypeVar("Answer")


class Absent(InputError):
    """The server has no such file."""


class Interrupted(Exception):
    """A failure that may pass. `pause` is the wait that the server asks for, and `reached` whether it answered."""

    def __init__(self, cause: str, pause: float = 0, reached: bool = True) -> None:
        super().__init__(cause)
        self.pause, self.reached = pause, reached


@dataclass(frozen=True)
class State:
    size: int | None
    version: str | None  # changes whenever the content does; None if the server gives nothing that is sure to


@dataclass(frozen=True)
class Body:
    state: State  # of the whole file
    start: int
    pieces: Iterator[bytes]


class Remote(ABC):
    """A file or folder. Each abstract method tries once, and raises `Interrupted` if another try may do better."""

    @property
    @abstractmethod
    def origin(self) -> str:
        """Its URL without secrets."""

    @property
    @abstractmethod
    def address(self) -> str:
        """All that selects its content, which may be secret."""

    @abstractmethod
    def state(self) -> State: ...

    @abstractmethod
    def body(self, start: int = 0, stop: int | None = None) -> AbstractContextManager[Body]:
        """The bytes asked for, or the whole file if the server cannot give a part."""

    @abstractmethod
    def child(self, name: str) -> Self: ...

    @abstractmethod
    def names(self) -> list[str]:
        """What a folder holds."""

    @abstractmethod
    def matches(self) -> list[Self]:
        """The files that a glob stands for."""

    @abstractmethod
    def content(self, start: int, stop: int | None) -> bytes: ...

    def read(self, start: int = 0, stop: int | None = None) -> bytes | None:
        """A small file or a part of one, with retries. None if there is no such file."""
        try:
            return patiently(lambda: self.content(start, stop), self.origin)
        except Absent:
            return None


def patiently(attempt: Callable[[], Answer], origin: str, progress: Callable[[], int] = lambda: 0) -> Answer:
    """Tries until it works. Only failures that got no further than the ones before count against it."""
    failures, furthest, reached = 0, progress(), False
    while True:
        try:
            return attempt()
        except Interrupted as failure:
            reached |= failure.reached
            if (now := progress()) > furthest:
                failures, furthest = 0, now
            if failures >= (len(PAUSES) if reached else _TRIES_WITHOUT_CONTACT - 1):
                raise InputError(
                    f"{origin} cannot be read: {failure}, in {failures + 1} tries.\n"
                    "Check the URL, the network and any proxy (HTTPS_PROXY), then give the same command again."
                ) from None
            pause = min(max(PAUSES[failures], failure.pause), _LONGEST_PAUSE)
            log.info("%s: %s. Next try in %g s.", origin, failure, pause, extra={"label": "retrying"})
        time.sleep(pause)
        failures += 1
