"""Named arrays and bytes in one file, which NumPy opens as .npz. Every member carries a checksum."""

import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.atomic import atomic


class Archive:
    def __init__(self, file: zipfile.ZipFile) -> None:
        self.file = file

    def __contains__(self, name: str) -> bool:
        return f"{name}.npy" in self.file.NameToInfo

    def __getitem__(self, name: str) -> Array:
        with self.file.open(f"{name}.npy") as member:
            return np.lib.format.read_array(member, allow_pickle=False)

    def __setitem__(self, name: str, values: Array) -> None:
        with self.file.open(f"{name}.npy", "w", force_zip64=True) as member:
            np.lib.format.write_array(member, np.asarray(values), allow_pickle=False)

    def put_json(self, name: str, value: Any) -> None:
        self.file.writestr(f"{name}.json", json.dumps(value))

    def json(self, name: str) -> Any:
        return json.loads(self.file.read(f"{name}.json"))


@contextmanager
def writing(path: Path, *, compressed: bool = False) -> Iterator[Archive]:
    method = zipfile.ZIP_DEFLATED if compressed else zipfile.ZIP_STORED
    with atomic(path) as temporary, zipfile.ZipFile(temporary, "w", method, compresslevel=1) as file:
        yield Archive(file)


@contextmanager
def reading(path: Path) -> Iterator[Archive]:
    with zipfile.ZipFile(path) as file:
        yield Archive(file)


def is_whole(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as file:
            return file.testzip() is None
    except (OSError, zipfile.BadZipFile, EOFError):
        return False
