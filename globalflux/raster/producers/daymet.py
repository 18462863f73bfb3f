"""Daymet has 365 days in every year: a leap year keeps 29 February and lacks 31 December."""

from pathlib import Path

from globalflux.raster.formats.header import Header


def drops_last_day_of_leap_years(header: Header) -> bool:
    return "daymet" in Path(header.name).name.lower() + header.text("source", "title", "citation", "references")
