"""From one source of a recipe to a layer: its files, their variable, grid, dates and unit."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from globalflux.core.notes import Notes
from globalflux.core.quantities import CLASSES, Quantity
from globalflux.core.units import Unit
from globalflux.errors import InputError
from globalflux.raster.files import File
from globalflux.raster.formats.cube import Cube, make_cube, numbers
from globalflux.raster.formats.detect import read_header
from globalflux.raster.formats.gdal import BAND
from globalflux.raster.formats.header import Header, Variable
from globalflux.raster.layer import Layer, Piece
from globalflux.raster.meaning.dates import Dates, make_dates
from globalflux.raster.meaning.dates_in_names import dates_from_names, year_in_name, year_of_map
from globalflux.raster.meaning.place import NoSuchVariable, Placement, choose_variable, place, recognised
from globalflux.raster.meaning.time_axis import Stamps, read_stamps, time_coordinate
from globalflux.raster.meaning.unit import is_one_hour_of_day, is_share_of_cell, settle_unit
from globalflux.raster.meaning.values import Packing
from globalflux.raster.meaning.variable import check_identity
from globalflux.recipe.source import Source


@dataclass
class _Part:
    header: Header
    variable: Variable
    placement: Placement
    cube: Cube
    stamps: Stamps | None


def open_layer(
    name: str,
    origins: list[File] | Header,
    source: Source,
    quantity: Quantity,
    key: str,
    notes: Notes,
    *,
    keep_dates: bool = False,
) -> Layer:
    """The layer as its metadata describe it. Its values have not been looked at."""
    headers = [origins] if isinstance(origins, Header) else [read_header(file) for file in origins]
    parts = [_part(*each, source, key, notes) for each in _variables(headers, source.variable, quantity, key, notes)]
    first = parts[0]
    for part in parts[1:]:
        if not part.placement.grid.matches(first.placement.grid):
            raise InputError(
                f"{first.header.name} and {part.header.name} are on different grids "
                f"({first.placement.grid.describe()}; {part.placement.grid.describe()}).\nNarrow the glob of {key} to "
                "one product, or merge tiles first."
            )
        if all(
            np.array_equal(getattr(part.placement, axis), getattr(first.placement, axis))
            for axis in ("rows", "columns")
        ):
            part.placement = first.placement
    one_map = len(parts) == first.cube.shape[0] == 1 and quantity.may_be_static and not keep_dates
    if one_map:
        dates = _date_of_npp(first, source, key, notes) if quantity.name == "npp" else Dates.static()
    else:
        dates = _dates(parts, source, key, notes)
    pieces = []
    for part in parts:
        unit, text = (Unit(), "1") if quantity is CLASSES else settle_unit(
            part.header, part.variable, part.stamps, dates, source.units, quantity, key, notes
        )  # fmt: skip
        if source.scale != 1 and (own := numbers(part.variable, "scale_factor")) not in ([], [1]):
            notes.warn(
                f"{key}: the file's own scale of {own[0]:g} is applied, and then the recipe's {source.scale:g}. "
                "If once is enough, remove `scale`."
            )
        packing = Packing.of(part.variable, source.scale, source.offset, source.missing)
        place_in_file = part.placement.rows, part.placement.columns
        pieces.append(Piece(part.header.name, part.cube, packing, unit or Unit(), text, *place_in_file))
    if quantity.unit == "degC" and is_one_hour_of_day(first.variable, first.stamps):
        notes.warn(f"{key}: {name} seems to hold one hour of each day, not the day's mean. Download all the hours.")
    if "crs" in first.header.attrs and not first.header.attrs["crs"]:
        notes.assume(f"{key}: {name} names no coordinate system, and is read as degrees of latitude and longitude.")
    codes, meanings = numbers(first.variable, "flag_values"), first.variable.text("flag_meanings").split()
    return Layer(
        key,
        name,
        first.variable.name,
        quantity,
        first.placement.grid,
        dates,
        tuple(pieces),
        _of_cell(first, pieces[0].unit, source, quantity, key, notes),
        source.units is not None,
        dict(zip(map(int, codes), meanings, strict=True)) if len(codes) == len(meanings) else {},
    )


def _variables(
    headers: list[Header], wanted: str | None, quantity: Quantity, key: str, notes: Notes
) -> list[tuple[Header, Variable]]:
    """The variable in each file. A glob or an archive may hold other variables' files as well."""
    chosen, refusals = [], []
    for header in headers:
        try:
            chosen.append((header, choose_variable(header, wanted, quantity, key)))
        except NoSuchVariable as refusal:
            refusals.append(refusal)
    if not chosen:
        raise refusals[0]
    chosen = [each for each in chosen if recognised(each[1], quantity)] or chosen
    if len(names := {variable.name for _, variable in chosen}) > 1:
        raise InputError(
            f"{key} matches files of several variables: {', '.join(sorted(names))}.\nAdd `variable: NAME`."
        )
    if len(chosen) < len(headers):
        notes.assume(
            f"{key}: {len(headers) - len(chosen)} of {len(headers)} files lack '{names.pop()}' and are not used."
        )
    check_identity(*chosen[0], wanted is not None, quantity, key, notes)
    return chosen


def _part(header: Header, variable: Variable, source: Source, key: str, notes: Notes) -> _Part:
    placement = place(header, variable, notes)
    others = [dim for dim in variable.dims if dim not in placement.dims and dim not in source.select]
    time = time_coordinate(header, others)
    if time is not None and time.dims:
        dim: str | None = time.dims[0]
    else:
        dim = next((dim for dim in others if dim.lower().startswith((BAND, "time", "month"))), None)
    if dim is None and source.start:
        dim = next((dim for dim in others if variable.shape[variable.dims.index(dim)] > 1), None)
    cube = make_cube(header, variable, (dim, *placement.dims), source.select, key, notes)
    if (
        not source.start
        and time is not None
        and time.dims == ((dim,) if dim else ())
        and (time.dims or cube.shape[0] == 1)
    ):
        return _Part(header, variable, placement, cube, read_stamps(header, time, variable.name))
    labels = next((each.values for each in header.along(dim or "") if each.dtype.kind in "OU"), None)
    stamps = dates_from_names([str(label) for label in labels]) if labels is not None and len(labels) > 1 else None
    if stamps is not None and stamps.kind == "climatology" and len(stamps.months) != 12:
        stamps = None  # the bands are merely numbered
    return _Part(header, variable, placement, cube, None if source.start else stamps)


def _dates(parts: list[_Part], source: Source, key: str, notes: Notes) -> Dates:
    counts = [part.cube.shape[0] for part in parts]
    if source.start:
        dated = _from_start(source.start, parts, key, notes)
    elif all(part.stamps is not None for part in parts) and not _named_by_year(parts):
        dated = [part.stamps for part in parts if part.stamps is not None]
    else:
        dated = _from_names(parts, key, notes)
    if not dated:
        if counts == [1]:
            return Dates.static()
        raise InputError(
            f"{parts[0].header.name}: the dates of the {sum(counts)} steps of {key} are not certain.\n"
            "Put them in the file names (as _2018-01, or _01 for a climatology), or add `start: YYYY-MM` for months "
            "in a row, or `start: YYYY` for years."
        )
    return make_dates([(p.header.name, s) for p, s in zip(parts, dated, strict=True)], source.stamps, key, notes)


def _date_of_npp(part: _Part, source: Source, key: str, notes: Notes) -> Dates:
    """One map may be of one year or a mean of many, whose stamp means nothing. Only bounds or its name can tell."""
    lengths, name = None if part.stamps is None else part.stamps.lengths, Path(part.header.name).name
    if source.start or (lengths is not None and lengths[0] < 370):
        return _dates([part], source, key, notes)
    if lengths is None and (year := year_of_map(name)):
        return make_dates([(name, Stamps.of_years(np.array([year])))], None, key, notes)
    return Dates.static()


def _named_by_year(parts: list[_Part]) -> bool:
    """Several files that each number their months from 1 to 12."""
    return len(parts) > 1 and all(p.stamps and p.stamps.kind == "climatology" and p.cube.shape[0] == 12 for p in parts)


def _from_start(start: str, parts: list[_Part], key: str, notes: Notes) -> list[Stamps]:
    if len(parts) > 1:
        raise InputError(f"`start` dates the steps of one file, but {key} has {len(parts)}.\nPut dates in their names.")
    year, _, month = start.partition("-")
    steps = np.arange(parts[0].cube.shape[0])
    notes.assume(f"{key}: its steps are {'months' if month else 'years'} in a row from {start}, as the recipe says.")
    return [Stamps.of_months(12 * int(year) + int(month) - 1 + steps) if month else Stamps.of_years(int(year) + steps)]


def _from_names(parts: list[_Part], key: str, notes: Notes) -> list[Stamps]:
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
    if counts == {12} and len(parts) == 1:
        notes.assume(f"{key}: its 12 undated steps are a climatology, January first.")
        return [Stamps.of_months(np.arange(12), climatology=True)]
    return []


def _of_cell(part: _Part, unit: Unit, source: Source, quantity: Quantity, key: str, notes: Notes) -> bool:
    if quantity.name not in ("wetland_fraction", "disturbed_fraction", "converted_share"):
        return False
    if source.of is None and not unit.per_cell and is_share_of_cell(part.header, part.variable):
        notes.assume(f"{key}: the file's metadata mark its values as shares of the whole cell, not of its land.")
        return True
    return unit.per_cell or source.of == "cell"
