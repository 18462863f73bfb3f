"""Named arrays and bytes in one zip file. Every member carries a checksum."""

import io
import json
import shutil
import threading
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from isal import isal_zlib

from globalflux.core.arrays import Array
from globalflux.core.atomic import atomic

_PACKED = ".deflated"  # ISA-L deflates several times faster than zipfile, and such a member can be copied as it is
_BEFORE_HEADER = 10  # bytes of an .npy file, of which the last two give the header's length
# NumPy reads an array's header with `ast`, which some releases of Python cannot use on two threads at once.
NPY_LOCK = threading.Lock()


class Archive:
    def __init__(self, file: zipfile.ZipFile, compressed: bool = False) -> None:
        self.file, self.compressed = file, compressed

    def __contains__(self, name: str) -> bool:
        return f"{name}.npy" in self.file.NameToInfo or f"{name}.npy{_PACKED}" in self.file.NameToInfo

    def __getitem__(self, name: str) -> Array:
        if f"{name}.npy" in self.file.NameToInfo:
            content = self.file.read(f"{name}.npy")
        else:
            content = isal_zlib.decompress(self.file.read(f"{name}.npy{_PACKED}"))
        start = _BEFORE_HEADER + int.from_bytes(content[_BEFORE_HEADER - 2 : _BEFORE_HEADER], "little")
        shape, by_column, dtype = _npy_header(content[:start])
        return np.frombuffer(content, dtype, offset=start).reshape(shape, order="F" if by_column else "C").copy("K")

    def __setitem__(self, name: str, values: Array) -> None:
        np.lib.format.write_array(content := io.BytesIO(), np.asarray(values), (1, 0), allow_pickle=False)
        if self.compressed:
            self.put(f"{name}.npy{_PACKED}", isal_zlib.compress(content.getbuffer(), 1))
        else:
            self.put(f"{name}.npy", content.getbuffer())

    def put(self, name: str, content: bytes | memoryview) -> None:
        self.file.writestr(zipfile.ZipInfo(name), content)  # undated, so that the same content gives the same bytes

    def under(self, folder: str) -> Iterator[tuple[str, bytes]]:
        """The members whose names begin so: the rest of each name, and its bytes."""
        for name in self.file.namelist():
            if name.startswith(folder):
                yield name.removeprefix(folder), self.file.read(name)

    def put_json(self, name: str, value: Any) -> None:
        self.put(f"{name}.json", json.dumps(value).encode())

    def json(self, name: str) -> Any:
        return json.loads(self.file.read(f"{name}.json"))


@lru_cache(maxsize=256)  # reading a header takes longer than reading most arrays, and all blocks have the same few
def _npy_header(header: bytes) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    np.lib.format.read_magic(stream := io.BytesIO(header))
    with NPY_LOCK:
        return np.lib.format.read_array_header_1_0(stream)


@contextmanager
def writing(path: Path, *, compressed: bool = False) -> Iterator[Archive]:
    with atomic(path) as temporary, zipfile.ZipFile(temporary, "w") as file:
        yield Archive(file, compressed)


@contextmanager
def reading(path: Path) -> Iterator[Archive]:
    try:
        with zipfile.ZipFile(path) as file:
            yield Archive(file)
    except zipfile.BadZipFile as error:
        raise OSError(f"{path.name} is damaged ({error})") from error


@contextmanager
def pieces_beside(staged: Path) -> Iterator[Path]:
    """An empty folder in which workers leave the pieces of the files that are to be staged."""
    folder = staged.with_name("pieces")
    shutil.rmtree(folder, ignore_errors=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def is_whole(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as file:
            return file.testzip() is None
    except (OSError, zipfile.BadZipFile, EOFError):
        return False
