"""The command line: it parses arguments, calls the Python function and prints."""

import atexit
import gc
import os
import signal
import sys
from typing import Annotated

import typer

from globalflux.cli import extract, grids, sites, tables
from globalflux.cli.terminal import complain, show_notes
from globalflux.errors import GlobalfluxError
from globalflux.version import __version__

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    grids.run,
    grids.recipes,
    grids.models,
    grids.inspect,
    extract.extract,
    tables.compare,
    tables.screen,
    tables.fit,
    sites.budget,
    sites.attribute,
    sites.profile,
):
    app.command(short_help=command.__doc__)(command)  # which would else be cut to one line


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"globalflux {__version__}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Soil CO2 emissions from climate grids and field data. Start with: globalflux run"""


def main() -> None:
    # A queue ends jobs with SIGTERM; treating it as Ctrl-C shuts the workers down too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Imports make many objects and no garbage, and arrays are freed without the collector.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # The matrices here are small, and BLAS's idle threads would spin against ours.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    show_notes()
    try:
        app(prog_name="globalflux")
    except GlobalfluxError as error:
        complain("error", str(error))
        sys.exit(error.exit_status)
