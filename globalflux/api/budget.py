"""Totals of a site's flux by month, year, season and whole record."""

import os
from collections.abc import Mapping, Sequence

import pandas as pd

from globalflux.api._staging import staged_results
from globalflux.core.choices import Choices, takes_table_options
from globalflux.core.notes import Notes
from globalflux.errors import InputError
from globalflux.field.budget.allocation import belowground_allocation, check_terms
from globalflux.field.budget.anova import compare_totals
from globalflux.field.budget.chambers import Chamber, find_chambers
from globalflux.field.budget.drivers import Drivers
from globalflux.field.budget.factorial import factorial_tests
from globalflux.field.budget.filling import Filled, fill_all
from globalflux.field.budget.integration import WITHOUT_PULSE, chamber_totals, from_afternoons, make_tracks
from globalflux.field.budget.logger import open_logger
from globalflux.field.budget.periods import parse_seasons
from globalflux.field.budget.pulse import pulsed
from globalflux.field.budget.totals import (
    annual_sums,
    chambers_table,
    group_totals,
    plot_totals,
    report_shortfalls,
    with_model_errors,
    with_pulse_part,
)
from globalflux.field.design import Design
from globalflux.field.fit.method import Given, make_methods
from globalflux.field.fit.palmroth import WITH_PULSE
from globalflux.field.fit.results import parameters_table
from globalflux.field.leaf_area import check_curve
from globalflux.models import Model, find_models
from globalflux.recipe.models import ModelsLike, read_models
from globalflux.report.sites import budget_sections
from globalflux.store.result import CommandResult
from globalflux.table.records import Records
from globalflux.table.sheet import TableLike


@takes_table_options
def budget(
    table: TableLike,
    model: str | Sequence[str] | None = None,
    out: str | os.PathLike[str] = "budget",
    *,
    choices: Choices,
    models: ModelsLike = None,
    parameters: Given = None,
    fix: Mapping[str, float] | None = None,
    logger: TableLike | None = None,
    logger_choices: Choices,
    sensor_regression: str | None = None,
    seasons: Mapping[str, str] | None = None,
    afternoon: bool = False,
    lai_curve: tuple[float, float] | None = None,
    rain_pulse: bool = False,
    allocation: Mapping[str, float] | None = None,
    figures: str | Sequence[str] = (),
) -> CommandResult:
    """Integrate each chamber by trapezoid and, with a `model`, by filling its gaps; then average by plot and zone.

    The model is fitted to each chamber unless `parameters` are given. Its drivers come from the table or from a
    `logger`, whose sensors a `linear` or `power` `sensor_regression` maps onto the collars. `seasons` maps names to
    dates, as "05-01:09-30". `afternoon` turns afternoon readings into daily means. `lai_curve` is the day of the burn
    and the peak leaf area. `models` is a file or mapping of your own equations, as in a recipe.
    Each model also gives the method `NAME (model only)`, which with `parameters` needs no flux. `rain_pulse` is
    Palmroth's. `allocation` gives the `litterfall`, `litter_gain` and `soil_gain` in g C m-2 a year.
    The result's `table("budget")`, `table("plots")` and `table("chambers")` are DataFrames.
    `figures` also saves each figure as "svg" or "pdf", with its numbers as "csv".
    """
    chosen = find_models(model or [], read_models(models, parameters))
    chosen_seasons, notes = parse_seasons(seasons or {}), Notes()
    _check_options(chosen, logger is not None, sensor_regression, lai_curve, bool(parameters or fix))
    check_terms(allocation or {})
    if rain_pulse and "palmroth" not in [each.name for each in chosen]:
        raise InputError("--rain-pulse is for the model palmroth.\nAdd it to --model.")
    chosen = [WITH_PULSE if rain_pulse and each.name == "palmroth" else each for each in chosen]
    records = Records(table, choices, notes)
    design = Design(records)
    chambers, members = find_chambers(design, measured=design.has_flux or not (parameters or fix))
    logged = None if logger is None else open_logger(logger, logger_choices, design)
    drivers = Drivers(design, members, logged, sensor_regression, lai_curve)
    methods = [pulsed(each) for each in make_methods(chosen, fix or {}, (), parameters)]
    options = {
        "model": [each.name for each in chosen],
        "models": models,
        "parameters": parameters,
        "fix": fix,
        "logger": logger,
        "seasons": seasons,
    }
    options |= {
        "logger_columns": None,
        **logger_choices.given("logger_"),
        "sensor_regression": sensor_regression,
        "afternoon": afternoon,
        "lai_curve": lai_curve,
        "rain_pulse": rain_pulse,
        "allocation": allocation and dict(allocation),
    }
    with staged_results("budget", "Soil CO₂ budget", records, out, options, figures, chosen) as results:
        fills = fill_all(chambers, methods, drivers)
        tracks = make_tracks(chambers, fills)
        each_chamber = chamber_totals(from_afternoons(tracks, notes) if afternoon else tracks, chosen_seasons, notes)
        is_steady = each_chamber.method == WITHOUT_PULSE
        each_chamber, steady = each_chamber[~is_steady], each_chamber[is_steady]
        totals, plots = with_model_errors(group_totals(each_chamber, notes), notes), plot_totals(each_chamber)
        if len(steady):
            totals = with_pulse_part(totals, group_totals(steady, Notes(quiet=True)))
        results.write("budget", totals)
        results.write("chambers", chambers_table(each_chamber))
        results.write("plots", plots)
        report_shortfalls(chambers, totals, notes)
        anova, tukey = compare_totals(totals, plots, notes)
        extras = {"anova": anova, "tukey": tukey, "sensors": pd.DataFrame(drivers.regressions)}
        extras |= {"parameters": _parameters(fills), "annual_sums": annual_sums(records, members, totals)}
        extras["factorial"], extras["letters"] = factorial_tests(totals, plots, notes)
        extras["allocation"] = belowground_allocation(totals, allocation, notes) if allocation else pd.DataFrame()
        for name, extra in extras.items():
            if len(extra):
                results.write(name, extra)
        results.sections += budget_sections(totals, extras, chambers, fills, results.gallery)
    return results.published


def _check_options(
    models: list[Model], logged: bool, regression: str | None, lai: tuple[float, float] | None, tuned: bool
) -> None:
    if not models and (logged or lai or tuned):
        raise InputError(
            "--logger, --lai-curve, --parameters and --fix serve a model, but none is named.\nAdd --model."
        )
    for model in models:
        if model.annual or any(name.endswith("precipitation") for name in model.drivers):
            raise InputError(
                f"model {model.name} needs months of rain or whole years, and cannot fill a series.\n"
                "Choose a site model, such as vant-hoff."
            )
    if regression not in (None, "linear", "power") or (regression and not logged):
        raise InputError("--sensor-regression is linear or power, and needs --logger.\nCorrect it, or leave it out.")
    check_curve(lai)


def _parameters(fills: list[tuple[Chamber, Filled]]) -> pd.DataFrame:
    table = parameters_table([filled.outcome for _, filled in fills]).drop(columns=["low", "high"])
    owners = [chamber for chamber, filled in fills for _ in filled.outcome.parameters]
    after = list(table).index("fitted") + 1  # released columns keep their places
    table.insert(after, "zone", [each.zone for each in owners])
    table.insert(after + 1, "chamber", [each.name for each in owners])
    return table
