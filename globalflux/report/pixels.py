"""Quicker ways through the two steps in which matplotlib would spend a third of a report's time."""

import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from isal import isal_zlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.image import AxesImage
from matplotlib.transforms import IdentityTransform

from globalflux.core.arrays import Array

_INCHES_PER_METRE = 1 / 0.0254


class PngCanvas(FigureCanvasAgg):
    """Saves the rows as they are. Pillow tries PNG's filters on each, which gains nothing on flat colours."""

    def print_png(self, filename_or_obj: Any, **_: Any) -> None:
        self.draw()
        pixels = np.asarray(self.buffer_rgba())
        height, width, _channels = pixels.shape
        rows = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))  # a first byte of 0 means no filter
        per_metre = round(self.figure.dpi * _INCHES_PER_METRE)
        chunks = (
            b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),  # 8 bits each of RGBA
            b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1),
            b"IDAT" + isal_zlib.compress(rows.data, 1),
            b"IEND",
        )
        framed = (struct.pack(">I", len(each) - 4) + each + struct.pack(">I", zlib.crc32(each)) for each in chunks)
        Path(filename_or_obj).write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(framed))


class NearestImage(AxesImage):
    """RGBA bytes that fill their axes, north first. matplotlib would take them through floats to resample them."""

    def make_image(
        self, renderer: Any, magnification: float = 1.0, unsampled: bool = False
    ) -> tuple[Array, float, float, Any]:
        assert self.axes is not None
        left, bottom, right, top = np.round(np.multiply(self.axes.bbox.extents, magnification)).astype(int)
        colours = np.asarray(self.get_array(), order="C").view(np.uint32)[::-1]
        rows, columns = _nearest(len(colours), top - bottom), _nearest(colours.shape[1], right - left)
        pixels = colours.take(rows, axis=0).take(columns, axis=1).view(np.uint8)
        return pixels, left / magnification, bottom / magnification, IdentityTransform()


def _nearest(count: int, wanted: int) -> Array:
    return ((np.arange(wanted) + 0.5) * count / wanted).astype(int)
