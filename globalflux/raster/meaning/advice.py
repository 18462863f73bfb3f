"""Saying what is probably wrong when values contradict their unit."""

from collections.abc import Iterator

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.quantities import Quantity
from globalflux.errors import InputError

_SCALES = {0.1: "tenths", 0.01: "hundredths", 0.001: "thousandths", 0.0001: "ten-thousandths"}


def contradiction(
    where: str, when: str, unit: str, values: Array, quantity: Quantity, lengths: dict[str, float], key: str
) -> InputError:
    """`values` are in the stated unit, and `lengths` are a step's length in each time that a rate can be per."""
    label = f"is labelled {unit}" if unit else "has no unit"
    mend = next(_mends(unit, values, quantity, lengths, key))
    return InputError(
        f"{where} {label} but runs from {values.min():.5g} to {values.max():.5g}{when}. The values contradict the "
        f"units: {quantity.name.replace('_', ' ')} lies within {quantity.lowest:g} to {quantity.highest:g}"
        f"{'' if quantity.unit == '1' else ' ' + quantity.unit}.\n{mend}"
    )


def _mends(unit: str, values: Array, quantity: Quantity, lengths: dict[str, float], key: str) -> Iterator[str]:
    def possible(text: str, scale: float = 1.0) -> Array:
        parsed = quantity.parse(text)
        if parsed is None or parsed.per_cell:
            return np.zeros(len(values), bool)
        converted = values.astype(float) * scale * parsed.scale * lengths[parsed.per or "step"] + parsed.offset
        return (converted >= quantity.lowest - quantity.slack) & (converted <= quantity.highest + quantity.slack)

    unit = unit or quantity.unit
    good = possible(unit)
    bad = np.unique(values[~good])
    if len(bad) == 1 and good.any():
        yield f"If {bad[0]:.9g} marks missing cells, add `missing: {bad[0]:.9g}` to {key}. If not, correct the file."
    if good.mean() > 0.99:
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
            "Some are clearly negative. Give actual amounts, not anomalies, or list fill values under `missing:` "
            f"in {key}."
        )
    other_units = [text for text in quantity.examples if possible(text).all()]
    for text in other_units[:1]:
        name = {"K": "kelvin", "%": "percent"}.get(text, text)
        area = " If it is km2 in each cell, as HYDE's is, add `units: km2`." * quantity.name.startswith(("wet", "dist"))
        yield f"It looks like {name}. If so, add `units: {quoted(text)}` to {key}.{area}"
    if quantity.name.startswith(("wet", "dist")):
        yield f"If it is an area in each cell, as HYDE's is, add `units: km2` to {key}."
    for scale, name in _SCALES.items():
        if possible(unit, scale).all():
            of = " of a degree" if quantity.unit == "degC" else ""
            further = " Check the producer's notes: a smaller scale would fit too." * (quantity.lowest == 0)
            yield f"It looks like {name}{of}. If so, add `scale: {scale}` to {key}.{further}"
        for text in quantity.examples:
            if possible(text, scale).all() and text == "K":
                yield f"It looks like {name} of a kelvin. If so, add `scale: {scale}` and `units: K` to {key}."
    yield f"State what it holds with `units:`, `scale:`, `offset:` or `missing:` in {key}."


def quoted(unit: str) -> str:
    """A unit as YAML takes it."""
    return f"'{unit}'" if unit == "%" else unit
