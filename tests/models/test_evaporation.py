import numpy as np
import pytest

from globalflux.models import CATALOGUE
from globalflux.models.evaporation import Normals

YEAR = np.arange(12)


def place(temperatures, latitude):
    return Normals(np.array(temperatures, float)[:, None], np.array([latitude], float))


def test_thornthwaites_pet_at_40_north():
    normals = place([-2, 0, 5, 11, 17, 22, 25, 24, 19, 12, 5, 0], 40)
    pet = normals.pet(normals.temperature, YEAR)[:, 0]
    assert (pet.sum().round(1), pet[6].round(1), pet[0], pet[1]) == (717.6, 156.6, 0, 0)


def test_a_hot_month_on_the_equator_takes_the_parabola():
    normals = place([30] * 12, 0)
    assert normals.pet(normals.temperature, YEAR)[3, 0] == pytest.approx(-415.85 + 32.24 * 30 - 0.43 * 900)


def test_a_place_that_never_thaws_has_a_finite_index_and_a_mild_month_counts_as_its_only_one():
    normals = place([-10] * 12, 80)
    assert normals.aridity_index(np.full((12, 1), 10)) == pytest.approx([120 / 50])
    heat = (1 / 5) ** 1.514
    by_hand = 16 * (10 / heat) ** (1.792e-2 * heat + 0.49239) * 24 / 12 * 31 / 30
    assert normals.pet(np.array([[1.0]]), np.array([6]))[0, 0] == pytest.approx(by_hand, rel=1e-5)


def test_every_built_in_parameter_has_a_unit():
    assert all(set(model.units) == set(model.parameters) for model in CATALOGUE.values() if not model.own)
