"""The command that gives a run's values at sites."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import globalflux
from globalflux.cli.options import Chosen, with_table_flags
from globalflux.cli.terminal import say


@with_table_flags
def extract(
    run: Annotated[Path, Argument(help="The folder of a finished run.")],
    table: Annotated[Path, Argument(help="Sites with their latitude and longitude: text or a workbook.")],
    out: Annotated[Path, Option(metavar="FILE.csv", help="The file for the values.")] = Path("extract.csv"),
    match_dates: Annotated[bool, Option("--match-dates", help="Give a row only its own year and month.")] = False,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace a file that holds something else.")] = False,
    *,
    choices: Chosen,
) -> None:
    """Give a run's monthly flux at your own sites, beside the table's columns."""
    values = globalflux.extract(run, table, out, match_dates=match_dates, overwrite=overwrite, **choices)
    say(f"{len(values):,} rows, of which {values.flux_gc_m2_d.count():,} have a flux, are in {out}")
