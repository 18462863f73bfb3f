"""How long a NetCDF-3 file should be."""

import math
from pathlib import Path
from typing import BinaryIO


def classic_size(path: str) -> int:
    """The size that a NetCDF-3 header promises. netCDF-C reads past the end of a shorter file and gives zeros."""
    with Path(path).open("rb") as stream:
        return _ClassicHeader(stream).promised_size()


class _ClassicHeader:
    ITEM_SIZES = (0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8)

    def __init__(self, stream: BinaryIO) -> None:
        self.stream = stream
        version = stream.read(4)[3]
        self.count_width, self.offset_width = 8 if version == 5 else 4, 4 if version == 1 else 8

    def number(self, width: int = 0) -> int:
        width = width or self.count_width
        if len(content := self.stream.read(width)) < width:
            raise EOFError("its header is cut short")
        return int.from_bytes(content, "big", signed=True)

    def skip(self, item_size: int = 1) -> None:
        self.stream.seek(-(-max(self.number(), 0) * item_size // 4) * 4, 1)

    def entries(self) -> range:
        self.number(4)
        return range(self.number())

    def skip_attributes(self) -> None:
        for _ in self.entries():
            self.skip()
            self.skip(self.ITEM_SIZES[self.number(4)])

    def promised_size(self) -> int:
        records, lengths = self.number(), []
        for _ in self.entries():
            self.skip()
            lengths.append(self.number())
        self.skip_attributes()
        ends, in_record = [0], []
        for _ in self.entries():
            self.skip()
            shape = [lengths[self.number()] for _ in range(self.number())]
            self.skip_attributes()
            size = self.ITEM_SIZES[self.number(4)] * math.prod(length for length in shape if length)
            self.number()
            end = self.number(self.offset_width) + size
            if shape and shape[0] == 0:
                in_record.append((end, size))
            else:
                ends.append(end)
        record_size = sum(size if len(in_record) == 1 else -(-size // 4) * 4 for _, size in in_record)
        return max(ends + [end + (records - 1) * record_size for end, _ in in_record if records > 0])
