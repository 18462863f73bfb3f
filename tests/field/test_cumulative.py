import itertools

import numpy as np
import pandas as pd
import pytest

import globalflux

pytestmark = pytest.mark.usefixtures("undrawn")


def test_swaps_are_averaged_over_all_orders_on_shared_days(tmp_path):
    wave, times = np.sin(np.linspace(0, 2 * np.pi, 310)), pd.date_range("2001-06-01", periods=310)
    pine = pd.DataFrame({"time": times, "soil_temperature": 15.6 + 7 * wave, "soil_water": 0.21 - 0.07 * wave})
    oak = pd.DataFrame({"time": times, "soil_temperature": 17.2 + 8 * wave, "soil_water": 0.23 - 0.07 * wave})
    table = pd.concat([pine.assign(stand="pine"), oak.drop(range(50, 56)).assign(stand="oak")])
    found = globalflux.attribute(table, "palmroth", "stand", tmp_path, parameters="pine-1,hardwood-1").table(
        "cumulative"
    )
    pine, oak = (each.drop(range(50, 56)) for each in (pine, oak))
    first = [(0.840, 0.103), pine.soil_temperature, (32.04, 3.64), pine.soil_water]
    second = [(0.534, 0.121), oak.soil_temperature, (28.82, 2.89), oak.soil_water]

    def total(swapped):
        (base, a), warmth, (b, c), water = ((second if n in swapped else first)[n] for n in range(4))
        return np.sum(base * np.exp(a * warmth) * (1 - np.exp(c - b * water))) * 12.011 * 0.0864

    orders = list(itertools.permutations(range(4)))
    parts = [np.mean([total(o[: o.index(n) + 1]) - total(o[: o.index(n)]) for o in orders]) for n in range(4)]
    assert found.gc_m2.tolist() == pytest.approx([*parts, total(range(4)) - total(())], rel=1e-4)
    assert np.sign(parts).tolist() == np.sign([-133, 206, 120, 76]).tolist()  # the paper's days are not published
    assert set(found.days) == {304}
