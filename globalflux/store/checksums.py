"""Telling whether a result is still as it was written, from its bytes alone, so that a folder may be copied."""

import math
import os
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from isal.isal_zlib import crc32

# Stored checksums depend on these two.
READ_WHOLE_UP_TO = 512 << 20  # bytes; of a larger result, this much is read in evenly spread pieces
PIECE = 1 << 20

_LEFT_BY_VIEWERS = (".aux.xml", ".DS_Store", "Thumbs.db")


def checksums(paths: Mapping[str, Path]) -> dict[str, str]:
    """Of those that exist, by name."""
    present = {name: path for name, path in paths.items() if path.exists()}
    large = [name for name, path in present.items() if path.is_file() and path.stat().st_size > PIECE]
    with ThreadPoolExecutor(4) as pool:  # threads would only slow the reading of small files
        started = {name: pool.submit(checksum, present[name]) for name in large}
        return {name: started[name].result() if name in started else checksum(path) for name, path in present.items()}


def checksum(path: Path, *, whole: bool = False) -> str:
    """Of a file or a Zarr store. It covers the name and size of every member, however large the store."""
    sizes = {member: member.stat().st_size for member in members(path)}
    total = sum(sizes.values())
    stride = 1 if whole or not total else math.ceil(total / READ_WHOLE_UP_TO)
    crc, passed, buffer = 0, 0, memoryview(bytearray(min(total, PIECE)))
    for member, size in sizes.items():
        crc = crc32(os.fsencode(f"{member.relative_to(path).as_posix()} {size}"), crc)
        starts = range(0, size, PIECE)
        wanted = set(starts[-passed % stride :: stride])
        if member == path or member.name.startswith("."):  # a format's header, index and attributes
            wanted |= {*starts[:1], *starts[-1:]}
        passed += len(starts)
        if wanted:
            with member.open("rb") as stream:
                for start in sorted(wanted):
                    stream.seek(start)
                    crc = crc32(buffer[: stream.readinto(buffer)], crc)
    return f"size:{total},crc32:{crc:08x}"


def members(path: Path) -> list[Path]:
    """A file itself, or the files of a store."""
    if not path.is_dir():
        return [path]
    found = [(root, name) for root, _, names in os.walk(path) for name in names]
    return sorted(Path(root, name) for root, name in found if not name.endswith(_LEFT_BY_VIEWERS))
