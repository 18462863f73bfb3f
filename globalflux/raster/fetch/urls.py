"""What a URL stands for, and what it will cost to fetch."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import PurePosixPath

from globalflux.core.notes import Notes, log
from globalflux.core.redaction import without_secrets
from globalflux.core.text import megabytes
from globalflux.errors import InputError
from globalflux.raster.fetch.cache import cache_folder
from globalflux.raster.fetch.download import current_copy, download
from globalflux.raster.fetch.remote import Interrupted, Remote, patiently
from globalflux.raster.files import ZARR_MARKS, File

# fsspec's caches never ask whether a file has changed, so ours takes their place.
_FSSPEC_CACHE = re.compile(r"(?:^|(?<=::))(?:simplecache|filecache|blockcache|cached)(?:://)?::")
_WEB = re.compile(r"https?://", re.IGNORECASE)


def without_caches(url: str) -> str:
    return _FSSPEC_CACHE.sub("", url)


def open_remote(url: str) -> Remote:
    if _WEB.match(url):
        from globalflux.raster.fetch.web import WebFile

        return WebFile(url)
    from globalflux.raster.fetch.file_systems import SystemFile

    return SystemFile(url)


def remote_files(url: str, notes: Notes) -> list[File]:
    """A Zarr store is read where it lies, and other files from copies."""
    shown = without_secrets(url)
    if (web_url := _web_part(url)) and web_url != url:  # as in zip://t.nc::https://host/all.zip
        url = url.removesuffix(web_url) + download(open_remote(web_url)).path
    if _is_zarr(remote := open_remote(url)):
        return [File(shown, url, is_zarr=True)]
    if not (matches := patiently(remote.matches, shown)):
        raise InputError(f"{shown} matches no file.\nCorrect the URL.")
    notes.assume(f"{shown} is read from a copy in {cache_folder()}.")
    return [download(each) for each in matches]


def urls_in(recipe: object, key: str = "") -> list[str]:
    """The URLs among the paths of a recipe that is given as plain values."""
    if isinstance(recipe, dict):
        return [url for name, value in recipe.items() for url in urls_in(value, name)]
    if isinstance(recipe, list):
        return [url for value in recipe for url in urls_in(value, key)]
    return [recipe] if key == "path" and isinstance(recipe, str) and "://" in recipe else []


def announce_downloads(urls: Iterable[str]) -> None:
    """Says how much is to come before the first of several files is fetched. Each download says its own size."""
    pending = {}
    for url in dict.fromkeys(map(without_caches, urls)):
        with suppress(InputError, Interrupted):  # the download will name the fault
            remote = open_remote(_web_part(url) or url)
            for each in [] if url.startswith(("file:", "local:")) or _is_zarr(remote) else remote.matches():
                if current_copy(each, state := each.state()) is None:
                    pending[each.address] = state.size
    if len(pending) > 1:
        known = sum(size or 0 for size in pending.values())
        amount = "at least " * (None in pending.values()) + megabytes(known) if known else "size unknown"
        log.info("%d files, %s, into %s", len(pending), amount, cache_folder(), extra={"label": "to download"})


def _web_part(url: str) -> str | None:
    """The end of a chain, if it is on the web."""
    found = _WEB.search(url)
    return url[found.start() :] if found and (found.start() == 0 or url[: found.start()].endswith("::")) else None


def _is_zarr(remote: Remote) -> bool:
    path = remote.origin.partition("::")[0].partition("://")[2]
    if "*" in path:
        return False
    if suffix := PurePosixPath(path).suffix:
        return suffix == ".zarr"
    try:
        return any((remote.child(mark).read(0, 64) or b"").lstrip().startswith(b"{") for mark in ZARR_MARKS)
    except InputError:  # some servers forbid what they do not have
        return False
