"""From one source of a recipe to a layer: its files, their variable, grid, dates and unit."""

import numpy as np

from globalflux.core.notes import Notes
from globalflux.core.quantities import CLASSES, Quantity
from globalflux.core.units import Unit
from globalflux.errors import InputError
from globalflux.raster.files import File
from globalflux.raster.formats.bands import with_chosen_bands
from globalflux.raster.formats.cube import numbers
from globalflux.raster.formats.detect import read_header
from globalflux.raster.formats.grib import in_own_degrees
from globalflux.raster.formats.header import Header, Variable
from globalflux.raster.layer import Layer, Piece
from globalflux.raster.meaning.accumulation import hours_of_day
from globalflux.raster.meaning.dates import Dates
from globalflux.raster.meaning.place import NoSuchVariable, choose_variable, recognised
from globalflux.raster.meaning.statements import Statements
from globalflux.raster.meaning.unit import is_share_of_cell, settle_unit
from globalflux.raster.meaning.values import Packing, class_names
from globalflux.raster.meaning.variable import check_identity
from globalflux.raster.parts import Part, check_steps, date_of_npp, date_parts, read_part
from globalflux.raster.producers.era5 import is_one_hour_of_day
from globalflux.raster.tiles import join_tiles
from globalflux.recipe.source import Source


def open_layer(
    name: str,
    origins: list[File] | Header,
    source: Source,
    quantity: Quantity,
    key: str,
    notes: Notes,
    *,
    keep_dates: bool = False,
    period: tuple[int, int] | None = None,
) -> Layer:
    """The layer as its metadata describe it. Its values have not been looked at."""
    headers = [origins] if isinstance(origins, Header) else [read_header(file) for file in origins]
    headers, source = with_chosen_bands(headers, source)
    parts = [read_part(*each, source, key, notes) for each in _variables(headers, source, quantity, key, notes)]
    tiles = [_layer(name, group, source, quantity, key, notes, keep_dates, period) for group in _by_grid(parts)]
    return tiles[0] if len(tiles) == 1 else join_tiles(tiles)


def _by_grid(parts: list[Part]) -> list[list[Part]]:
    groups: list[list[Part]] = []
    for part in parts:
        own = part.placement
        group = next((each for each in groups if each[0].placement.grid.matches(own.grid)), None)
        if group is None:
            groups.append([part])
            continue
        first = group[0].placement
        if np.array_equal(own.rows, first.rows) and np.array_equal(own.columns, first.columns):
            part.placement = first
        group.append(part)
    return groups


def _layer(
    name: str,
    parts: list[Part],
    source: Source,
    quantity: Quantity,
    key: str,
    notes: Notes,
    keep_dates: bool,
    period: tuple[int, int] | None,
) -> Layer:
    first = parts[0]
    check_steps(sum(part.cube.shape[0] for part in parts), name)
    source = in_own_degrees(source, first.variable)
    one_map = len(parts) == first.cube.shape[0] == 1 and quantity.may_be_static and not keep_dates
    if one_map:
        dates = date_of_npp(first, source, key, notes) if quantity.name == "npp" else Dates.static()
    else:
        dates = date_parts(parts, source, key, notes, period)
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
        said = Statements.of(part.header, part.variable, source.select)
        packing = Packing.of(part.variable, quantity, source.scale, source.offset, source.missing, said.file_name)
        place_in_file = part.placement.rows, part.placement.columns
        pieces.append(Piece(part.header.name, part.cube, packing, unit or Unit(), text, *place_in_file, said))
    if quantity.unit == "degC" and is_one_hour_of_day(first.variable, hours_of_day(first.stamps)):
        notes.warn(f"{key}: {name} seems to hold one hour of each day, not the day's mean. Download all the hours.")
    if "crs" in first.header.attrs and not first.header.attrs["crs"] and not source.crs:
        notes.assume(f"{key}: {name} names no coordinate system, and is read as degrees of latitude and longitude.")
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
        class_names(first.variable),
    )


def _variables(
    headers: list[Header], source: Source, quantity: Quantity, key: str, notes: Notes
) -> list[tuple[Header, Variable]]:
    """The variable in each file. A glob or an archive may hold other variables' files as well."""
    chosen, refusals = [], []
    for header in headers:
        try:
            chosen.append((header, choose_variable(header, source.variable, quantity, key)))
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
    check_identity(*chosen[0], source, quantity, key, notes)
    return chosen


def _of_cell(part: Part, unit: Unit, source: Source, quantity: Quantity, key: str, notes: Notes) -> bool:
    if quantity.name not in ("wetland_fraction", "disturbed_fraction", "converted_share"):
        return False
    if source.of is None and not unit.per_cell and is_share_of_cell(part.header, part.variable):
        notes.assume(f"{key}: the file's metadata mark its values as shares of the whole cell, not of its land.")
        return True
    return unit.per_cell or source.of == "cell"
