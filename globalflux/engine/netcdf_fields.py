"""Filling each scenario's NetCDF file with the chunks of finished blocks, while others are computed.

A block's own copy of its chunks is deleted soon after, so a field is not on the disk twice. A run that carries on
takes them back by their offsets, because HDF5 may not open a file that a kill or a full disk has cut short.
"""

import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from globalflux.core.atomic import remove
from globalflux.engine.plan import Block
from globalflux.engine.work import Work
from globalflux.store.archive import is_whole, reading, writing
from globalflux.store.chunks import netcdf_chunks, restore_netcdf_chunks
from globalflux.store.formats.cf import Layout
from globalflux.store.formats.netcdf import NetcdfFile

_MOST_DELETIONS = 16  # in a run, since each lists all of a file's chunks

Events = dict[Block, threading.Event]


@contextmanager
def filling(work: Work, layouts: Mapping[int, Layout]) -> Iterator[Events]:
    """Each block's chunks are copied once its event is set. `layouts` are by the scenario's index.

    They go in the plan's order, so that a file's bytes never depend on which block came first.
    """
    finished, stopped = {block: threading.Event() for block in work.plan.blocks}, threading.Event()
    with ThreadPoolExecutor(1) as pool:
        filled = pool.submit(_fill, work, layouts, finished, stopped)
        try:
            yield finished
            filled.result()
        finally:
            for event in (stopped, *finished.values()):
                event.set()


def _fill(work: Work, layouts: Mapping[int, Layout], finished: Events, stopped: threading.Event) -> None:
    files = {index: NetcdfFile(work.netcdf_path(index), layout) for index, layout in layouts.items()}
    copied = []
    for block, event in finished.items() if files else ():
        event.wait()
        if stopped.is_set():
            return
        with reading(work.block_path(block)) as archive:
            for index, file in files.items():
                file.add(list(netcdf_chunks(archive, work.chunks_of(block, index))))
        copied.append(block)
        if len(copied) > max(1, len(finished) // _MOST_DELETIONS):
            for index, file in files.items():
                _delete_copied(work, index, file, copied)
            copied.clear()
    for file in files.values():
        file.require_whole()


def _delete_copied(work: Work, index: int, file: NetcdfFile, blocks: list[Block]) -> None:
    if not (offsets := file.offsets()):
        return
    with writing(work.offsets_path(index)) as archive:
        archive.put_json("offsets", offsets)
    for block in blocks:
        remove(work.chunks_of(block, index).netcdf_file)


def take_back_chunks(work: Work) -> None:
    """Give the blocks of a stopped run their chunks again, and delete the files that it was filling."""
    for index in range(len(work.job.scenarios)):
        filled, listed = work.netcdf_path(index), work.offsets_path(index)
        if filled.exists() and is_whole(listed):
            with reading(listed) as archive:
                offsets = {tuple(corner): offset for corner, offset in archive.json("offsets")}
            for block in work.plan.blocks:
                to = work.chunks_of(block, index)
                if not to.netcdf_file.exists() and is_whole(work.block_path(block)):
                    with reading(work.block_path(block)) as archive:
                        restore_netcdf_chunks(archive, to, filled, offsets)
        remove(listed)
        remove(filled)
