"""What a worker does with a task: it shows that it is fit for it, and only then unpacks and runs it."""

import functools
import hashlib
import json
import os
import pickle
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from uuid import uuid4

from globalflux.core.tasks import keep_freed_memory
from globalflux.errors import ClusterError, listing

_END = 1 << 16  # bytes


def _code_mark() -> str:
    package, digest = Path(__file__).parents[2], hashlib.sha256()
    for path in sorted(package.glob("**/[!.]*.py")):
        digest.update(path.read_bytes())
    return f"{digest.hexdigest()[:12]} on Python {sys.version_info.major}.{sys.version_info.minor}"


# Taken on import, since a worker keeps the code that it has loaded when the files are updated under it.
CODE = _code_mark()


def perform(code: str, witness: str | None, call: bytes, results: list[Any]) -> Any:
    """A worker may join and be handed a task before anyone has looked at it, so each task asks for itself."""
    if code != CODE:
        raise ClusterError("a worker has other code than this command.\nInstall the same globalflux, and restart it.")
    if witness and (problem := unshared(witness)):
        raise ClusterError(f"a worker {problem}")
    keep_freed_memory()
    return pickle.loads(call)(results)


def input_marks(files: Iterable[str]) -> dict[str, str | None]:
    return {file: _mark(Path(file)) for file in files if "://" not in file}


def _mark(path: Path) -> str | None:
    """Tells a file or a Zarr store from another of its name, cheaply enough for every worker to take it."""
    try:
        status = path.stat()
        if path.is_dir():
            content = repr(sorted(each.name for each in path.iterdir())).encode()
        else:
            with path.open("rb") as stream:
                content = stream.read(_END)
                stream.seek(max(status.st_size - _END, 0))
                content += stream.read()
    except OSError:
        return None
    return f"{status.st_size} {int(status.st_mtime)} {zlib.crc32(content)}"


@contextmanager
def witness_file(marks: dict[str, str | None], folder: Path) -> Iterator[str]:
    """A list of the inputs under a new name. A worker that finds it sees this very folder."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder.absolute() / f".witness-{uuid4().hex}.part"
    try:
        path.write_text(json.dumps(marks), encoding="utf-8")
        yield str(path)
    finally:
        path.unlink(missing_ok=True)


@functools.lru_cache(maxsize=16)
def unshared(witness: str) -> str | None:
    """What this worker lacks, as the rest of a sentence about it."""
    folder = Path(witness).parent
    shown = str(folder).partition(f"{os.sep}.globalflux")[0]
    try:
        marks = json.loads(Path(witness).read_text(encoding="utf-8"))
    except OSError:
        return f"does not see the output folder {shown}.\nChoose an --out on a disk that all workers share."
    if not os.access(folder, os.W_OK):
        return f"may not write to the output folder {shown}.\nChoose an --out that all workers can write to."
    seen = input_marks(marks)
    mend = "Keep the inputs, and GLOBALFLUX_CACHE for downloads, on a disk that all workers share under the same path."
    if missing := [file for file in marks if seen[file] is None]:
        return f"cannot read the input {listing(missing, 3)}.\n{mend}"
    if other := [file for file in marks if seen[file] != marks[file]]:
        return f"sees another file than this command did at {listing(other, 3)}.\n{mend}"
    return None
