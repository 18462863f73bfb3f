"""Units that are lacking, or that the rest of a file, or the mean of its values, contradicts."""

import re
from dataclasses import replace

import numpy as np

from globalflux.core.notes import Notes
from globalflux.core.quantities import LAND_FRACTION, SOIL_WATER
from globalflux.errors import InputError
from globalflux.raster.checks.sample import CONTINENTAL_KM2, Sample, take_sample, unconverted
from globalflux.raster.layer import Layer, Piece
from globalflux.raster.meaning.advice import likely_reading, producers_advice
from globalflux.raster.meaning.statements import Statements
from globalflux.raster.producers.known import storage_of

_WETTEST_DAILY_MEAN = 20  # mm; a region's mean above this is no day's
_RICHEST_MONTH = 250  # g C m-2; a region's mean NPP above this is no month's
_BY_LENGTH = re.compile(r"(mul|div)(dp[my]|c,(12|28|29|30|31|36[056])(\.\d*)?)?|a?exprf?(,.*)?")
_ANNUAL = r"annual|year|(?<![a-z])(ann|yr)(?![a-z])"


def require_units(layer: Layer) -> None:
    """A share needs none, unless its producer is known to give something else."""
    bare = [index for index, piece in enumerate(layer.pieces) if not piece.unit_text and index in layer.dates.pieces]
    if not bare:
        return
    piece, quantity = layer.pieces[bare[0]], layer.quantity
    known = storage_of(piece.said.file_name, quantity.name)
    if not quantity.needs_unit and not (known and quantity.parse(known[1].units) != piece.unit):
        return
    dates = layer.dates[np.isin(layer.dates.pieces, bare)]
    sample = take_sample(unconverted(replace(layer, dates=dates)))
    evidence = layer.evidence(sample.known if sample.area_km2 else np.zeros(1), dates)
    raise InputError(
        f"{piece.name}: '{layer.variable}' has no units; its values run from {sample.low:.5g} to {sample.high:.5g}.\n"
        f"{producers_advice(evidence, layer.key) or likely_reading(evidence, layer.key)}"
    )


def check_percent(layer: Layer, sample: Sample, notes: Notes) -> None:
    piece = layer.pieces[0]
    is_percent = piece.unit.scale == 0.01 and not piece.unit.per_cell and layer.quantity.unit in ("1", "m3/m3")
    if not is_percent or not 0 < sample.high <= 0.0101:
        return
    doubt = f"{layer.name}: '{layer.variable}' is labelled {piece.unit_text} but never exceeds 1."
    mend = f"If it is a fraction, add `units: {layer.quantity.unit}` to {layer.key}."
    if layer.quantity in (SOIL_WATER, LAND_FRACTION):  # neither is under 1% everywhere
        raise InputError(f"{doubt}\n{mend}")
    if not layer.units_stated:
        mend += " If it is percent, add `units: '%'`."
        if sample.whole_maps:
            raise InputError(f"{doubt}\n{mend}")
        notes.warn(f"{doubt} {mend}")


def refuse_summed_rates(layer: Layer) -> None:
    """Summing over time leaves a rate's unit as it was."""
    monthly = layer.dates.kind in ("monthly", "climatology")
    for piece in _unsettled(layer):
        if piece.unit.per == "day" or (piece.unit.per == "month" and not monthly):
            _refuse(layer, piece, _summed_rate(piece, monthly, layer.quantity.name))


def refuse_averaged_amounts(layer: Layer, sample: Sample) -> None:
    """Averaging leaves an amount's unit as it was. Values too large for the shorter step clear the doubt."""
    monthly, quantity = layer.dates.kind in ("monthly", "climatology"), layer.quantity.name
    for piece in _unsettled(layer):
        if quantity == "precipitation" and monthly and piece.unit.per in ("step", "month"):
            if sample.low >= 0 and 0 < sample.mean < _WETTEST_DAILY_MEAN:
                _refuse(layer, piece, _mean_day(piece))
        elif quantity == "npp" and not monthly and piece.unit.per == "step" and sample.mean < _RICHEST_MONTH:
            _refuse(layer, piece, _mean_step(piece))


def _unsettled(layer: Layer) -> tuple[Piece, ...]:
    return () if layer.units_stated or layer.dates.step_days else layer.pieces


def _refuse(layer: Layer, piece: Piece, doubt_and_mend: tuple[str, str] | None) -> None:
    if doubt_and_mend:
        doubt, mend = doubt_and_mend
        raise InputError(
            f"{piece.name}: '{layer.variable}' is labelled {piece.unit_text}, but {doubt}.\n"
            f"{mend} to {layer.key}. If the label is right, add `units: {piece.unit_text}`."
        )


def _last_reduction(said: Statements, over: str) -> str | None:
    """How CDO last reduced time: `sum` or `mean`, or `rescaled` if someone has allowed for the length of a step."""
    if any(map(_BY_LENGTH.fullmatch, said.operators)):
        return "rescaled"
    found = next(filter(None, (re.fullmatch(rf"(?:{over})(sum|mean|avg)", each) for each in said.operators)), None)
    return found and found[1].replace("avg", "mean")


def _summed_rate(piece: Piece, monthly: bool, quantity: str) -> tuple[str, str] | None:
    said = piece.said
    reduction = _last_reduction(said, "mon" if monthly else "year")
    is_total = re.search(rf"{'monthly' if monthly else 'annual'} (total|sum|accumul)", said.description)
    if reduction == "sum":
        witness = "its history"
    elif reduction is None and "sum" in said.time_methods:
        witness = "its cell_methods"
    elif (
        reduction is None
        and is_total
        and not re.search(r"rate|daily|per day|(s-1|/s)$", said.description + piece.unit_text)
    ):
        witness = "its description"
    else:
        return None
    if not monthly:
        line = f"`units: {piece.unit_text}` and `scale: 0.0833333`"
        return f"by {witness} it is summed over the year", f"If it is the sum of twelve monthly values, add {line}"
    line = f"`units: {'gC/m2' if quantity == 'npp' else 'mm'}/month`"
    if piece.unit.scale != 1:
        line += f" and `scale: {piece.unit.scale * piece.packing.recipe_scale:g}`"
    return f"by {witness} it is summed over the month", f"If it is the sum of daily values, add {line}"


def _mean_day(piece: Piece) -> tuple[str, str] | None:
    said = piece.said
    if (reduction := _last_reduction(said, "mon")) in ("sum", "rescaled"):
        return None
    if said.step_type == "avgad":
        witness = "its GRIB step type, avgad,"
    elif reduction == "mean" and "monsum" not in said.operators and piece.unit.per == "step":
        witness = "its history"
    elif "sum within days" in said.time_methods or re.search(
        r"mm ?(/|per) ?d(ay)?\b|(mean|average) daily", said.description
    ):
        witness = "its description"
    else:
        return None
    depth = {1: "mm", 10: "cm", 25.4: "in", 1000: "m"}.get(round(piece.unit.scale, 6), f"{piece.unit.scale:g} mm")
    return f"by {witness} it is a mean day's amount", f"If so, add `units: {depth}/day`"


def _mean_step(piece: Piece) -> tuple[str, str] | None:
    said = piece.said
    words = f"{said.name} {said.description} {said.about_file}"
    reduction = _last_reduction(said, "year|yearmon")
    if reduction in ("sum", "rescaled") or re.search(_ANNUAL, words) or storage_of(said.file_name, "npp"):
        return None
    averaged = reduction or "mean" in said.time_methods or {"timmean", "timavg"} & set(said.operators)
    if "sum" in said.time_methods or not (averaged or re.search("monthly|daily|8.day", words)):
        return None
    step = "day" if "daily" in words else "month"
    return (
        "the file speaks of a mean or of shorter steps, so it may not be a year's amount",
        f"If it is a mean {step}'s, add `units: {piece.unit_text}/{step}`",
    )


def check_producers_scale(layer: Layer, sample: Sample, notes: Notes) -> None:
    """A dry land's rain is still possible when it is ten times too much."""
    piece = layer.pieces[0]
    known = storage_of(piece.said.file_name, layer.quantity.name)
    if (
        known is None
        or layer.quantity.name != "precipitation"
        or known[1].scale == 1
        or piece.cube.dtype.kind == "f"
        or piece.packing.scale != piece.packing.recipe_scale
    ):
        return
    product, storage = known
    unit = layer.quantity.parse(storage.units)
    assert unit is not None
    times = piece.packing.scale * piece.unit.scale / (storage.scale * unit.scale)
    if times > 1.01 and sample.mean / times > 3:  # or else someone has already scaled it
        notes.warn(
            f"{layer.key}: {product}'s numbers need `units: {storage.units}` and `scale: {storage.scale:g}`. As the "
            f"recipe reads them, they are {times:.3g} times as large."
        )


def judge_precipitation(mean: float, area_km2: float, key: str, layers: list[Layer], notes: Notes) -> None:
    """Rain in a wrong unit is rarely impossible in one cell, but its mean over a wide area gives it away."""
    wide = area_km2 > CONTINENTAL_KM2
    if (20 <= mean <= 300) if wide else (8 <= mean <= 700):
        return
    one = layers[0].evidence(np.ones(1))
    doubt = (
        f"{key} averages {mean:.3g} mm a month over {area_km2:,.0f} km2; the world's land gets about 70. "
        "The values may contradict the units."
    )
    mend = likely_reading(replace(one, values=np.array([mean / one.mean(one.unit)])), key)
    if wide and not 6 <= mean <= 600:
        raise InputError(f"{doubt}\n{mend}")
    if not all(layer.units_stated for layer in layers) and not 0.5 <= mean <= 1500:
        raise InputError(f"{doubt}\n{mend} If the label is right, repeat it under `units:`.")
    notes.warn(f"{doubt} {mend}")
