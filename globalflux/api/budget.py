"""Totals of a site's flux by month, year, season and whole record."""

import os
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from globalflux.api._staging import staged_results
from globalflux.core.choices import Choices, takes_table_options
from globalflux.core.notes import Notes
from globalflux.errors import InputError
from globalflux.field.budget.anova import compare_totals
from globalflux.field.budget.bremer import AFTERNOON_TO_DAILY, PEAK_DAY
from globalflux.field.budget.filling import Drivers, Filled, fill
from globalflux.field.budget.periods import make_periods, parse_seasons
from globalflux.field.budget.totals import TRAPEZOID, annual_sums, chamber_totals, group_totals, report_shortfalls
from globalflux.field.chambers import Chamber, find_chambers
from globalflux.field.fit.method import Given, Method, make_methods
from globalflux.field.fit.results import parameters_table
from globalflux.field.series import Series
from globalflux.models import Model, find_models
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
    parameters: Given = None,
    fix: Mapping[str, float] | None = None,
    logger: TableLike | None = None,
    logger_choices: Choices,
    sensor_regression: str | None = None,
    seasons: Mapping[str, str] | None = None,
    afternoon: bool = False,
    lai_curve: tuple[float, float] | None = None,
) -> CommandResult:
    """Integrate each chamber by trapezoid and, with a `model`, by filling its gaps; then average the chambers.

    The model is fitted to each chamber unless `parameters` are given. Its drivers come from the table or from a
    `logger`, whose sensors a `linear` or `power` `sensor_regression` maps onto the collars. `seasons` maps names to
    dates, as "05-01:09-30". `afternoon` turns afternoon readings into daily means. `lai_curve` is the day of the burn
    and the peak leaf area. The result's `table("budget")` and `table("chambers")` are DataFrames.
    """
    models, chosen_seasons, notes = find_models(model or []), parse_seasons(seasons or {}), Notes()
    _check_options(models, logger is not None, sensor_regression, lai_curve, bool(parameters or fix))
    records = Records(table, choices, notes)
    chambers, members = find_chambers(records)
    drivers = Drivers(records, members, _open_logger(logger, logger_choices, records), sensor_regression, lai_curve)
    methods = make_methods(models, fix or {}, (), parameters)
    options = {
        "model": [each.name for each in models],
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
    }
    with staged_results("budget", "Soil CO₂ budget", records, out, options) as results:
        each_chamber, fills = _integrate(chambers, methods, drivers, chosen_seasons, afternoon)
        totals = results.write("budget", group_totals(each_chamber, notes))
        results.write("chambers", each_chamber)
        report_shortfalls(chambers, totals, notes)
        tests = compare_totals(each_chamber[each_chamber.kind == "record"], notes)
        extras = {"anova": tests[0], "tukey": tests[1], "sensors": pd.DataFrame(drivers.regressions)}
        extras |= {"parameters": _parameters(fills), "annual_sums": annual_sums(records, members, totals)}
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
        if not model.site and model.drivers != ("temperature",):
            raise InputError(
                f"model {model.name} needs months of rain, and cannot fill a series.\n"
                "Choose a site model, such as vant-hoff."
            )
    if regression not in (None, "linear", "power") or (regression and not logged):
        raise InputError("--sensor-regression is linear or power, and needs --logger.\nCorrect it, or leave it out.")
    if lai and not (0 <= lai[0] < PEAK_DAY and 0 < lai[1] <= 20):
        raise InputError(
            f"--lai-curve cannot be {lai[0]:g}:{lai[1]:g}.\n"
            f"Give a day before {PEAK_DAY} and the peak LAI, as in 110:3.5."
        )


def _open_logger(table: TableLike | None, choices: Choices, records: Records) -> Records | None:
    if table is None:
        return None
    logger = Records(table, choices, records.notes, column_option="--logger-column")
    logger.require("time")
    logger.account()
    logger.set_clock(records)
    return logger


def _integrate(
    chambers: list[Chamber], methods: list[Method], drivers: Drivers, seasons: Mapping[str, tuple], afternoon: bool
) -> tuple[pd.DataFrame, list[tuple[Chamber, Filled]]]:
    notes, tables, fills = drivers.records.notes, [], []
    if afternoon:
        notes.assume(
            f"Afternoon readings are multiplied by {AFTERNOON_TO_DAILY:.3f} to give daily means, unless "
            "drivers trace the day."
        )
        hours = 24 * (np.concatenate([each.flux.days for each in chambers]) % 1)
        if hours.any() and np.mean((hours < 11) | (hours > 18)) > 0.2:
            notes.warn("--afternoon is for afternoon readings, but many of these were made at other hours.")
    for group in dict.fromkeys(each.group for each in chambers):
        own = [each for each in chambers if each.group == group]
        periods = make_periods(min(each.flux.days[0] for each in own), max(each.flux.days[-1] for each in own), seasons)
        for chamber in own:
            series = {TRAPEZOID: (chamber.flux, min(chamber.flux.step, 1))}
            for method in methods:
                if filled := fill(chamber, method, drivers):
                    series[method.model.name] = filled.series, filled.step
                    fills.append((chamber, filled))
            for name, (each, step) in series.items():
                factor = AFTERNOON_TO_DAILY if afternoon and (name == TRAPEZOID or step > 0.5) else 1
                tables.append(chamber_totals(chamber, name, Series(each.days, each.values * factor), step, periods))
    if methods and not fills:
        raise InputError(
            "the model cannot be fitted to any chamber, for the reasons above.\n"
            "Check that the drivers cover the readings' times, or give --parameters."
        )
    return pd.concat(tables, ignore_index=True), fills


def _parameters(fills: list[tuple[Chamber, Filled]]) -> pd.DataFrame:
    tables = [
        parameters_table([filled.outcome]).assign(zone=chamber.zone, chamber=chamber.name) for chamber, filled in fills
    ]
    return pd.concat(tables).drop(columns=["low", "high"]) if tables else pd.DataFrame()
