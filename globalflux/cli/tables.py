"""The commands that read tables."""

import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import globalflux
from globalflux.cli.terminal import print_frame, say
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


def compare(
    run: Annotated[Path, Argument(help="The folder of a finished run.")],
    npp: Annotated[
        str | None, Option(metavar="FILE", help="An NPP raster; with nothing given, the Miami model.")
    ] = None,
    observations: Annotated[
        Path | None, Option(metavar="TABLE", help="Annual or monthly fluxes with coordinates.")
    ] = None,
    co2: Annotated[list[Path] | None, Option(metavar="TABLE", help="A station's monthly CO2; repeat for more.")] = None,
    variable: Annotated[str | None, Option(help="The NPP raster's variable.")] = None,
    units: Annotated[str | None, Option(help="The NPP raster's true units, such as gC/m2/yr.")] = None,
    scale: Annotated[float | None, Option(help="Multiplies the NPP raster's values, such as MODIS's 0.0001.")] = None,
    columns: Columns = None,
    where: Where = None,
    by: By = None,
    values: Values = None,
) -> None:
    """Compare a run with NPP, field observations and atmospheric CO2, and add that to its report."""
    options: dict[str, Any] = table_options(columns, where, by, values) | {
        "variable": variable,
        "units": units,
        "scale": scale,
    }
    try:
        result = globalflux.compare(run, npp=npp, observations=observations, co2=co2 or [], **options)
    except InputError as error:  # the readers speak of recipe keys
        message = re.sub(r"`(units|scale|variable): ?([^`]*)`", lambda key: f"`--{key[1]} {key[2]}`", str(error))
        raise InputError(re.sub(r" (to|in) compare\.npp", "", message)) from None
    if npp or not (observations or co2):
        table = result.table("npp").query("zoning == 'global'")
        say(f"Against NPP ({table.npp_source.iloc[0]}), on the land that both cover\n")
        print_frame(
            table,
            {
                "scenario": "scenario",
                "area_km2": "km2",
                "soil_respiration_pgc": "soil Pg C/yr",
                "npp_pgc": "NPP Pg C/yr",
                "ratio": "ratio",
            },
        )
    if observations:
        table = result.table("skill").query("zoning == 'global'")
        say(f"Against observations, in {table.unit.iloc[0]}\n")
        print_frame(table, {name: name for name in ("scenario", "n", "bias", "rmse", "r2", "slope", "intercept")})
    say(f"Results are in {run}; open {run / 'report.html'}")
