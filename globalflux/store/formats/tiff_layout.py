"""The bytes of a cloud-optimised GeoTIFF: all directories first, then the tiles from the smallest overview up.

GDAL cannot take tiles that others have deflated, so the file is laid out here, by TIFF 6, BigTIFF and OGC 21-026.
"""

import math
import struct
from dataclasses import dataclass
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
from isal import isal_zlib

from globalflux.core.arrays import Array
from globalflux.grid.cells import Grid
from globalflux.store.formats.hdf5 import shuffle

_PROMISES = (
    "LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\nBLOCK_TRAILER=LAST_4_BYTES_REPEATED\n"
    "KNOWN_INCOMPATIBLE_EDITION=NO\n "
)
_FOR_GDAL = f"GDAL_STRUCTURAL_METADATA_SIZE={len(_PROMISES):06d} bytes\n{_PROMISES}".encode()
_TYPES = {"S1": 2, "<u2": 3, "<u4": 4, "<f8": 12, "<u8": 16}
_FRAME = 8  # bytes round each tile
_LARGEST_TILE = 256
_CLASSIC_BYTES = 4_200_000_000


@dataclass(frozen=True)
class TiffLayout:
    """float32 bands on an even grid. Each band has its own tiles, so one year is read without the others."""

    grid: Grid
    bands: list[str]
    unit: str
    tags: dict[str, str]

    @property
    def tile(self) -> int:
        return min(_LARGEST_TILE, 16 * math.ceil(max(self.grid.shape) / 16))

    @property
    def levels(self) -> list[tuple[int, int]]:
        """The shape of the map, and of each overview until one tile holds it."""
        shapes = [self.grid.shape]
        while max(shapes[-1]) > self.tile:
            shapes.append((math.ceil(shapes[-1][0] / 2), math.ceil(shapes[-1][1] / 2)))
        return shapes

    def tile_counts(self, level: int) -> tuple[int, int, int]:
        height, width = self.levels[level]
        return len(self.bands), math.ceil(height / self.tile), math.ceil(width / self.tile)

    def head(self, sizes: list[Array]) -> tuple[bytes, list[Array]]:
        """From each level's tile sizes to the start of the file, and where each tile's `framed` bytes belong."""
        big = sum(int(each.sum()) + 20 * each.size for each in sizes) + 400 * len(self.bands) > _CLASSIC_BYTES
        end, places = len(self._directories(sizes, sizes, big)), list[Array]()
        for level in reversed(sizes):
            ends = end + np.cumsum(level + _FRAME).reshape(level.shape)
            end = int(ends.max())
            places.insert(0, ends - level - _FRAME)
        return self._directories([each + _FRAME // 2 for each in places], sizes, big), places

    def _directories(self, offsets: list[Array], sizes: list[Array], big: bool) -> bytes:
        count, word = ("<Q", "<Q") if big else ("<H", "<I")
        room, mark = struct.calcsize(word), b"II+\0\x08\0\0\0" if big else b"II*\0"
        levels = [self._fields(level, offsets[level], sizes[level], big) for level in range(len(sizes))]
        first = _even(len(mark) + room + len(_FOR_GDAL))
        starts = np.cumsum([first, *(struct.calcsize(count) + len(each) * (4 + 2 * room) + room for each in levels)])
        head, values = bytearray((mark + struct.pack(word, first) + _FOR_GDAL).ljust(first, b"\0")), bytearray()
        for fields, following in zip(levels, [*starts[1:-1], 0], strict=True):
            head += struct.pack(count, len(fields))
            for tag, value in sorted(fields.items()):
                head += struct.pack("<HH", tag, _TYPES[value.dtype.str.strip("|")]) + struct.pack(word, value.size)
                if value.nbytes <= room:
                    head += value.tobytes().ljust(room, b"\0")
                else:
                    head += struct.pack(word, starts[-1] + len(values))
                    values += value.tobytes().ljust(_even(value.nbytes), b"\0")
            head += struct.pack(word, following)
        return bytes(head + values)

    def _fields(self, level: int, offsets: Array, sizes: Array, big: bool) -> dict[int, Array]:
        (height, width), count = self.levels[level], len(self.bands)
        shorts: dict[int, Any] = {
            258: [32] * count,  # bits
            259: 8,  # deflate
            262: 1,  # grey
            277: count,
            284: 2 if count > 1 else 1,  # band by band
            317: 3,  # the predictor for floating point
            322: self.tile,
            323: self.tile,
            339: [3] * count,  # floating point
        }
        if count > 1:
            shorts[338] = [0] * (count - 1)  # the further bands are no colours
        fields = {tag: np.array(value, "<u2") for tag, value in shorts.items()}
        fields |= {tag: np.array(value, "<u4") for tag, value in {254: level > 0, 256: width, 257: height}.items()}
        fields |= {324: offsets.astype("<u8" if big else "<u4"), 325: sizes.astype("<u4"), 42113: _text("nan")}
        return fields if level else fields | self._place() | {42112: _text(self._metadata())}

    def _place(self) -> dict[int, Array]:
        lat, lon = self.grid.lat, self.grid.lon
        west, north = lon.lower[0], lat.upper[0]
        steps = [(lon.upper[-1] - west) / len(lon), (north - lat.lower[-1]) / len(lat), 0]
        keys = [(1, 1, 0, 3), (1024, 0, 1, 2), (1025, 0, 1, 1), (2048, 0, 1, 4326)]  # geographic, areas, WGS 84
        return {
            33550: np.array(steps, "<f8"),
            33922: np.array([0, 0, 0, west, north, 0], "<f8"),
            34735: np.array(keys, "<u2"),
        }

    def _metadata(self) -> str:
        items = [(f'name="{name}"', text) for name, text in (self.tags | {"units": self.unit}).items()]
        for band, name in enumerate(self.bands):
            items.append((f'name="DESCRIPTION" sample="{band}" role="description"', name))
            items.append((f'name="UNITTYPE" sample="{band}" role="unittype"', self.unit))
        # GDAL unescapes each text twice.
        return "".join(
            [
                "<GDALMetadata>",
                *(f"<Item {about}>{escape(escape(text))}</Item>" for about, text in items),
                "</GDALMetadata>",
            ]
        )


def _text(text: str) -> Array:
    return np.frombuffer(text.encode(errors="replace") + b"\0", "S1")


def _even(size: int) -> int:
    return size + size % 2


def encode_tile(values: Array, side: int) -> bytes:
    """TIFF's predictor puts each row's high bytes first, and keeps each byte's step from the one before.

    Beyond the map's edge, where no reader looks, a tile is zeros.
    """
    height, width = values.shape
    planes = np.zeros((height, 4, side), np.uint8)
    planes[:, ::-1, :width] = shuffle(np.ascontiguousarray(values, np.float32)).reshape(4, height, width).swapaxes(0, 1)
    rows, steps = planes.reshape(height, -1), np.zeros((side, 4 * side), np.uint8)
    steps[:height, 0] = rows[:, 0]
    np.subtract(rows[:, 1:], rows[:, :-1], out=steps[:height, 1:])
    return isal_zlib.compress(steps.data, 1)


def framed(tile: bytes) -> bytes:
    return struct.pack("<I", len(tile)) + tile + tile[-4:]
