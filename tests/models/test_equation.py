"""Typed equations, against Python's own arithmetic, and against text that is no equation."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from globalflux import InputError
from globalflux.models.equation import FUNCTIONS, parse_equation


def value_of(text, **names):
    with np.errstate(all="ignore"):
        return parse_equation(text, names)(**names)


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("1 + 2 * 3 - 8 / 4 / 2", 6),
        ("-x^2", -9),
        ("2^-x * 2 ** 3 ** 2", 64),
        ("(x - 1)^2 − .5e1", -1),
        ("exp(log(x)) + sqrt(abs(-16)) + log10(100)", 9),
        ("min(x, 5, 2) + max(x, 1) + clip(x, 0, 1)", 6),
        ("where(x >= 3, 10, 20) + (x < 3) + (x == 3) + (x != 3)", 11),
        ("(0 < x <= 3) - (4 < x < 9) - (x > 1) - (x > 2)", -1),
        ("1 +\n\tatan(1) * 4", 1 + math.pi),
    ],
)
def test_arithmetic(text, right):
    assert value_of(text, x=3.0) == pytest.approx(right)


def test_float32_stays_so_and_its_rounding_crosses_no_limit():
    celsius = np.float32([259.85, 259.84]) - np.float32(273.15)
    found = value_of("exp(k / 2) * (T >= -13.3)", T=celsius, k=0.0)
    assert (found.dtype, found.tolist()) == (np.float32, [1, 0])


@pytest.mark.parametrize(
    ("text", "character", "cause"),
    [
        ("2 * temp", 5, "Did you mean 'temperature'"),
        ("2 * T", 5, "Did you mean 'temperature'"),
        ("2 temperature", 3, "a product needs its `*`"),
        ("exp(temperature", 16, "not closed"),
        ("temperature +", 14, "ends too early"),
        ("1 + exp(1, 2)", 5, "exp takes 1"),
        ("temperature.real", 12, "'.' cannot stand here"),
        ("__import__('os')", 1, "no function"),
        ("temperature[0]", 12, "cannot stand here"),
        ("1 if temperature else 2", 3, "where("),
        ("1,5", 2, "decimals a point"),
        ("1e999", 1, "too large"),
        ("", 1, "ends too early"),
        ("(" * 2000 + "1", 51, "deeper than the limit"),
        ("-" * 2000 + "1", 51, "deeper than the limit"),
    ],
    ids=lambda each: str(each)[:20],
)
def test_a_refusal_gives_the_place_and_the_cause(text, character, cause):
    with pytest.raises(InputError, match=f"at character {character},") as refused:
        parse_equation(text, ["temperature"])
    assert cause in str(refused.value)


def test_sizes_are_limited_but_a_long_sum_is_fine():
    assert value_of("+".join(["1"] * 2500)) == 2500
    with pytest.raises(InputError, match="over the limit of 5,000"):
        parse_equation("1+" * 10**6, [])
    with pytest.raises(InputError, match="too many ranges"):
        parse_equation("(0<" * 40 + "1" + "<2)" * 40, [])


PIECES = [*"+-*/^(),<>=.'[]%_ ", "**", "<=", "x", "1", "2.5e", "0", "²", "٣", "\0", "lambda", *FUNCTIONS]


@settings(max_examples=1000)
@given(st.one_of(st.lists(st.sampled_from(PIECES), max_size=12).map("".join), st.text(max_size=12)))
def test_any_text_is_an_equation_or_is_refused_with_its_place(text):
    try:
        found = value_of(text, x=np.array([-1.0, 0, 2]))
    except InputError as error:
        assert str(error).startswith("at character ")
    else:
        assert np.asarray(found).dtype == float


def joined(parts):
    binary = st.tuples(parts, st.sampled_from(["+", "-", "*", "/"]), parts).map(" ".join)
    return st.one_of(binary, parts.map("({})".format), parts.map("-{}".format), parts.map("({})**2".format))


@settings(max_examples=200)
@given(st.recursive(st.sampled_from(["x", "0.7", "3.1"]), joined, max_leaves=8))
def test_precedence_is_pythons(text):
    try:
        right = eval(text, {"x": 1.9})
    except ZeroDivisionError:
        return
    assert value_of(text, x=1.9) == pytest.approx(right, rel=1e-9)
