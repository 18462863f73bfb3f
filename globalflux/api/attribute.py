"""Why two stands or periods differ in flux."""

import os
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from globalflux.api._staging import staged_results
from globalflux.core.choices import Choices, takes_table_options
from globalflux.core.notes import Notes
from globalflux.errors import InputError, listing
from globalflux.field.attribution import flux_at, keep_shared_dates, split_difference
from globalflux.field.averaging import weighted_by_zone
from globalflux.field.cumulative import shared_days, split_sums
from globalflux.field.design import Design
from globalflux.field.fit.method import Given, fit_group, make_methods
from globalflux.field.fit.rows import Rows, driver_values, require_logarithm, unsuitable
from globalflux.field.leaf_area import interpolate_leaf_area
from globalflux.models import find_model
from globalflux.models.fit_file import is_fit_file
from globalflux.recipe.models import ModelsLike, read_models
from globalflux.report.attributions import attribution_sections, cumulative_section
from globalflux.store.result import CommandResult
from globalflux.table.records import Records
from globalflux.table.sheet import TableLike


@takes_table_options
def attribute(
    table: TableLike,
    model: str,
    by: str,
    out: str | os.PathLike[str] = "attribution",
    *,
    choices: Choices,
    models: ModelsLike = None,
    parameters: Given | Sequence[Given] = None,
    fix: Mapping[str, float] | None = None,
    figures: str | Sequence[str] = (),
) -> CommandResult:
    """Split the difference in flux between the two groups of `by` into each parameter and each state variable.

    The difference is the second group minus the first, in the order that `where` names them, else in the table's.
    The model is fitted to each, unless `parameters` are given: a fit file, or two sets' names or mappings.
    `models` is a file or mapping of your own equations, as in a recipe.
    The result's `table("attribution")` is a DataFrame. `table("cumulative")` splits the sums over the days they share.
    `figures` also saves each figure as "svg" or "pdf", with its numbers as "csv".
    """
    chosen, notes = find_model(model, read_models(models, parameters)), Notes()
    given = parameters.split(",") if isinstance(parameters, str) and not is_fit_file(parameters) else parameters
    pair: list[Given] = list(given) if isinstance(given, list | tuple) else [given]  # type: ignore[list-item]
    if len(pair) > 2:
        raise InputError(f"--parameters names {len(pair)} sets for two groups.\nGive the first's and the second's.")
    records = Records(table, choices, notes)
    design, measured = Design(records), parameters is None or records.has("flux")
    if measured and (problem := unsuitable(chosen, records)):
        raise problem
    records.require(*["flux"] * (parameters is None))
    if "lai" in chosen.drivers:
        interpolate_leaf_area(design)
    records.require(*chosen.drivers)
    drivers = {name: driver_values(records, name, chosen.annual) for name in chosen.drivers}
    flux = records.values("flux") if measured else np.full(len(records.kept), np.nan)
    if parameters is None:
        require_logarithm(records, [chosen])
    if len(design.members()) == 2:
        keep_shared_dates(design)
    by_day = records.has("time") and design.is_dated and not chosen.annual
    rows = weighted_by_zone(Rows(flux, drivers, np.ones(len(flux)), {"time": records.times} if by_day else {}), design)
    records.account()
    members = _two_groups(design)
    with staged_results(
        "attribute",
        "Attribution of a difference in flux",
        records,
        out,
        {"model": chosen.name, "models": models, "parameters": parameters, "fix": fix},
        figures,
        [chosen],
    ) as results:
        points, summary = [], []
        for (group, own), each in zip(members.items(), (pair * 2)[:2], strict=True):
            outcome = fit_group(make_methods([chosen], fix or {}, (), each)[0], group, rows[own], notes)
            if outcome.solution is None:
                raise InputError(
                    f"{outcome.name} cannot be fitted: {outcome.problem}.\nChoose a simpler model, or use --fix."
                )
            weights = outcome.rows.weights
            state = {name: _mean(values, weights) for name, values in outcome.rows.drivers.items()}
            points.append(point := outcome.parameters | state)
            summary.append((group, len(own), flux_at(chosen, point), _mean(outcome.rows.observed(chosen), weights)))
        first, second = members
        notes.assume(f"Contributions are to {second} minus {first}, at each group's mean state over its own rows.")
        terms = results.write(
            "attribution", split_difference(chosen, *points).assign(difference=f"{second} minus {first}")
        )
        means = results.write(
            "groups", pd.DataFrame(summary, columns=["group", "n", "flux_at_mean_state", "observed_mean"])
        )
        results.sections += attribution_sections(terms, means, chosen, results.gallery)
        if by_day and len((days := shared_days(rows[members[first]], rows[members[second]]))[0]):
            fitted = [{name: point[name] for name in chosen.parameters} for point in points]
            sums = split_sums(chosen, days, fitted).assign(difference=f"{second} minus {first}")
            results.sections.append(cumulative_section(results.write("cumulative", sums), results.gallery))
        else:
            notes.assume("The groups share no dated days, so their sums are not attributed.")
    return results.published


def _mean(values: np.ndarray, weights: np.ndarray) -> float:
    known = ~np.isnan(values)
    return float(np.average(values[known], weights=weights[known])) if known.any() else np.nan


def _two_groups(design: Design) -> dict[str, np.ndarray]:
    records, members, by = design.records, design.members(), design.records.choices.by
    if len(members) != 2:
        raise InputError(
            f"{records.name} has {len(members)} groups by {by} ({listing(members, 8)}), not two.\n"
            f"Choose two with --where {by}=FIRST,SECOND."
        )
    named = next((values for header, values in records.choices.where.items() if header.lower() == str(by).lower()), [])
    order = [str(value).strip().casefold() for value in named] if isinstance(named, list | tuple) else []
    return dict(
        sorted(
            members.items(),
            key=lambda item: order.index(item[0].casefold()) if item[0].casefold() in order else item[1][0],
        )
    )
