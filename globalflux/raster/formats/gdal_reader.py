"""rasterio's reader, for files of many bands."""

from functools import cached_property
from typing import Any

from rasterio.io import DatasetReader


def _asked_once(name: str) -> Any:
    return cached_property(lambda reader: getattr(DatasetReader, name).__get__(reader))


class Reader(DatasetReader):
    """rasterio goes through all the bands whenever one of these is used, even once for each band that it reads."""

    block_shapes = _asked_once("block_shapes")
    colorinterp = _asked_once("colorinterp")
    descriptions = _asked_once("descriptions")
    mask_flag_enums = _asked_once("mask_flag_enums")
    nodatavals = _asked_once("nodatavals")
    offsets = _asked_once("offsets")
    scales = _asked_once("scales")
    units = _asked_once("units")

    @property
    def indexes(self) -> range:
        return range(1, self.count + 1)
