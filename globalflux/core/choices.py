"""The options with which a user describes a table. Python's arguments, the flags and a recipe's keys follow from it."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import Field, dataclass, field, fields
from datetime import date
from functools import wraps
from typing import Any, TypeVar

Result = TypeVar("Result")
Where = Mapping[str, str | float | Sequence[str | float]]


def _about(metavar: str, text: str, *, flag: str = "", second: bool = False) -> dict[str, Any]:
    """`second` marks the options that a command's second table has too, as a logger's --logger-sheet."""
    return {"metavar": metavar, "help": text, "flag": flag, "second": second}


@dataclass(frozen=True)
class Choices:
    """What the user says about a table."""

    columns: Mapping[str, str] = field(
        default_factory=dict,
        metadata=_about("ROLE=HEADER[:UNIT]", "Name the column that has a role.", flag="column", second=True),
    )
    where: Where = field(
        default_factory=dict,
        metadata=_about("HEADER=V1,V2", "Use only these rows. Also !=, <, <=, > and >=, as in 'r2>0.9'.", second=True),
    )
    by: str | None = field(default=None, metadata=_about("HEADER", "Treat each value of this column as a group."))
    values: Mapping[str, str | float] = field(
        default_factory=dict, metadata=_about("ROLE=NUMBER[:UNIT]", "One value for all rows.", flag="value")
    )
    sheet: str | int | None = field(
        default=None, metadata=_about("NAME|N", "A workbook's sheet, by its name or number.", second=True)
    )
    header_row: int | None = field(
        default=None, metadata=_about("N", "The line that names the columns, from 1.", second=True)
    )
    missing: str | float | Sequence[str | float] = field(
        default=(),
        metadata=_about("CODE,CODE", "Codes for no value. Add none to stop guessing.", second=True),
    )
    utc_offset: str | float | None = field(
        default=None, metadata=_about("HOURS", "The clock's offset from UTC, as -5 or +05:30.", second=True)
    )
    start: str | int | date | None = field(default=None, metadata=_about("DATE", "Use no earlier year, month or day."))
    end: str | int | date | None = field(default=None, metadata=_about("DATE", "Use no later year, month or day."))
    drop_spikes: bool = field(default=False, metadata=_about("", "Leave out the spikes that are flagged.", second=True))

    def given(self, prefix: str = "") -> dict[str, Any]:
        """The options that are set, under their names in Python."""
        unset = Choices()
        return {prefix + name: value for name, value in vars(self).items() if value != getattr(unset, name)}


def options_of(argument: str) -> Iterator[tuple[str, Field[Any]]]:
    """The options that an argument named `choices` or `logger_choices` stands for, each with its public name."""
    prefix = argument.removesuffix("choices")
    return ((prefix + each.name, each) for each in fields(Choices) if not prefix or each.metadata["second"])


def spreading(
    function: Callable[..., Result],
    parameter: Callable[[str, Field[Any]], inspect.Parameter],
    gather: Callable[[str, dict[str, Any]], Any],
) -> Callable[..., Result]:
    """The function, with a parameter for each option in place of those that end in `choices`.

    `gather` makes such an argument from its name and its options. An option that the function names itself stays.
    """
    own = inspect.signature(function)
    gathered = [name for name in own.parameters if name.endswith("choices")]
    added = [parameter(name, each) for one in gathered for name, each in options_of(one) if name not in own.parameters]
    public = own.replace(parameters=[*(each for each in own.parameters.values() if each.name not in gathered), *added])

    @wraps(function)
    def spread(*arguments: Any, **keywords: Any) -> Result:
        given = public.bind(*arguments, **keywords).arguments
        for one in gathered:
            options = {name: given[name] for name, _ in options_of(one) if given.get(name) is not None}
            given[one] = gather(one.removesuffix("choices"), options)
        return function(**{name: value for name, value in given.items() if name in own.parameters})

    spread.__signature__ = public  # type: ignore[attr-defined]
    spread.__annotations__ = {name: each.annotation for name, each in public.parameters.items()}
    return spread


def takes_table_options(function: Callable[..., Result]) -> Callable[..., Result]:
    """Callers give `columns=`, `logger_sheet=` and the rest; the function receives `choices` and `logger_choices`."""

    def parameter(name: str, option: Field[Any]) -> inspect.Parameter:
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=option.type | None)  # type: ignore[operator]

    def gather(prefix: str, options: dict[str, Any]) -> Choices:
        return Choices(**{name.removeprefix(prefix): value for name, value in options.items()})

    spread = spreading(function, parameter, gather)
    spread.__doc__ = f"{inspect.getdoc(function)}\n\nThe options that describe a table are in docs/tables.md."
    return spread
