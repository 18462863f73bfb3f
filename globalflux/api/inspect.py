"""How a file would be read."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from globalflux.core.choices import Choices, takes_table_options
from globalflux.core.notes import Notes
from globalflux.core.quantities import CLASSES, PRECIPITATION, QUANTITIES, Quantity
from globalflux.core.redaction import errors_without_secrets, without_secrets
from globalflux.errors import InputError, listing
from globalflux.raster.checks.sample import take_sample, unconverted
from globalflux.raster.checks.units import judge_precipitation
from globalflux.raster.fetch.find import find_files
from globalflux.raster.files import File
from globalflux.raster.formats.detect import read_header
from globalflux.raster.formats.header import Header, Variable
from globalflux.raster.meaning.dates_in_names import words_in
from globalflux.raster.meaning.place import choose_variable, gridded_variables, recognised
from globalflux.raster.meaning.unit import own_unit
from globalflux.raster.open_layer import open_layer
from globalflux.raster.sample_checks import checked
from globalflux.raster.zones.polygons import is_vector, vector_fields
from globalflux.recipe.source import Source, ZoneSource, anchored


@dataclass
class Inspection:
    """One variable of a file, or a table. `problem` says why it cannot be used as it is, and what to do."""

    variable: str
    facts: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    problem: str | None = None


_TABLE = re.compile(r"(?i).*\.(csv|tsv|xls[xmb]?|ods)(\.(gz|zip|bz2|xz))?")
_TABLE_OR_GRID = re.compile(r"(?i).*\.(txt|dat|tab|prn|zip)(\.gz)?")


@errors_without_secrets()
@takes_table_options
def inspect(path: Any, *, variable: str | None = None, units: str | None = None, choices: Choices) -> list[Inspection]:
    """Describe each gridded variable of a file, glob or URL: its units, grid, months and a sample's range.

    For a table or a DataFrame there is one description, whose `facts` give each role's column, unit and range.
    """
    name = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if name is None or choices.given() or (_TABLE.fullmatch(name) and not (variable or units)):
        return [_inspect_table(path, name or "the DataFrame", choices)]
    try:
        return _inspect_grids(anchored(path), variable, units)
    except InputError:
        if _TABLE_OR_GRID.fullmatch(name) and Path(name).is_file():
            with suppress(InputError):
                return [_inspect_table(path, name, choices)]
        raise


def _inspect_table(table: Any, name: str, choices: Choices) -> Inspection:
    from globalflux.api._inspect_table import describe_table  # spares a grid the import of pandas

    facts, notes, questions = describe_table(table, choices)
    return Inspection(name, {"read as": "a table"} | facts, notes, "\n".join(questions) or None)


def _inspect_grids(pattern: str, variable: str | None, units: str | None) -> list[Inspection]:
    if is_vector(ZoneSource(path=pattern)):
        return [
            Inspection(layer, {"read as": "zones; a recipe names them with `field`", "fields": listing(fields)})
            for layer, fields in vector_fields(Path(pattern)).items()
        ]
    files = find_files(pattern, Notes(quiet=True))
    found: dict[str, Variable] = {}
    for file in (files[0], files[-1]):
        header = read_header(file)
        found |= {each.name: each for each in gridded_variables(header)}
    if variable is not None:
        chosen = choose_variable(
            Header(header.name, header.variables | found, header.attrs), variable, CLASSES, "the command"
        )
        found = {chosen.name: chosen}
    return [_inspect(without_secrets(pattern), files, each, units) for each in found.values()]


def _quantity_of(variable: Variable, file: File, units: str | None) -> Quantity | None:
    unit = units or own_unit(variable)
    if re.search(r"\b(wind|velocity|speed)\b", variable.text("long_name").lower()):  # its m/s would pass for rain
        unit = ""
    tests = (
        lambda quantity: recognised(variable, quantity),
        lambda quantity: quantity.needs_unit and unit and quantity.parse(unit),
        lambda quantity: (
            variable.name == "values" and {"tmin", "tmax"} & words_in(file.name) and quantity.unit == "degC"
        ),
        lambda quantity: (
            variable.name == "values" and {each for each in quantity.variables if each[1:]} & words_in(file.name)
        ),
    )
    return next((quantity for test in tests for quantity in QUANTITIES.values() if test(quantity)), None)


def _inspect(name: str, files: list[File], variable: Variable, units: str | None) -> Inspection:
    notes, report = Notes(quiet=True), Inspection(variable.name)
    quantity = _quantity_of(variable, files[0], units)
    source, key = Source(path=name, variable=variable.name, units=units), "its source in the recipe"
    report.facts = {"read as": quantity.name if quantity else "not recognised; a recipe can name it with `variable`"}
    report.facts["units"] = units or own_unit(variable) or "none given"
    try:
        stored = open_layer(name, files, source, CLASSES, key, notes, keep_dates=True)
        sample = take_sample(unconverted(stored))
        report.facts |= {"grid": stored.grid.describe(), "months": stored.dates.describe()}
        report.facts["range"] = f"{sample.low:.5g} to {sample.high:.5g}, in a sample"
        if stored.class_names:
            report.facts["classes"] = listing(stored.class_names.values())
        if quantity is not None:
            layer, sample = checked(open_layer(name, files, source, quantity, key, notes), notes)
            report.facts["converted"] = f"{sample.low:.5g} to {sample.high:.5g} {quantity.unit}, mean {sample.mean:.4g}"
            if quantity is PRECIPITATION and sample.whole_maps and sample.high > sample.low:
                judge_precipitation(sample.mean, sample.area_km2, key, [layer], notes)
        if quantity is not None and not quantity.may_be_static and len(set(stored.dates.slots)) < 12:
            notes.warn("It holds less than a year. For annual totals, name all the months' files with a glob.")
    except InputError as error:
        report.problem = str(error)
    report.notes = [note.removeprefix(f"{key}: ") for note in notes.assumptions + notes.warnings]
    return report
