"""The time that each GRIB message of one variable stands for."""

from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta

from globalflux.raster.formats.grib_messages import Message

_SPANS = ("accum", "avg", "max", "min")  # the other step types are instants, or means over many forecasts
_ERA5 = ("ea", "l5")  # the classes of ERA5 and ERA5-Land in ECMWF's archive
_MONTH = timedelta(days=28)


def is_monthly_mean(message: Message) -> bool:
    """ECMWF's means of daily means. Those of forecasts begin on the eve of their month, and end within it."""
    of_daily_sums = message.texts["centre"] == "ecmf" and message.step_type == "avgad"
    return message.texts["marsStream"] in ("moda", "edmo") or (of_daily_sums and not message.texts["marsStream"])


def dated(messages: list[Message]) -> tuple[list[Message], float | None]:
    """The messages to use, each with its true start and end, and the hours that each accumulates, if it does."""
    first = messages[0]
    if is_monthly_mean(first):
        return [replace(each, start=_month(each.end, 0), end=_month(each.end, 1)) for each in messages], None
    accumulated = first.step_type == "accum" or (first.step_type == "avgas" and first.texts["marsClass"] in _ERA5)
    if first.step_type not in _SPANS and not accumulated:
        return _at_ends(messages), None
    # ERA5's forecasts begin at 06 and 18 UTC. ERA5-Land's begin at 00, and always accumulate from there.
    if accumulated and first.texts["marsClass"] in _ERA5 and first.reference.hour == 0 and first.end > first.start:
        messages = [replace(each, start=each.reference) for each in messages]
    messages = _longest(messages)
    length = messages[0].end - messages[0].start
    hours = length / timedelta(hours=1) if accumulated and length else None
    if first.step_type == "avgas" or (first.texts["marsClass"] in _ERA5 and length < timedelta(days=1)):
        # As in the store's NetCDF. A month's download runs from 00:00 to 23:00, and would otherwise lack an hour.
        return _at_ends(messages), hours
    return messages, hours


def _month(moment: datetime, later: int) -> datetime:
    year, month = divmod(12 * moment.year + moment.month - 1 + later, 12)
    return datetime(year, month + 1, 1)


def _at_ends(messages: list[Message]) -> list[Message]:
    return [replace(each, start=each.end) for each in messages]


def _longest(messages: list[Message]) -> list[Message]:
    """Of running totals from one start, the last. One that stops early is left out, and so shows as a gap."""
    ends: dict[datetime, datetime] = {}
    for each in messages:
        ends[each.start] = max(each.end, ends.get(each.start, each.end))
    lengths = Counter(min(end - start, _MONTH) for start, end in ends.items())
    usual = max(lengths, key=lambda length: (lengths[length], length))
    return [each for each in messages if each.end == ends[each.start] and min(each.end - each.start, _MONTH) == usual]
