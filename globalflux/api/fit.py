"""Fitting models to a table of field data."""

import os
from collections.abc import Mapping, Sequence

import pandas as pd

from globalflux.api._fit_rows import choose_models, usable_rows
from globalflux.api._site_fits import add_site_tables
from globalflux.api._staging import StagedResults, staged_results
from globalflux.core import limits
from globalflux.core.choices import Choices, takes_table_options
from globalflux.core.notes import Notes
from globalflux.core.progress import progress_bar
from globalflux.errors import InputError
from globalflux.field.design import Design
from globalflux.field.fit import palmroth
from globalflux.field.fit.blocks import Sampling
from globalflux.field.fit.method import Given, Method, Outcome, fit_group, make_methods, resample
from globalflux.field.fit.residuals import Order, read_order, residual_structure
from globalflux.field.fit.results import fits_table, parameters_table, write_fit_files
from globalflux.field.fit.solve import Undetermined
from globalflux.field.leaf_area import supply_curve
from globalflux.models import CATALOGUE
from globalflux.recipe.load import RecipeLike
from globalflux.recipe.models import ModelsLike, read_models
from globalflux.report.fits import fit_sections, residual_section
from globalflux.store.result import CommandResult
from globalflux.table.records import Records
from globalflux.table.sheet import TableLike


@takes_table_options
def fit(
    table: TableLike,
    model: str | Sequence[str] = "all",
    out: str | os.PathLike[str] = "fit",
    *,
    choices: Choices,
    models: ModelsLike = None,
    fix: Mapping[str, float] | None = None,
    free: Sequence[str] = (),
    parameters: Given = None,
    climate: RecipeLike = None,
    validate_by: str | None = None,
    validate_blocks: float | None = None,
    weight_by: str | None = None,
    bootstrap: int = 0,
    seed: int = 0,
    two_stage: bool = False,
    rain_pulse: bool = False,
    residuals: bool = False,
    arima: str | Sequence[int] | None = None,
    lai_curve: tuple[float, float] | None = None,
    progress: bool = False,
    figures: str | Sequence[str] = (),
) -> CommandResult:
    """Fit one model, several, or `all` that the table's columns allow, on the same rows.

    `fix` holds parameters at values, and `free` releases those that a model holds by default. With `parameters` (a
    published set's name, a fit file or values) the models are scored and not fitted. `validate_by` names the column
    whose blocks are held out in validation and resampled in the `bootstrap`. `two_stage` and `rain_pulse` are
    Palmroth's. `residuals` adds their structure through time, with an ARIMA of the order `arima` if that is given.
    `validate_blocks` holds out squares of so many degrees instead, and `weight_by` gives each name in a column, such
    as each site, the same weight. `climate`, which is "builtin" or a recipe, gives the drivers that the table lacks.
    `lai_curve` is the day of the burn and the peak leaf area.
    `models` is a file or mapping of your own equations, as in a recipe.
    The result's `table("fits")` and `table("parameters")` are DataFrames.
    `figures` also saves each figure as "svg" or "pdf", with its numbers as "csv".
    """
    if not 0 <= bootstrap <= limits.DRAWS or seed < 0:
        raise InputError(
            f"--bootstrap {bootstrap} --seed {seed} cannot be.\n"
            f"Give 0 to {limits.DRAWS:,} draws, and a seed of 0 or more."
        )
    sampling = Sampling(validate_by, validate_blocks, weight_by)
    if parameters is not None and (bootstrap or sampling.block or two_stage or rain_pulse):
        raise InputError(
            "--parameters scores without fitting, so nothing can be validated, resampled or staged.\n"
            "Leave out one or the other."
        )
    order, residuals = read_order(arima), residuals or arima is not None
    notes = Notes()
    records = Records(table, choices, notes)
    design = Design(records)
    if climate is not None:
        from globalflux.api._climate import attach_climate  # the readers of grids are slow to import

        attach_climate(records, climate)
    if lai_curve:
        supply_curve(design, lai_curve)
    chosen = choose_models(model, read_models(models, parameters), records)
    if lai_curve and not any("lai" in each.drivers for each in chosen):
        raise InputError("--lai-curve gives leaf area, which no chosen model uses.\nAdd norman-lai to --model.")
    if (two_stage or rain_pulse) and CATALOGUE["palmroth"] not in chosen:
        raise InputError("--two-stage and --rain-pulse are for the model palmroth.\nAdd it to --model.")
    groups = usable_rows(design, chosen, sampling, timed=two_stage or rain_pulse or residuals, rain_pulse=rain_pulse)
    chosen = [palmroth.WITH_PULSE if rain_pulse and each.name == "palmroth" else each for each in chosen]
    methods = make_methods(chosen, fix or {}, free, parameters, two_stage)
    for each in (each for each in chosen if each.caveat):
        notes.warn(each.warning)
    if bootstrap and sampling.block is None:
        notes.warn(
            "The bootstrap resamples single rows. If rows share sites or seasons, add --validate-by, or the "
            "intervals are too narrow."
        )
    options: dict[str, object] = {
        "model": [each.name for each in chosen],
        "models": models,
        "fix": fix,
        "free": free,
        "parameters": parameters,
        "seed": seed,
    }
    options |= {
        "climate": climate,
        **vars(sampling),
        "bootstrap": bootstrap,
        "two_stage": two_stage,
        "rain_pulse": rain_pulse,
        "residuals": residuals,
        "arima": order,
        "lai_curve": lai_curve,
    }
    with staged_results("fit", "Fits of soil respiration", records, out, options, figures, chosen) as results:
        outcomes = []
        with progress_bar(
            "Bootstrap", bootstrap * len(groups) * len(methods), 0, progress and bootstrap > 0
        ) as advance:
            for group, rows in groups.items():
                for method in methods:
                    outcomes.append(outcome := fit_group(method, group, rows, notes))
                    resample(method, outcome, bootstrap, seed, advance, notes)
        if not any(outcome.solution for outcome in outcomes):
            raise InputError(
                f"{records.name}: no fit can be determined ({outcomes[0].name}: {outcomes[0].problem}).\n"
                "Give more varied rows, choose a simpler model, or hold parameters with --fix."
            )
        tables = results.write("fits", fits_table(outcomes)), results.write("parameters", parameters_table(outcomes))
        if parameters is None:  # a score must not replace a fit that a recipe rests on
            write_fit_files(outcomes, records.name, results.folder)
        results.sections += fit_sections(outcomes, *tables, sampling, results.gallery)
        fits = list(zip(methods * len(groups), outcomes, strict=True))
        add_site_tables(fits, design, results, notes)
        if residuals:
            _add_residuals(fits, order, results, notes)
    return results.published


def _add_residuals(
    fits: list[tuple[Method, Outcome]], order: Order | None, results: StagedResults, notes: Notes
) -> None:
    found, cause = [], ""
    for method, outcome in fits:
        try:
            found += [(outcome, residual_structure(method, outcome, order))] if outcome.solution else []
        except Undetermined as reason:
            notes.warn(f"The residuals of {outcome.name} are not analysed: {(cause := str(reason))}.")
    if order and not found:
        raise InputError(f"--arima cannot be fitted: {cause}.\nGive a longer record, or a smaller order.")
    if not found:
        return
    owners = [{"model": outcome.model.name, "group": outcome.group} for outcome, _ in found]
    summary = results.write(
        "residuals", pd.DataFrame([owner | each.summary for owner, (_, each) in zip(owners, found, strict=True)])
    )
    for name in ("correlation", "spectrum"):
        parts = [getattr(each, name).assign(**owner) for owner, (_, each) in zip(owners, found, strict=True)]
        results.write(f"residual_{name}", pd.concat(parts))
    results.sections.append(residual_section(summary, found, results.gallery))
