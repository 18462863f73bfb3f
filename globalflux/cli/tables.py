"""The commands that test models against data: compare and fit."""

import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import globalflux
from globalflux.cli.options import Chosen, Figures, Fix, Given, Models, Out, Table, numbers, point_to, with_table_flags
from globalflux.cli.sites import LaiCurve, burn_and_peak, print_extra
from globalflux.cli.terminal import print_frame, say
from globalflux.errors import InputError

Climate = Annotated[
    str | None, Option(metavar="builtin|RECIPE", help="Take the drivers that the table lacks from this climate.")
]


@with_table_flags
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
    figures: Figures = "",
    *,
    choices: Chosen,
) -> None:
    """Compare a run with NPP, field observations and atmospheric CO2, and add that to its report."""
    options: dict[str, Any] = choices | {
        "variable": variable,
        "units": units,
        "scale": scale,
    }
    try:
        result = globalflux.compare(run, npp=npp, observations=observations, co2=co2 or [], figures=figures, **options)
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
        say("The other way, observed on model, with standard errors and the p of a slope of 1 and an intercept of 0\n")
        tests = ("slope", "slope_se", "p_slope_1", "intercept", "intercept_se", "p_intercept_0")
        print_frame(table, {"scenario": "scenario"} | {f"observed_on_model_{name}": name for name in tests})
    point_to(run)


@with_table_flags
def screen(
    table: Table,
    candidates: Annotated[str, Option(metavar="A,B,C", help="Headers or drivers; by default all the drivers.")] = "",
    out: Out = Path("screen"),
    log: Annotated[bool, Option("--log", help="Explain ln(flux + 1).")] = False,
    climate: Climate = None,
    figures: Figures = "",
    *,
    choices: Chosen,
) -> None:
    """Find which variables explain the flux, by stepwise regression."""
    steps = globalflux.screen(table, candidates, out, log=log, climate=climate, figures=figures, **choices).table(
        "steps"
    )
    if len(steps):
        print_frame(steps, {name: name for name in steps}, 3)
    else:
        say("No candidate explains the flux.\n")
    point_to(out)


@with_table_flags
def fit(
    table: Table,
    model: Annotated[str, Option(metavar="NAME[,NAME...]", help="Models, or all that the columns allow.")] = "all",
    out: Out = Path("fit"),
    models: Models = None,
    fix: Fix = None,
    free: Annotated[list[str] | None, Option(metavar="NAME", help="Fit a parameter that is held by default.")] = None,
    parameters: Given = None,
    climate: Climate = None,
    validate_by: Annotated[
        str | None, Option(metavar="HEADER", help="Hold out and resample these blocks whole.")
    ] = None,
    validate_blocks: Annotated[
        float | None, Option(metavar="DEGREES", help="The same, with squares of latitude and longitude.")
    ] = None,
    weight_by: Annotated[
        str | None, Option(metavar="HEADER", help="Give each site, or each name in a column, the same weight.")
    ] = None,
    bootstrap: Annotated[int, Option(metavar="N", help="Draws for intervals, here and in a run.")] = 0,
    seed: Annotated[int, Option(metavar="N", help="Seeds the folds and the draws.")] = 0,
    two_stage: Annotated[bool, Option("--two-stage", help="Fit palmroth in the paper's two stages.")] = False,
    rain_pulse: Annotated[bool, Option("--rain-pulse", help="Add palmroth's pulse after rain on dry soil.")] = False,
    residuals: Annotated[bool, Option("--residuals", help="Add the residuals' ACF, PACF, spectrum and ARIMA.")] = False,
    arima: Annotated[str | None, Option(metavar="P,D,Q", help="As --residuals, with this ARIMA order.")] = None,
    lai_curve: LaiCurve = None,
    figures: Figures = "",
    *,
    choices: Chosen,
) -> None:
    """Fit models to field data, compare them, and save fits for a recipe's `parameters`."""
    options: dict[str, Any] = choices | {
        "fix": numbers("--fix", fix),
        "free": free or [],
        "parameters": parameters,
    }
    options |= {
        "climate": climate,
        "validate_by": validate_by,
        "validate_blocks": validate_blocks,
        "weight_by": weight_by,
        "bootstrap": bootstrap,
        "seed": seed,
        "two_stage": two_stage,
        "rain_pulse": rain_pulse,
        "arima": arima,
        "lai_curve": burn_and_peak(lai_curve),
    }
    result = globalflux.fit(
        table, model, out, models=models, residuals=residuals, progress=True, figures=figures, **options
    )
    from globalflux.field.fit.results import best_first

    fits = result.table("fits")
    say(f"In {fits.unit.iloc[0]}\n")
    scores = ("model", "group", "n", "cv_rmse", "rmse", "bias", "r2", "r2_log", "q10")
    print_frame(best_first(fits), {name: name for name in scores if fits[name].notna().any()}, 2)
    values = ("model", "group", "parameter", "unit", "value", "standard_error", *("low", "high") * bool(bootstrap))
    print_frame(result.table("parameters"), {name: name for name in values}, 4)
    print_extra(result, "f_test", "Shared against separate parameters, with rows taken as independent", 2)
    print_extra(result, "chamber_parameters", "Each chamber on moist soil", 3)
    print_extra(result, "daily_scores", "Against daily means", 1)
    print_extra(result, "residuals", "Residuals through time", 2, "step_hours", "gap_steps", "aic", "order")
    point_to(out)
