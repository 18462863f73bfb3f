import math

import numpy as np
import pytest

from globalflux import InputError
from globalflux.models import find_model, make_blend


def flux(name, temperature, precipitation=100.0, parameters=None):
    model = find_model(name)
    drivers = {"temperature": np.float32([temperature]), "precipitation": np.float32([precipitation])}
    return float(model.flux(drivers, model.resolve(parameters))[0])


@pytest.mark.parametrize(
    ("name", "parameters", "by_hand"),
    [
        ("A", "all", math.exp(0.611 + 0.0379 * 15 * 5 / 7.57) - 1),
        ("A", "natural", math.exp(0.579 + 0.0396 * 15 * 5 / 7.19) - 1),
        ("A", "disturbed", math.exp(0.695 + 0.0339 * 15 * 5 / 8.77) - 1),
        ("B", "all", 1.33 * math.exp(0.0399 * 15) * 5 / 6.63),
        ("B", "natural", 1.17 * math.exp(0.0459 * 15) * 5 / 6.39),
        ("B", "disturbed", 1.63 * math.exp(0.0306 * 15) * 5 / 6.94),
        ("B", "raich-2002", 1.25 * math.exp(0.05452 * 15) * 5 / 9.259),
        ("C", None, math.exp(0.282 + 0.0271 * 15) - 1),
        ("D", None, 0.286 + 0.0568 * 15),
        ("raich-schlesinger", None, 9.26 * 15 + 0.0127 * 15 * 50 + 289),
    ],
)
def test_every_published_set(name, parameters, by_hand):
    assert flux(name, 15, 50, parameters) == pytest.approx(by_hand, rel=1e-6)


@pytest.mark.parametrize("name", "ABCD")
def test_temperature_limits(name):
    assert flux(name, -13.4) == 0
    assert flux(name, 40) == flux(name, 33.5) > flux(name, 33.4)
    assert math.isnan(flux(name, math.nan))


@pytest.mark.parametrize("stored", [-13.3, np.float32(259.85) - np.float32(273.15), np.float32(-133) * np.float32(0.1)])
def test_exactly_the_limit_is_not_below_it(stored):
    assert flux("B", stored) == pytest.approx(1.33 * math.exp(-0.0399 * 13.3) * 10 / 11.63, rel=1e-5)


def test_never_negative():
    assert flux("C", -12) == flux("D", -6) == flux("raich-schlesinger", -40) == 0


def test_missing_rain_is_missing_even_in_the_cold():
    assert math.isnan(flux("B", -30, math.nan))


def test_disturbed_share_is_capped_by_the_wetland():
    drivers = {"temperature": np.array([15.0]), "precipitation": np.array([50.0])}
    blend = make_blend(find_model("B"), None, wetland=True, disturbed=True)
    wet, disturbed, natural = flux("D", 15), flux("B", 15, 50, "disturbed"), flux("B", 15, 50, "natural")
    assert blend.flux(drivers, np.array([0.2]), np.array([0.3])) == pytest.approx(
        0.2 * wet + 0.3 * disturbed + 0.5 * natural
    )
    assert blend.flux(drivers, np.array([0.6]), np.array([0.9])) == pytest.approx(0.6 * wet + 0.4 * disturbed)


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ("naturl", "Did you mean 'natural'"),
        ({"F": 1}, "lack Q, K"),
        ({"F": 1, "Q": 0, "K": -1}, "above 0"),
        ({"Z": 1}, "no parameter 'Z'"),
    ],
)
def test_bad_parameters(parameters, words):
    with pytest.raises(InputError, match=words):
        find_model("b").resolve(parameters)
