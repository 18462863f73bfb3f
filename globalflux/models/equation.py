"""A typed equation as a list of operations from a fixed set. It is never run as Python."""

import functools
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from globalflux.core import limits
from globalflux.errors import InputError, suggest

_TOKEN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[^\W\d]\w*|\*\*|[<>=!]=|\S")
_SAME_WITHIN = 1e-5  # files hold float32, in which -13.3 degC may come out a hair lower


def _compare(keep: Callable[[Any, Any], Any], a: Any, b: Any) -> Any:
    """`keep` judges the difference against what is only rounding."""
    difference = a - b
    return np.asarray(keep(difference, _SAME_WITHIN * abs(b)), np.result_type(difference))


_COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": lambda difference, rounding: difference < -rounding,
    "<=": lambda difference, rounding: difference <= rounding,
    ">": lambda difference, rounding: difference > rounding,
    ">=": lambda difference, rounding: difference >= -rounding,
    "==": lambda difference, rounding: abs(difference) <= rounding,
    "!=": lambda difference, rounding: abs(difference) > rounding,
}
_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "negative": np.negative,
} | {sign: functools.partial(_compare, keep) for sign, keep in _COMPARISONS.items()}
# Each function, and how many arguments it takes. Those that take two take more as well.
FUNCTIONS: dict[str, tuple[Callable[..., Any], int]] = {
    **{name: (getattr(np, name), 1) for name in ("exp", "log", "log10", "sqrt", "abs", "tanh", "sin", "cos", "atan")},
    "min": (lambda *values: functools.reduce(np.minimum, values), 2),
    "max": (lambda *values: functools.reduce(np.maximum, values), 2),
    "clip": (np.clip, 3),
    "where": (np.where, 3),
}

Step = float | str | tuple[str, int]  # a number, a name, or an operation on so many of the latest values


@dataclass(frozen=True)
class Equation:
    steps: tuple[Step, ...]

    @property
    def names(self) -> set[str]:
        return {step for step in self.steps if isinstance(step, str)}

    def __call__(self, /, **values: Any) -> Any:
        stack: list[Any] = []
        for step in self.steps:
            if not isinstance(step, tuple):
                stack.append(values[step] if isinstance(step, str) else step)
                continue
            name, count = step
            result = (_OPERATORS.get(name) or FUNCTIONS[name][0])(*stack[-count:])
            stack[-count:] = [result if np.ndim(result) else float(result)]  # NumPy's float64 would widen the arrays
        return stack[0]


def parse_equation(text: str, names: Collection[str]) -> Equation:
    """`names` are the drivers and parameters that it may use.

    >>> parse_equation("-2^2 + max(T, 1, 3) * (0 < T <= 5)", ["T"])(T=5.0)
    1.0
    """
    mend = "Simplify it, or write it as a Python function under `globalflux.model`."
    limits.enforce(len(text), limits.EQUATION_LENGTH, "characters in the equation", mend)
    return Equation(tuple(_Parser(text, names).whole()))


class _Parser:
    """Each method reads one level of precedence, and returns its steps."""

    def __init__(self, text: str, names: Collection[str]) -> None:
        self.text, self.names, self.index, self.depth = re.sub(r"\s", " ", text).replace("−", "-"), names, 0, 0
        self.tokens = [(found[0], found.start()) for found in _TOKEN.finditer(self.text)] + [("", len(text))]

    def whole(self) -> list[Step]:
        steps = self.comparison()
        self.expect("")
        return steps

    def comparison(self) -> list[Step]:
        first = self.terms()
        if not (sign := self.take(*_COMPARISONS)):
            return first
        second = self.terms()
        steps: list[Step] = [*first, *second, (sign, 2)]
        if sign := self.take(*_COMPARISONS):  # as in 0 < T < 30
            steps += [*second, *self.terms(), (sign, 2), ("*", 2)]
            if len(steps) > 2 * limits.EQUATION_LENGTH:  # nested ranges double at every level
                self.refuse("too many ranges lie within each other", "Simplify it.")
        return steps

    def terms(self) -> list[Step]:
        steps = self.factors()
        while sign := self.take("+", "-"):
            steps += [*self.factors(), (sign, 2)]
        return steps

    def factors(self) -> list[Step]:
        steps = self.signed()
        while sign := self.take("*", "/"):
            steps += [*self.signed(), (sign, 2)]
        return steps

    def signed(self) -> list[Step]:
        self.depth += 1
        if self.depth > limits.EQUATION_DEPTH:
            self.refuse(f"it is nested deeper than the limit of {limits.EQUATION_DEPTH}", "Simplify it.")
        if sign := self.take("+", "-"):
            steps = [*self.signed(), ("negative", 1)] if sign == "-" else self.signed()
        else:
            steps = self.value()
            if self.take("^", "**"):
                steps += [*self.signed(), ("^", 2)]
        self.depth -= 1
        return steps

    def value(self) -> list[Step]:
        token = self.tokens[self.index][0]
        if self.take("("):
            steps = self.comparison()
            self.expect(")")
            return steps
        if re.match(r"\.?\d", token):
            if not np.isfinite(float(token)):
                self.refuse(f"{token:.20} is too large", "Give a smaller number.")
            self.index += 1
            return [float(token)]
        if not re.match(r"\w", token):
            self.refuse(
                f"'{token}' cannot stand here" if token else "it ends too early", "Put a number or a name here."
            )
        if self.tokens[self.index + 1][0] == "(" and token not in self.names:
            return self.call(token)
        if token not in self.names:
            meant = _SYMBOLS.get(token, token[:60])
            self.refuse(f"'{token:.60}' is neither a driver nor a parameter", suggest(meant, self.names))
        self.index += 1
        return [token]

    def call(self, name: str) -> list[Step]:
        if name not in FUNCTIONS:
            self.refuse(f"'{name:.60}' is no function that an equation may use", suggest(name[:60], FUNCTIONS))
        start, wanted = self.index, FUNCTIONS[name][1]
        self.index += 2
        arguments = [self.comparison()]
        while self.take(","):
            arguments.append(self.comparison())
        self.expect(")")
        if len(arguments) != wanted and not len(arguments) > wanted == 2:
            self.index = start
            self.refuse(f"{name} takes {wanted} in its brackets, not {len(arguments)}", "Separate them by commas.")
        return [*(step for steps in arguments for step in steps), (name, len(arguments))]

    def take(self, *wanted: str) -> str:
        if (token := self.tokens[self.index][0]) not in wanted:
            return ""
        self.index += 1
        return token

    def expect(self, wanted: str) -> None:
        if (token := self.tokens[self.index][0]) == wanted:
            self.index += 1
        elif not token:
            self.refuse("a bracket is not closed", "Add the `)`.")
        else:
            mend = "Join values by + - * / ^ or a comparison; a product needs its `*`, and decimals a point."
            self.refuse(f"'{token:.60}' cannot stand here", _MENDS.get(token, mend))

    def refuse(self, cause: str, mend: str) -> NoReturn:
        at = self.tokens[self.index][1]
        first = max(0, at - 50)
        shown = "".join(each if each.isprintable() else "?" for each in self.text[first : at + 30])
        raise InputError(f"at character {at + 1}, {cause}.\n  {shown}\n  {' ' * (at - first)}^\n{mend}")


_SYMBOLS = {"T": "temperature", "P": "precipitation", "Ts": "soil_temperature", "W": "soil_water"}
_MENDS: Mapping[str, str] = {
    ")": "Remove it, or add its `(`.",
    "=": "Give only the right-hand side. To compare, write `==`.",
    "if": "Write where(condition, value, other value).",
    **dict.fromkeys(("and", "&"), "Multiply the two comparisons, each in brackets."),
    **dict.fromkeys(("or", "|"), "Take the max of the two comparisons."),
}
