"""Validation and the bootstrap. Both move whole blocks, since rows of one site or season are not independent."""

from collections.abc import Iterator

import numpy as np

from globalflux.core.arrays import Array
from globalflux.field.fit.rows import Rows
from globalflux.field.fit.solve import Estimator, Undetermined, predict
from globalflux.models import Model
from globalflux.models.catalogue import Parameters

MOST_FOLDS = 10


def _blocks(rows: Rows) -> tuple[Array, int]:
    """Each row's block, and their number. Without blocks, each row is its own."""
    names, blocks = np.unique(rows.marks.get("block", np.arange(len(rows))), return_inverse=True)
    return blocks, len(names)


def held_out(model: Model, estimate: Estimator, rows: Rows, start: Parameters, seed: int) -> Array:
    """Each row's flux as predicted by a fit that never saw its block."""
    blocks, count = _blocks(rows)
    if count < 2:
        raise Undetermined("there is only one block, so none can be held out")
    folds = (np.random.default_rng(seed).permutation(count) % MOST_FOLDS)[blocks]
    predicted = np.empty(len(rows))
    for fold in np.unique(folds):
        predicted[folds == fold] = predict(model, rows[folds == fold], estimate(rows[folds != fold], start).parameters)
    return predicted


def bootstrap(estimate: Estimator, rows: Rows, start: Parameters, draws: int, seed: int) -> Iterator[Parameters | None]:
    """Parameters refitted to blocks drawn with replacement; None for a draw that cannot be fitted."""
    blocks, count = _blocks(rows)
    if count < 2:
        raise Undetermined("there is only one block, so there is nothing to resample")
    random = np.random.default_rng(seed)
    for _ in range(draws):
        times_drawn = np.bincount(random.integers(count, size=count), minlength=count)
        try:
            yield estimate(rows.weighted(times_drawn[blocks].astype(float)), start).parameters
        except Undetermined:
            yield None
