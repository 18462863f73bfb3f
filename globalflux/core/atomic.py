"""Files that appear whole or not at all."""

import errno
import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


@contextmanager
def atomic(path: Path, scratch: Path | None = None) -> Iterator[Path]:
    """A temporary path that becomes `path` if the block ends well. `scratch` must be on the same disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = (scratch or path.parent) / f".{uuid.uuid4().hex}.part"
    try:
        yield temporary
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_json(path: Path, value: Any) -> None:
    text = json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
    with atomic(path) as temporary:
        # The bytes of a file name that is not UTF-8 become JSON's own escapes.
        temporary.write_text(text, encoding="utf-8", errors="backslashreplace")


def flush(path: Path) -> None:
    """Wait until a file, or a folder's list of names, is on the disk. A network disk may only now say it is full."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.EBADF, errno.EACCES):  # not every system can
            raise


def copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    if source.is_dir():
        for member in source.iterdir():
            copy(member, target / member.name)
    else:
        shutil.copyfile(source, target)


def link(source: Path, target: Path) -> None:
    """A second name for a file, or a copy where the disk has no hard links. The target's folder should exist."""
    try:
        target.hardlink_to(source)
    except OSError:
        copy(source, target)


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
