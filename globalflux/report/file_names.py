"""A report is passed on, so its text names files and not the folders of their owner's disk."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import PurePath
from typing import Any


def paths_in(manifest: Mapping[str, Any]) -> list[str]:
    """The files that a run read, among them those of its comparisons and its members."""
    about = [manifest.get(key) for key in ("fingerprints", "comparisons", "members", "folder")]
    recipe = [value for key, value in manifest["recipe"].items() if key != "title"]
    return [text for text in _texts([about, recipe]) if PurePath(text).is_absolute()]


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping):
        yield from _texts([*value, *value.values()])
    elif isinstance(value, list | tuple):
        for each in value:
            yield from _texts(each)


def folder_remover(paths: Iterable[str]) -> Callable[[str], str]:
    """A function that takes the folders of these paths out of a text, and leaves any other slash alone.

    >>> folder_remover(["/my data/a.nc", "m/b.csv"])("/my data/*.nc and m/b.csv, in mm/month or m/s")
    '*.nc and b.csv, in mm/month or m/s'
    """
    patterns = set()
    for path in map(PurePath, paths):
        if path.parent.name:
            before_name = "" if path.is_absolute() else f"(?={re.escape(path.name)})"
            patterns.add((len(str(path.parent)), re.escape(f"{path.parent}{os.sep}") + before_name))
    if not patterns:
        return str
    longest_first = "|".join(pattern for _, pattern in sorted(patterns, reverse=True))
    folders = re.compile(rf"(?<![\w/.])(?:{longest_first})")
    return lambda text: folders.sub("", text)
