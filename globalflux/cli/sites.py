"""The commands that turn a site's measurements into budgets, attributions and fluxes."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import globalflux
from globalflux.cli.options import (
    Chosen,
    Figures,
    Fix,
    Given,
    Models,
    Out,
    Table,
    numbers,
    pairs,
    point_to,
    with_table_flags,
)
from globalflux.cli.terminal import print_frame, say
from globalflux.errors import InputError

LaiCurve = Annotated[str | None, Option(metavar="BURN_DAY:PEAK", help="Leaf area from Bremer and Ham's curve.")]


def burn_and_peak(text: str | None) -> tuple[float, float] | None:
    if not text:
        return None
    try:
        burn_day, peak = map(float, text.split(":"))
    except ValueError:
        raise InputError(
            f"--lai-curve cannot be {text}.\nGive the burn's day and the peak LAI, as in 110:3.5."
        ) from None
    return burn_day, peak


def print_extra(result: Any, name: str, title: str, text_columns: int, *hidden: str) -> None:
    """One of the tables that a command writes only where it applies."""
    if f"{name}.csv" in result.manifest["files"]:
        table = result.table(name)
        say(f"{title}\n")
        print_frame(table, {each: each.removesuffix("_gc_m2_yr") for each in table if each not in hidden}, text_columns)


@with_table_flags
def budget(
    table: Table,
    model: Annotated[str | None, Option(metavar="NAME[,NAME...]", help="Also fill the gaps with these models.")] = None,
    out: Out = Path("budget"),
    parameters: Given = None,
    models: Models = None,
    fix: Fix = None,
    logger: Annotated[Path | None, Option(metavar="TABLE", help="A logger's record of the drivers.")] = None,
    sensor_regression: Annotated[
        str | None, Option(metavar="linear|power", help="Map the logger onto each collar.")
    ] = None,
    season: Annotated[list[str] | None, Option(metavar="NAME=MM-DD:MM-DD", help="A season to total.")] = None,
    afternoon: Annotated[bool, Option("--afternoon", help="Turn afternoon readings into daily means.")] = False,
    lai_curve: LaiCurve = None,
    rain_pulse: Annotated[bool, Option("--rain-pulse", help="Add palmroth's pulse after rain on dry soil.")] = False,
    allocation: Annotated[
        list[str] | None,
        Option(metavar="[GROUP.]NAME=VALUE", help="litterfall, litter_gain or soil_gain, in g C/m2 a year."),
    ] = None,
    figures: Figures = "",
    *,
    choices: Chosen,
    logger_choices: Chosen,
) -> None:
    """Total a site's flux by month, year, season and record: by trapezoid, and by filling gaps with a model."""
    options: dict[str, Any] = choices | logger_choices | {"parameters": parameters, "fix": numbers("--fix", fix)}
    options |= {"logger": logger, "sensor_regression": sensor_regression}
    options |= {"seasons": pairs("--season", season), "afternoon": afternoon, "lai_curve": burn_and_peak(lai_curve)}
    options |= {"rain_pulse": rain_pulse, "allocation": numbers("--allocation", allocation)}
    result = globalflux.budget(table, model, out, models=models, figures=figures, **options)
    totals = result.table("budget").query("kind != 'month'")
    headings = {
        "group": "group",
        "period": "period",
        "method": "method",
        "total_gc_m2": "g C/m2",
        "sd_gc_m2": "sd",
        "total_kg_co2_m2": "kg CO2/m2",
    }
    of_models = {"error_percent": "error, %", "rain_pulse_gc_m2": "rain pulse"}
    headings |= {name: text for name, text in of_models.items() if name in totals and totals[name].notna().any()}
    shares = {name: totals[name].map("{:.0%}".format) for name in ("spanned", "coverage")}
    print_frame(
        totals.assign(**shares),
        headings | {"spanned": "spanned", "coverage": "measured", "longest_gap_days": "longest gap, d"},
        3,
    )
    print_extra(result, "factorial", "Factorial test of the plots' totals", 2, "sum_of_squares")
    print_extra(result, "letters", "Tukey's letters: levels that share one do not differ", 3)
    print_extra(result, "allocation", "Belowground allocation, in g C/m2 a year", 3)
    point_to(out)


@with_table_flags
def attribute(
    table: Table,
    model: Annotated[str, Option(metavar="NAME", help="Any model in the catalogue.")],
    by: Annotated[str, Option(metavar="HEADER", help="The column that names the two stands or periods.")],
    out: Out = Path("attribution"),
    parameters: Annotated[
        str | None, Option(metavar="SET,SET|FILE", help="Published sets or a fit file; do not fit.")
    ] = None,
    models: Models = None,
    fix: Fix = None,
    figures: Figures = "",
    *,
    choices: Chosen,
) -> None:
    """Split the difference in flux between two groups into each parameter and each state variable."""
    result = globalflux.attribute(
        table,
        model,
        out=out,
        models=models,
        parameters=parameters,
        fix=numbers("--fix", fix),
        figures=figures,
        **choices,
    )
    terms = result.table("attribution")
    say(f"{terms.difference[0]}, relative to the flux midway between them\n")
    print_frame(terms, {name: name for name in ("term", "kind", "contribution", "first", "second")}, 2)
    print_extra(result, "cumulative", "Summed over the days that they share", 2, "difference")
    point_to(out)


@with_table_flags
def profile(
    table: Table,
    out: Out = Path("profile"),
    tortuosity: Annotated[
        str, Option(metavar="NAME", help="millington-quirk, marshall or penman.")
    ] = "millington-quirk",
    pressure_correction: Annotated[
        str, Option(metavar="physical|tang", help="tang is the paper's printed form.")
    ] = "physical",
    sensor_correction: Annotated[bool, Option("--sensor-correction", help="Apply the Vaisala GMT222's.")] = False,
    sensor: Annotated[
        list[str] | None, Option(metavar="HEADER=CM", help="A wide table's sensor and its depth.")
    ] = None,
    chambers: Annotated[Path | None, Option(metavar="TABLE", help="Chamber readings to regress against.")] = None,
    figures: Figures = "",
    *,
    choices: Chosen,
    chamber_choices: Chosen,
) -> None:
    """Compute efflux from CO2 concentrations at several depths."""
    options: dict[str, Any] = (
        choices
        | chamber_choices
        | {
            "sensors": numbers("--sensor", sensor),
            "chambers": chambers,
        }
    )
    options |= {
        "tortuosity": tortuosity,
        "pressure_correction": pressure_correction,
        "sensor_correction": sensor_correction,
    }
    result = globalflux.profile(table, out, figures=figures, **options)
    daily = result.table("daily").assign(flux=lambda days: days.n * days.flux_umol_m2_s)
    summary = daily.groupby("group", sort=False, as_index=False).agg(
        days=("n", "size"), n=("n", "sum"), flux=("flux", "sum")
    )
    headings = {"group": "group", "days": "days", "n": "usable profiles", "flux": "their mean, umol/m2/s"}
    print_frame(summary.assign(flux=summary.flux / summary.n), headings)
    print_extra(
        result, "tortuosity", "The tortuosity models side by side", 1, "intercept", *["group"] * (len(summary) == 1)
    )
    point_to(out)
