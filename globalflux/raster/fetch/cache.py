"""The folder of downloads and unpacked archives, which several commands may use at once."""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from globalflux.core.atomic import atomic
from globalflux.core.notes import log
from globalflux.core.text import megabytes
from globalflux.errors import InputError

PIECE_BYTES = 1 << 20
_ELSEWHERE = "Free some space, or set GLOBALFLUX_CACHE to another folder."


def cache_folder() -> Path:
    default = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "globalflux"
    return Path(os.environ.get("GLOBALFLUX_CACHE") or default).absolute()


def digest_of(*things: object) -> str:
    return hashlib.sha256(repr(things).encode()).hexdigest()


def entry(*identity: object) -> Path:
    """The folder for one thing. Its name gives nothing away."""
    return cache_folder() / digest_of(*identity)[:20]


def safe_name(origin: str) -> str:
    """The end of a path or URL, as a name that every disk takes."""
    name = re.split(r"[/\\]", origin.rstrip("/"))[-1]
    return re.sub(r"[^\w.+-]", "_", name, flags=re.ASCII)[-150:].strip(".") or "file"


@contextmanager
def claimed(folder: Path, origin: str) -> Iterator[bool]:
    """Waits for other commands to leave an entry. Gives False on a disk without locks, where it cannot tell."""
    from filelock import FileLock, Timeout

    try:
        folder.mkdir(parents=True, exist_ok=True)
        with ExitStack() as held:
            lock, alone = FileLock(folder / "lock"), True
            try:
                held.enter_context(lock.acquire(timeout=0))
            except Timeout:
                log.info("another command is fetching %s.", origin, extra={"label": "waiting"})
                held.enter_context(lock.acquire())
            except (OSError, NotImplementedError):
                alone = False
            yield alone
    except OSError as error:
        raise InputError(f"{origin} cannot be kept in {cache_folder()}: {error.strerror}.\n{_ELSEWHERE}") from error


def read_record(path: Path) -> dict[str, Any]:
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}


def write_record(path: Path, record: dict[str, Any]) -> None:
    with atomic(path) as temporary:
        temporary.write_text(json.dumps(record), encoding="utf-8")


def is_whole(path: Path, size: int) -> bool:
    return path.is_file() and path.stat().st_size == size


def require_room(size: int, origin: str) -> None:
    if size > (free := shutil.disk_usage(cache_folder()).free):
        raise InputError(
            f"{origin} needs at least {megabytes(size)} more in {cache_folder()}, which has {megabytes(free)} free.\n"
            + _ELSEWHERE
        )


def append(pieces: Iterable[bytes], path: Path, origin: str, advance: Callable[[int], None]) -> None:
    """Stops before the disk is full: neither a server nor a gzip file need say how much is to come."""
    with path.open("ab") as file:
        unchecked = 0
        for piece in pieces:
            if (unchecked := unchecked + len(piece)) > 16 * PIECE_BYTES:
                require_room(32 * PIECE_BYTES, origin)
                unchecked = 0
            file.write(piece)
            advance(len(piece))


def content_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
