"""Saying what is probably wrong when values contradict their unit."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.quantities import Quantity
from globalflux.errors import InputError
from globalflux.raster.meaning.holding import find_anomaly
from globalflux.raster.meaning.statements import Statements
from globalflux.raster.producers.known import storage_of

_SCALES = {0.1: "tenths", 0.01: "hundredths", 0.001: "thousandths", 0.0001: "ten-thousandths"}
_FEW_FILLS = 5
_NAMES = {"K": "kelvin", "%": "percent"}
_WHOLES = {"degC": "a degree", "K": "a kelvin", "%": "a percent", "1": "the whole"}


@dataclass(frozen=True)
class Evidence:
    """Values as they stand before their unit is applied, and what else is known of them."""

    values: Array
    quantity: Quantity
    unit: str  # empty if there is none
    lengths: Mapping[str, float]  # of a step, in each time that a rate can be per
    said: Statements = field(default_factory=Statements)
    recipe_scale: float = 1.0  # which the values already have, and which advice replaces

    def converted(self, unit: str, scale: float = 1.0) -> Array:
        parsed = self.quantity.parse(unit)
        if parsed is None or parsed.per_cell:
            return np.full(len(self.values), np.nan)
        length = self.lengths[parsed.per] if parsed.per else 1
        return self.values.astype(float) * scale * parsed.scale * length + parsed.offset

    def possible(self, unit: str, scale: float = 1.0) -> Array:
        converted, quantity = self.converted(unit, scale), self.quantity
        return (converted >= quantity.lowest - quantity.slack) & (converted <= quantity.highest + quantity.slack)

    def mean(self, unit: str, scale: float = 1.0) -> float:
        """Of rain in a month, or of NPP in a year."""
        return (
            float(self.converted(unit, scale).mean()) / self.lengths["year" if self.quantity.name == "npp" else "month"]
        )


def contradiction(where: str, when: str, evidence: Evidence, key: str) -> InputError:
    label, quantity = f"is labelled {evidence.unit}" if evidence.unit else "has no unit", evidence.quantity
    return InputError(
        f"{where} {label} but runs from {evidence.values.min():.5g} to {evidence.values.max():.5g}{when}. The values "
        f"contradict the units: {quantity.name.replace('_', ' ')} lies within {quantity.lowest:g} to "
        f"{quantity.highest:g}{'' if quantity.unit == '1' else ' ' + quantity.unit}.\n{next(_mends(evidence, key))}"
    )


def _mends(evidence: Evidence, key: str) -> Iterator[str]:
    values, quantity = evidence.values, evidence.quantity
    unit = evidence.unit or quantity.unit
    if find_anomaly(evidence.said, quantity) and ".sum." not in key:
        yield "The file calls it an anomaly. Add it to its climatology with `sum: [CLIMATOLOGY, ANOMALY]`."
    if advice := producers_advice(evidence, key):
        yield advice
    good = evidence.possible(unit)
    bad = np.unique(values[~good])
    rest = replace(evidence, values=values[good])
    rest_is_usual = good.any() and (quantity.usual_mean is None or rest.mean(unit) < 2 * quantity.usual_mean[1])
    if rest_is_usual and (len(bad) == 1 or (len(bad) <= _FEW_FILLS and good.mean() > 0.9)):
        fills = ", ".join(f"{fill / evidence.recipe_scale:.9g}" for fill in bad)
        marks, line = ("marks", fills) if len(bad) == 1 else ("mark", f"[{fills}]")
        yield f"If {fills} {marks} missing cells, add `missing: {line}` to {key}. If not, correct the file."
    if good.mean() > 0.99 and rest_is_usual:
        yield (
            f"Only {np.count_nonzero(~good):,} values are impossible. Correct them, or list them under `missing:` "
            f"in {key}."
        )
    if quantity.name == "temperature_change" and values.min() > 150:
        yield "It looks like a temperature, not a change in one. Subtract the reference climate from it first."
    if quantity.name == "precipitation_factor" and values.min() < 0:
        whole = 100 if quantity.parse(unit) == quantity.parse("%") else 1
        yield f"It looks like the change itself, where 0 is no change. If so, add `offset: {whole}` to {key}."
    if quantity.lowest == 0 and values.min() < 0 and good[values >= 0].all():
        yield (
            "Some are clearly negative. If it is an anomaly, give `sum: [CLIMATOLOGY, ANOMALY]`; list fill values "
            f"under `missing:` in {key}."
        )
    area = " If it is an area in each cell, add `units: km2`." if quantity.name.startswith(("wet", "dist")) else ""
    yield likely_reading(evidence, key) + area


def producers_advice(evidence: Evidence, key: str) -> str | None:
    """For a file that bears a product's name, and whose numbers are still as that product stores them."""
    if (known := storage_of(evidence.said.file_name, evidence.quantity.name)) is None:
        return None
    product, storage = known
    stored = evidence.values / evidence.recipe_scale
    if storage.scale != 1 and not np.allclose(stored, np.round(stored), rtol=1e-6, atol=0):
        return None
    unit = evidence.quantity.parse(storage.units)
    if (
        not (unit and unit.per_cell)
        and not evidence.possible(storage.units, storage.scale / evidence.recipe_scale).all()
    ):
        return None
    line = f"`units: {storage.units}`"
    if storage.scale != 1 or evidence.recipe_scale != 1:
        line += f" and `scale: {storage.scale:g}`"
    return f"{product} stores {_in_words(storage.units, storage.scale)}. Add {line} to {key}."


def likely_reading(evidence: Evidence, key: str) -> str:
    """The two likeliest ways to read the values, as lines for the recipe."""
    readings = list(_readings(evidence))
    if usual := evidence.quantity.usual_mean:
        amount = evidence.unit.partition("/")[0]  # the time is more often wrong than the amount
        readings.sort(
            key=lambda reading: (
                not usual[0] <= evidence.mean(*reading) <= usual[1],
                reading[1] != 1,
                reading[0].partition("/")[0] != amount,
            )
        )
    if not readings:
        return (
            f"State what it holds with `units:` (such as {', '.join(evidence.quantity.examples)}), `scale:`, "
            f"`offset:` or `missing:` in {key}."
        )
    lines = []
    for unit, scale in readings[:2]:
        keys = [] if unit == evidence.unit else [f"`units: {quoted(unit)}`"]
        keys += [] if scale == 1 else [f"`scale: {scale * evidence.recipe_scale:g}`"]
        lines.append((_in_words(unit, scale), " and ".join(keys)))
    second = "".join(f" If the producer's notes say {words}, add {line}." for words, line in lines[1:])
    return f"It looks like {lines[0][0]}. If so, add {lines[0][1]} to {key}.{second}"


def _readings(evidence: Evidence) -> Iterator[tuple[str, float]]:
    """Every other unit and scale with which all the values are possible. A slip of the unit is the commoner."""
    units = evidence.quantity.examples
    candidates = [
        (unit, 1.0) for unit in units if evidence.quantity.parse(unit) != evidence.quantity.parse(evidence.unit)
    ]
    scaled = dict.fromkeys((evidence.unit or units[0], *(unit for unit in units if unit == "K"))) if units else {}
    candidates += [(unit, scale) for scale in _SCALES for unit in scaled]
    return (candidate for candidate in candidates if evidence.possible(*candidate).all())


def _in_words(unit: str, scale: float) -> str:
    if scale == 1:
        return _NAMES.get(unit, unit)
    return f"{_SCALES[scale]} of {_WHOLES.get(unit, unit)}"


def quoted(unit: str) -> str:
    """A unit as YAML takes it."""
    return f"'{unit}'" if unit == "%" else unit
