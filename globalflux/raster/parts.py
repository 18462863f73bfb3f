"""Each file's part of a layer, and the dates of all the parts together."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from globalflux.core import limits
from globalflux.core.notes import Notes
from globalflux.errors import InputError
from globalflux.raster.formats.bands import BAND
from globalflux.raster.formats.cube import Cube, make_cube
from globalflux.raster.formats.folded import folded
from globalflux.raster.formats.header import Header, Variable
from globalflux.raster.meaning.dates import Dates
from globalflux.raster.meaning.dates_in_names import dates_from_names, year_in_name, year_of_map
from globalflux.raster.meaning.make_dates import DatedFile, Period, make_dates
from globalflux.raster.meaning.place import Placement, place
from globalflux.raster.meaning.time_axis import Stamps, read_stamps, time_coordinate
from globalflux.raster.producers import daymet, era5
from globalflux.recipe.source import Source


@dataclass
class Part:
    header: Header
    variable: Variable
    placement: Placement
    cube: Cube
    stamps: Stamps | None


def read_part(header: Header, variable: Variable, source: Source, key: str, notes: Notes) -> Part:
    placement = place(header, variable, notes, source.crs)
    others = [dim for dim in variable.dims if dim not in placement.dims and dim not in source.select]
    if years_and_months := _years_and_months(header, others):
        years, months, dated = years_and_months
        cube = make_cube(header, folded(variable, years, months), (years, *placement.dims), source.select, key, notes)
        return Part(header, variable, placement, cube, None if source.start else dated)
    time = time_coordinate(header, others)
    if time is not None and time.dims:
        dim: str | None = time.dims[0]
    else:
        dim = next((dim for dim in others if dim.lower().startswith((BAND, "time", "month"))), None)
    if dim is None and source.start:
        dim = next((dim for dim in others if variable.shape[variable.dims.index(dim)] > 1), None)
    cube = make_cube(header, variable, (dim, *placement.dims), source.select, key, notes)
    check_steps(cube.shape[0], header.name)
    if (
        not source.start
        and time is not None
        and time.dims == ((dim,) if dim else ())
        and (time.dims or cube.shape[0] == 1)
    ):
        return Part(header, variable, placement, cube, _stamps(header, time, variable.name, source))
    stamps = _from_labels(header, dim) if dim and cube.shape[0] > 1 else None
    if stamps is not None and stamps.kind == "climatology" and len(stamps.months) != 12:
        stamps = None  # the bands are merely numbered
    return Part(header, variable, placement, cube, None if source.start else stamps)


def check_steps(count: int, name: str) -> None:
    limits.enforce(count, limits.STEPS, f"time steps in {name}", "Give fewer years, or reduce them to months first.")


def _stamps(header: Header, time: Variable, variable: str, source: Source) -> Stamps | None:
    """Where stamps and bounds disagree, the recipe's `stamps` says which are right."""
    stamps = read_stamps(header, time, variable, source.calendar)
    if stamps is None or not stamps.outside_bounds or source.stamps is None:
        return stamps
    if source.stamps == "bounds":
        return replace(stamps, outside_bounds=False)
    return read_stamps(header, time, variable, source.calendar, use_bounds=False)


def _from_labels(header: Header, dim: str) -> Stamps | None:
    labels = next((each.values for each in header.along(dim) if each.dtype.kind in "OU"), None)
    return None if labels is None else dates_from_names([str(label) for label in labels])


def _years_and_months(header: Header, dims: list[str]) -> tuple[str, str, Stamps] | None:
    """A dimension of years beside one of their months, and the stamps of the two as one."""
    month_dim = next((dim for dim in dims if dim.lower() in ("month", "months", "mon")), None)
    year_dim = next((dim for dim in dims if dim.lower() in ("year", "years", "yr")), None)
    if month_dim is None or year_dim is None or not (header.along(month_dim) and header.along(year_dim)):
        return None
    check_steps(header.along(year_dim)[0].shape[0] * header.along(month_dim)[0].shape[0], header.name)
    years, months = (
        read_stamps(header, replace(header.along(dim)[0], name=name), "") or _from_labels(header, dim)
        for dim, name in ((year_dim, "year"), (month_dim, "month"))
    )
    if years is None or months is None or months.kind != "climatology":
        return None
    steps = np.add.outer(years.months // 12 * 12, months.months).ravel()
    return year_dim, month_dim, Stamps.of_months(steps, years.calendar)


def date_parts(parts: list[Part], source: Source, key: str, notes: Notes, period: Period = None) -> Dates:
    counts = [part.cube.shape[0] for part in parts]
    if source.start:
        dated = _from_start(source.start, parts, key, notes)
    elif all(part.stamps is not None for part in parts) and not _named_by_year(parts):
        dated = [part.stamps for part in parts if part.stamps is not None]
        if counts == [12] and dated[0].kind == "climatology" and (year := year_of_map(Path(parts[0].header.name).name)):
            notes.assume(f"{key}: its 12 steps are a climatology. If they are of {year}, add `start: {year}-01`.")
    else:
        dated = _from_names(parts, key, notes)
    if not dated:
        if counts == [1]:
            return Dates.static()
        raise InputError(
            f"{parts[0].header.name}: the dates of the {sum(counts)} steps of {key} are not certain.\n"
            "Put them in the file names (as _2018-01, or _01 for a climatology), or add `start: YYYY-MM` for months "
            "in a row, or `start: YYYY` for years. To take one band, add `select: {band: NAME}`."
        )
    if source.calendar:  # names and `start` have none of their own
        dated = [stamps if stamps.in_calendar else replace(stamps, calendar=source.calendar) for stamps in dated]
    files = [
        DatedFile(
            part.header.name,
            stamps,
            daymet.drops_last_day_of_leap_years(part.header),
            era5.holds_means_over_days(part.variable),
        )
        for part, stamps in zip(parts, dated, strict=True)
    ]
    return make_dates(files, source, key, notes, period)


def date_of_npp(part: Part, source: Source, key: str, notes: Notes) -> Dates:
    """One map may be of one year or a mean of many, whose stamp means nothing. Only bounds or its name can tell."""
    lengths, name = None if part.stamps is None else part.stamps.lengths, Path(part.header.name).name
    if source.start or (lengths is not None and lengths[0] < 370):
        return date_parts([part], source, key, notes)
    if lengths is None and (year := year_of_map(name)):
        return make_dates([DatedFile(name, Stamps.of_years(np.array([year])))], source, key, notes)
    return Dates.static()


def _named_by_year(parts: list[Part]) -> bool:
    """Several files that each number their months from 1 to 12."""
    return len(parts) > 1 and all(p.stamps and p.stamps.kind == "climatology" and p.cube.shape[0] == 12 for p in parts)


def _from_start(start: str, parts: list[Part], key: str, notes: Notes) -> list[Stamps]:
    if len(parts) > 1:
        raise InputError(f"`start` dates the steps of one file, but {key} has {len(parts)}.\nPut dates in their names.")
    year, _, month = start.partition("-")
    steps = np.arange(parts[0].cube.shape[0])
    notes.assume(f"{key}: its steps are {'months' if month else 'years'} in a row from {start}, as the recipe says.")
    return [Stamps.of_months(12 * int(year) + int(month) - 1 + steps) if month else Stamps.of_years(int(year) + steps)]


def _from_names(parts: list[Part], key: str, notes: Notes) -> list[Stamps]:
    paths = [Path(part.header.name) for part in parts]
    counts = {part.cube.shape[0] for part in parts}
    if counts == {1}:
        stamps = dates_from_names([path.name for path in paths])
        if len(paths) > 1 and stamps is None:
            stamps = dates_from_names([f"{path.parent.name}/{path.name}" for path in paths])
        if stamps is not None:
            notes.assume(f"{key}: dates are taken from the file names.")
            return [stamps[index : index + 1] for index in range(len(parts))]
    years = [year_in_name(path.name) for path in paths]
    if counts == {12} and None not in years:
        notes.assume(f"{key}: the 12 steps of a file are January to December of the year in its name.")
        return [Stamps.of_months(12 * int(year or 0) + np.arange(12)) for year in years]
    if counts <= {365, 366} and None not in years:
        notes.assume(f"{key}: the steps of a file are days in a row from 1 January of the year in its name.")
        return [
            Stamps.of_days(int(year or 0), np.arange(part.cube.shape[0]))
            for part, year in zip(parts, years, strict=True)
        ]
    if counts == {12} and len(parts) == 1:
        notes.assume(f"{key}: its 12 undated steps are a climatology, January first.")
        return [Stamps.of_months(np.arange(12), climatology=True)]
    return []
