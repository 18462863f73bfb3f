"""Options that several commands share."""

import inspect
import re
from collections.abc import Callable
from dataclasses import Field
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from globalflux.cli.terminal import say
from globalflux.core.choices import options_of, spreading
from globalflux.errors import InputError

Chosen = dict[str, Any]  # a table's options, as the Python function takes them


def pairs(option: str, texts: list[str] | None) -> dict[str, str]:
    found = {}
    for text in texts or []:
        key, equals, value = text.partition("=")
        if not equals or not key.strip() or key.strip() in found:
            raise InputError(f"{option} {text}: it must be KEY=VALUE, with each key once.\nSee --help for its form.")
        found[key.strip()] = value.strip()
    return found


def _conditions(option: str, texts: list[str]) -> dict[str, list[str]]:
    """Each header's values and comparisons.

    >>> _conditions("--where", ["site=a,b", "r2>0.9", "r2 <= 1", "port!=1,2"])
    {'site': ['a', 'b'], 'r2': ['>0.9', '<=1'], 'port': ['!=1', '!=2']}
    """
    found: dict[str, list[str]] = {}
    for text in texts:
        parts = re.fullmatch(r"(.*?[^<>!=])(=)=?(.*)", text) or re.fullmatch(r"(.+?)(!=|[<>]=?)(.*)", text)
        if not parts:
            raise InputError(f"{option} {text} is no condition.\nWrite it as site=a,b or, in quotes, as 'r2>0.9'.")
        header, sign, values = (part.strip() for part in parts.groups())
        listed = values.split(",") if sign in ("=", "!=") else [values]
        found.setdefault(header, []).extend(listed if sign == "=" else [sign + value for value in listed])
    return found


# How each repeatable flag is read. The others are passed on as they are.
_REPEATED: dict[str, Callable[[str, list[str]], Any]] = {
    "columns": pairs,
    "values": pairs,
    "where": _conditions,
    "missing": lambda _, texts: [code for text in texts for code in text.split(",")],
}


def _flag(name: str, option: Field[Any]) -> str:
    return "--" + (name.removesuffix(option.name) + (option.metadata["flag"] or option.name)).replace("_", "-")


def _parameter(name: str, option: Field[Any]) -> inspect.Parameter:
    kinds: dict[object, Any] = {bool: bool, int | None: int}
    kind: Any = list[str] if option.name in _REPEATED else kinds.get(option.type, str)
    text = option.metadata["help"] if name == option.name else f"As {_flag(option.name, option)}."
    typed = Annotated[kind | None, Option(_flag(name, option), metavar=option.metadata["metavar"] or None, help=text)]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=typed)


def _gather(prefix: str, given: dict[str, Any]) -> Chosen:
    for name, option in options_of(f"{prefix}choices"):
        if name in given and option.name in _REPEATED:
            given[name] = _REPEATED[option.name](_flag(name, option), given[name])
    return given


def with_table_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command a flag for each option of its `choices`, and of a second table's such as `logger_choices`."""
    return spreading(command, _parameter, _gather)


Table = Annotated[Path, Argument(help="A table: text or a workbook.")]
Out = Annotated[Path, Option(metavar="DIR", help="The folder for the results.")]
Given = Annotated[str | None, Option(metavar="SET|FILE", help="Use a published set or a fit file; do not fit.")]
Models = Annotated[Path | None, Option(metavar="FILE", help="Your own equations, as in a recipe's `models`.")]
Figures = Annotated[
    str, Option(metavar="svg,pdf", help="Also save each figure so, with its numbers in a CSV.", show_default=False)
]
Fix = Annotated[list[str] | None, Option(metavar="[MODEL.]NAME=VALUE", help="Hold a parameter at a value.")]


def numbers(option: str, texts: list[str] | None) -> dict[str, float]:
    given = pairs(option, texts)
    try:
        return {name: float(value) for name, value in given.items()}
    except ValueError as error:
        raise InputError(f"{option}: {error}.\nGive NAME=NUMBER.") from None


def point_to(out: Path) -> None:
    say(f"Results are in {out}; open {out / 'report.html'}")
