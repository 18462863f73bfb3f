"""A remote file's copy in the cache. Copies are filed by content, so a new version never disturbs a run on the old."""

import uuid
from dataclasses import asdict
from pathlib import Path

from globalflux.core.notes import log
from globalflux.core.progress import bytes_bar
from globalflux.core.text import megabytes
from globalflux.raster.fetch import cache
from globalflux.raster.fetch.remote import Body, Interrupted, Remote, State, patiently
from globalflux.raster.files import File


def download(remote: Remote) -> File:
    folder = cache.entry(remote.address)
    if (folder / "whole.json").exists() and (copy := current_copy(remote, patiently(remote.state, remote.origin))):
        return copy
    with cache.claimed(folder, remote.origin) as alone:
        part = folder / ("download.part" if alone else f"{uuid.uuid4().hex}.part")
        try:
            return patiently(lambda: _carry_on(remote, part), remote.origin, lambda: _size(part))
        finally:
            if not alone or not _size(part) or _state_in(part.with_suffix(".json")).version is None:
                _discard(part)


def current_copy(remote: Remote, state: State) -> File | None:
    """The copy in the cache, if it is certainly of this version."""
    record = cache.read_record(cache.entry(remote.address) / "whole.json")
    if state.version is None or record.get("state") != asdict(state):
        return None
    copy = _filed(remote, record["digest"])
    return copy if cache.is_whole(Path(copy.path), record["size"]) else None


def _carry_on(remote: Remote, part: Path) -> File:
    """One try at the rest of the file."""
    begun = _state_in(part.with_suffix(".json"))
    with remote.body(_size(part) if begun.version else 0) as body:
        if copy := current_copy(remote, body.state):  # another command has just fetched it
            _discard(part)
            return copy
        if body.start == 0:
            _discard(part)
            cache.write_record(part.with_suffix(".json"), {"state": asdict(body.state)})
        elif body.state != begun:
            _discard(part)
            raise Interrupted("it has changed since its first part came")
        _receive(body, part, remote.origin)
    size, copy = _size(part), _filed(remote, digest := cache.content_digest(part))
    if not cache.is_whole(path := Path(copy.path), size):
        path.parent.mkdir(exist_ok=True)
        part.replace(path)
    cache.write_record(part.with_name("whole.json"), {"state": asdict(body.state), "size": size, "digest": digest})
    _discard(part)
    return copy


def _receive(body: Body, part: Path, origin: str) -> None:
    size = body.state.size
    cache.require_room((size or 0) - body.start, origin)
    amount = "size unknown" if size is None else megabytes(size)
    if body.start:
        amount += f", of which {megabytes(body.start)} are here"
    log.info("%s (%s)", origin, amount, extra={"label": "downloading"})
    with bytes_bar("Downloading", size, body.start) as advance:
        cache.append(body.pieces, part, origin, advance)
    if size is not None and _size(part) != size:
        raise Interrupted("the connection was cut")


def _filed(remote: Remote, digest: str) -> File:
    return File(remote.origin, str(cache.entry(digest) / cache.safe_name(remote.origin)), digest=digest)


def _state_in(record: Path) -> State:
    return State(**cache.read_record(record).get("state", {"size": None, "version": None}))


def _size(part: Path) -> int:
    return part.stat().st_size if part.exists() else 0


def _discard(part: Path) -> None:
    part.unlink(missing_ok=True)
    part.with_suffix(".json").unlink(missing_ok=True)
