"""Files that fsspec reaches: S3, Google Cloud, FTP, a member of an archive and the like."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

import fsspec

from globalflux.core.redaction import split_login, without_secrets
from globalflux.errors import InputError
from globalflux.raster.fetch.cache import PIECE_BYTES
from globalflux.raster.fetch.remote import Absent, Body, Interrupted, Remote, State

_VERSION_KEYS = ("ETag", "etag", "generation", "CRC", "Last-Modified", "LastModified", "mtime")


class SystemFile(Remote):
    def __init__(self, url: str) -> None:
        self._url, self._origin = url, without_secrets(url)
        with self._plain_errors(lasting=Exception):
            # fsspec would remember, for the life of the process, what a folder or an archive once held.
            self._system, self._path = fsspec.core.url_to_fs(url, skip_instance_cache=True)

    @property
    def origin(self) -> str:
        return self._origin

    @property
    def address(self) -> str:
        return repr((self._url, self._path))

    def state(self) -> State:
        with self._plain_errors():
            self._system.invalidate_cache()
            details = self._system.info(self._path)
        version = [details[key] for key in _VERSION_KEYS if key in details]
        # A date inside an archive stays when the archive is replaced.
        certain = version and ("::" not in self._url or "CRC" in details)
        return State(details.get("size"), repr(version) if certain else None)

    @contextmanager
    def body(self, start: int = 0, stop: int | None = None) -> Iterator[Body]:
        state = self.state()
        yield Body(state, start, self._pieces(state, start))

    def content(self, start: int, stop: int | None) -> bytes:
        with self._plain_errors():
            return self._system.cat_file(self._path, start=start or None, end=stop)

    def child(self, name: str) -> Self:
        return self._at(f"{self._path.rstrip('/')}/{name}" if self._path else name)

    def names(self) -> list[str]:
        with self._plain_errors():
            return sorted(path.rstrip("/").rpartition("/")[2] for path in self._system.ls(self._path, detail=False))

    def matches(self) -> list[Self]:
        with self._plain_errors():
            paths = sorted(self._system.glob(self._path)) if "*" in self._path else [self._path]
        return [self._at(path) for path in paths]

    def _at(self, path: str) -> Self:
        other = copy.copy(self)
        other._path, other._origin = path, without_secrets(self._system.unstrip_protocol(path))
        return other

    def _pieces(self, state: State, start: int) -> Iterator[bytes]:
        with self._plain_errors(), self._system.open(self._path) as file:
            if start:
                file.seek(start)
            yield from iter(lambda: file.read(PIECE_BYTES), b"")
        if self.state() != state:
            raise Interrupted("it changed while it was read")

    @contextmanager
    def _plain_errors(self, lasting: type[Exception] = PermissionError) -> Iterator[None]:
        try:
            yield
        except (FileNotFoundError, KeyError):
            raise Absent(f"{self.origin} does not exist.\nCorrect the URL.") from None
        except ImportError as error:
            raise InputError(f"{self.origin}: {error}\nInstall that package; for S3, pip install s3fs.") from None
        except Exception as error:  # each file system has errors of its own
            cause = without_secrets(f"{type(error).__name__}: {error}")
            if (login := split_login(self._url)[1]) and login[1]:
                cause = cause.replace(login[1], "...")
            if isinstance(error, OSError | EOFError) and not isinstance(error, lasting | IsADirectoryError):
                raise Interrupted(cause, reached=not isinstance(error, ConnectionRefusedError)) from None
            raise InputError(f"{self.origin} cannot be read ({cause}).\nCheck the URL, or download the file.") from None
