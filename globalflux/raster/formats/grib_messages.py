"""The messages of a GRIB file, through ecCodes. Each holds one map, and says of what, where and when."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from globalflux.core.arrays import Array

_LOCK = threading.Lock()  # not every build of ecCodes is safe on threads, and its support for several fields is global
_MISSING = float(np.finfo(np.float32).max)
_CALENDAR_UNITS = (3, 4)  # months and years, which ecCodes counts as 30 and 365 days
_DATE_PARTS = ("year", "month", "day", "hour")
_TEXTS = ("cfVarName", "shortName", "name", "cfName", "units", "typeOfLevel", "centre", "marsClass", "marsStream")


class Handle:
    """One open message."""

    def __init__(self, eccodes: Any, number: int) -> None:
        self.eccodes, self.number = eccodes, number

    def get(self, key: str, kind: type = int) -> Any:
        """Zero or empty where the message lacks the key, or has a value that ecCodes does not know."""
        try:
            value = self.eccodes.codes_get(self.number, key, kind)
        except self.eccodes.CodesInternalError:
            return kind()
        return kind() if value in ("unknown", "~") else value

    def array(self, key: str) -> Array:
        return np.asarray(self.eccodes.codes_get_array(self.number, key, float))

    def values(self) -> Array:
        """In the file's order, with NaN where they are missing."""
        self.eccodes.codes_set(self.number, "missingValue", _MISSING)
        values = self.array("values").astype(np.float32)
        values[values == _MISSING] = np.nan
        return values


@dataclass(frozen=True)
class Message:
    offset: int
    field: int  # GRIB 2 can hold several maps in one message
    texts: dict[str, str]  # under ecCodes' names
    grid: str  # a digest
    level: float
    member: int
    expver: str
    step_type: str
    reference: datetime  # when the forecast, or the first of those averaged, began
    start: datetime
    end: datetime


@contextmanager
def handles(path: str, offset: int = 0) -> Iterator[Iterator[Handle]]:
    """The messages from an offset on. Each is closed when the next is asked for."""
    import eccodes

    def each_handle() -> Any:
        while (number := eccodes.codes_grib_new_from_file(stream)) is not None:
            try:
                yield Handle(eccodes, number)
            finally:
                eccodes.codes_release(number)

    with _LOCK, Path(path).open("rb") as stream:
        stream.seek(offset)
        eccodes.codes_grib_multi_support_on()
        opened = each_handle()
        try:
            yield opened
        finally:
            opened.close()
            eccodes.codes_grib_multi_support_reset_file(stream)
            eccodes.codes_grib_multi_support_off()


@contextmanager
def handle_at(path: str, offset: int, field: int) -> Iterator[Handle]:
    with handles(path, offset) as opened:
        for _ in range(field):
            next(opened)
        yield next(opened)


def scan(path: str) -> list[Message]:
    messages: list[Message] = []
    with handles(path) as opened:
        for handle in opened:
            offset = handle.get("offset")
            # The later fields of a message have no offset of their own.
            if messages and offset <= messages[-1].offset:
                messages.append(_message(handle, messages[-1].offset, messages[-1].field + 1))
            else:
                messages.append(_message(handle, offset, 0))
    return messages


def _message(handle: Handle, offset: int, field: int) -> Message:
    reference = _moment(handle.get("dataDate"), handle.get("dataTime"))
    step_type, start, end = handle.get("stepType", str), reference, reference
    if step_type:
        # ecCodes' own validity time is a step's start or its end, depending on how the archive labels it.
        handle.eccodes.codes_set(handle.number, "stepUnits", "m")
        start, end = (reference + timedelta(minutes=handle.get(key)) for key in ("startStep", "endStep"))
        if handle.get("indicatorOfUnitForTimeRange") in _CALENDAR_UNITS:
            year, month, day, hour = (handle.get(f"{part}OfEndOfOverallTimeInterval") for part in _DATE_PARTS)
            end = datetime(year, month, day) + timedelta(hours=hour)
    texts = {key: handle.get(key, str) for key in _TEXTS}
    if not texts["shortName"]:
        code = ("discipline", "parameterCategory", "parameterNumber")
        keys = code if handle.get("edition") == 2 else ("indicatorOfParameter",)
        texts["shortName"] = "var" + "_".join(str(handle.get(key)) for key in keys)
    grid, level, member = handle.get("md5GridSection", str), handle.get("level", float), handle.get("number")
    return Message(
        offset, field, texts, grid, level, member, handle.get("expver", str), step_type, reference, start, end
    )


def _moment(date: int, time: int) -> datetime:
    return datetime(max(date // 10_000, 1), date // 100 % 100, max(date % 100, 1), time // 100, time % 100)
