"""One command at a time in an output folder, also on a disk that has no locks."""

import os
import socket
import threading
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from globalflux.errors import OutputError

_BEAT_SECONDS, _SILENT_SECONDS = 5, 60


@contextmanager
def locked(private: Path) -> Iterator[None]:
    """The system drops a lock when its process dies. Where it has none, a sign in the folder stands in."""
    with ExitStack() as held:
        try:
            held.enter_context(FileLock(private / "lock", timeout=0, thread_local=False))
        except Timeout:
            raise OutputError(
                f"{private.parent} is in use by another run.\nWait for it to end, or choose another --out."
            ) from None
        except (OSError, NotImplementedError):
            held.enter_context(_signed(private))
        yield


def locking_advice(path: Path) -> str:
    """For when HDF5 fails on a file: a sentence if its disk has no locks, else nothing."""
    try:
        import fcntl

        with path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except (ImportError, BlockingIOError, FileNotFoundError, PermissionError, IsADirectoryError):
        pass
    except OSError:
        return "Its disk has no file locking, so set HDF5_USE_FILE_LOCKING=FALSE before Python starts."
    return ""


@contextmanager
def _signed(private: Path) -> Iterator[None]:
    """Each command puts up its own sign before it looks for others, so two can never both go ahead."""
    sign = private / f"in-use {os.getpid()} {uuid.uuid4().hex[:8]} {socket.gethostname()}"
    sign.touch()
    ended = threading.Event()
    heart = threading.Thread(target=_beat, args=(sign, ended), daemon=True)
    heart.start()
    try:
        now = sign.stat().st_mtime  # by the disk's clock, since those of two machines may differ
        for other in set(private.glob("in-use * * *")) - {sign}:
            _, process, _, host = other.name.split(" ", 3)
            with suppress(FileNotFoundError):
                if _is_alive(int(process), host, now - other.stat().st_mtime):
                    raise OutputError(
                        f"{private.parent} is in use by another run, process {process} on {host}.\n"
                        "Wait for it to end, or choose another --out. If it was killed, the folder is free in a minute."
                    )
                other.unlink()
        yield
    finally:
        ended.set()
        heart.join()
        sign.unlink(missing_ok=True)


def _beat(sign: Path, ended: threading.Event) -> None:
    while not ended.wait(_BEAT_SECONDS):
        with suppress(OSError):
            sign.touch()


def _is_alive(process: int, host: str, silent_seconds: float) -> bool:
    if host == socket.gethostname() and os.name == "posix":
        try:
            os.kill(process, 0)  # signal 0 only asks
            return True  # though it may be suspended, and so silent
        except ProcessLookupError:
            return False
        except PermissionError:
            pass
    return silent_seconds < _SILENT_SECONDS
