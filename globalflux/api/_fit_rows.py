"""Which models a table allows, and the rows on which they all meet."""

from collections.abc import Sequence
from dataclasses import replace

from globalflux.core.quantities import LONG_TERM
from globalflux.errors import InputError, listing
from globalflux.field.averaging import weighted_by_zone
from globalflux.field.design import Design
from globalflux.field.fit import palmroth
from globalflux.field.fit.blocks import Sampling
from globalflux.field.fit.rows import Rows, all_rows, require_logarithm, unsuitable
from globalflux.field.leaf_area import interpolate_leaf_area
from globalflux.models import Model, find_models
from globalflux.models.catalogue import all_models
from globalflux.table.month_before import can_give_month_before, supply_month_before
from globalflux.table.records import Records


def choose_models(names: str | Sequence[str], own: list[Model], records: Records) -> list[Model]:
    records.match("flux")
    if "".join(names).strip().lower() != "all":
        models = find_models(names, own)
        for model in models:
            _require_drivers(model, records)
        return models
    models = [model for model in all_models(own) if _is_at_hand(model, records) and not unsuitable(model, records)]
    if not models:
        raise InputError(
            f"{records.name} has the drivers of no model; its columns are {listing(records.sheet.headers, 15)}.\n"
            "Name them with --column, as in --column soil_temperature=HEADER, or with coordinates add "
            "--climate builtin."
        )
    records.notes.assume(f"The table's columns allow {listing((model.name for model in models), 30)}.")
    return models


def _is_at_hand(model: Model, records: Records) -> bool:
    """A table's own column of aridity may have gaps, which must not cost the other models their rows."""
    return all(map(records.has, model.drivers)) and (model.own or not any(map(records.candidates, _long_term(model))))


def _long_term(model: Model) -> list[str]:
    return [name for name in model.drivers if name in LONG_TERM]


def _require_drivers(model: Model, records: Records) -> None:
    if lacking := [name for name in _long_term(model) if not records.has(name)]:
        raise InputError(
            f"model {model.name} needs {listing(lacking)}, which {records.name} lacks.\n"
            f"With latitude and longitude, add --climate builtin; or name it with --column {lacking[0]}=HEADER."
        )
    if problem := unsuitable(model, records):
        raise problem
    if "previous_precipitation" in model.drivers and can_give_month_before(records):
        supply_month_before(records)


def usable_rows(
    design: Design, models: list[Model], sampling: Sampling, *, timed: bool, rain_pulse: bool
) -> dict[str, Rows]:
    """For each group, the rows that every model can use."""
    records = design.records
    records.require("flux")
    if any("lai" in model.drivers for model in models):
        interpolate_leaf_area(design)
    records.require(*dict.fromkeys(name for model in models for name in model.drivers), *["time"] * timed)
    rows = all_rows(records, models)
    require_logarithm(records, models)
    if timed:
        rows.marks.update(time=records.times, chamber=design.chambers)
    if rain_pulse:
        rows = replace(rows, drivers=rows.drivers | {"days_since_rain": palmroth.days_since_rain(design)})
    rows.marks.update(sampling.marks(records))
    rows = weighted_by_zone(rows, design)
    records.account()
    if sampling.validate_blocks and len(set(rows.marks["block"][records.kept])) < 2:
        raise InputError(
            f"{records.name}: all records lie in one {sampling.block}, so none can be held out.\n"
            "Give --validate-blocks fewer degrees, or use --validate-by."
        )
    return {group: sampling.weighted(rows[members]) for group, members in design.members().items()}
