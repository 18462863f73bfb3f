"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from globalflux.cli.terminal import say
from globalflux.errors import InputError

Columns = Annotated[
    list[str] | None, Option("--column", metavar="ROLE=HEADER[:UNIT]", help="Name a column that is not recognised.")
]
Where = Annotated[list[str] | None, Option(metavar="HEADER=V1,V2", help="Use only these rows.")]
By = Annotated[str | None, Option(metavar="HEADER", help="Treat each value of this column as a group.")]
Values = Annotated[list[str] | None, Option("--value", metavar="ROLE=NUMBER[:UNIT]", help="One value for all rows.")]


def pairs(option: str, texts: list[str] | None) -> dict[str, str]:
    found = {}
    for text in texts or []:
        key, equals, value = text.partition("=")
        if not equals or not key.strip() or key.strip() in found:
            raise InputError(f"{option} {text}: it must be KEY=VALUE, with each key once.\nSee --help for its form.")
        found[key.strip()] = value.strip()
    return found


def table_options(columns: Columns, where: Where, by: By, values: Values) -> dict[str, Any]:
    chosen = {header: text.split(",") for header, text in pairs("--where", where).items()}
    return {"columns": pairs("--column", columns), "where": chosen, "by": by, "values": pairs("--value", values)}


Table = Annotated[Path, Argument(help="A CSV, TSV or xlsx table.")]
Out = Annotated[Path, Option(metavar="DIR", help="The folder for the results.")]
Given = Annotated[str | None, Option(metavar="SET|FILE", help="Use a published set or a fit file; do not fit.")]
Fix = Annotated[list[str] | None, Option(metavar="[MODEL.]NAME=VALUE", help="Hold a parameter at a value.")]


def numbers(option: str, texts: list[str] | None) -> dict[str, float]:
    given = pairs(option, texts)
    try:
        return {name: float(value) for name, value in given.items()}
    except ValueError as error:
        raise InputError(f"{option}: {error}.\nGive NAME=NUMBER.") from None


def point_to(out: Path) -> None:
    say(f"Results are in {out}; open {out / 'report.html'}")
