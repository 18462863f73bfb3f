"""A methods paragraph for exactly what a command did with a table, to paste into a paper."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from globalflux.core.references import ERA5, in_brackets, work_behind
from globalflux.core.text import and_list
from globalflux.field.fit.stepwise import P_TO_ENTER, P_TO_LEAVE
from globalflux.models import Model
from globalflux.report.page import Section, with_references
from globalflux.version import __version__

_TORTUOSITIES = {"millington-quirk": "Millington and Quirk's", "marshall": "Marshall's", "penman": "Penman's"}


@dataclass(frozen=True)
class Analysis:
    options: dict[str, Any]  # as in the manifest
    models: Sequence[Model]
    rows: int
    tables: set[str]  # the names of those that it wrote


def field_methods_section(command: str, analysis: Analysis) -> Section:
    describe = {"fit": _fit, "screen": _screen, "budget": _budget, "attribute": _attribute, "profile": _profile}
    opening = f"We analysed {analysis.rows:,} records with globalflux {__version__}"
    opening += f", in groups by {by}" if (by := analysis.options["by"]) else ""
    opening += ", after leaving out spikes." if analysis.options["drop_spikes"] else "."
    return with_references(" ".join([opening, *describe[command](analysis)]))


def _named(model: Model) -> str:
    if model.own:
        return f"{model.name} ({model.formula if model.definition else 'our own'})"
    work = work_behind(model.source)
    return f"{model.name} ({model.formula}{f'; after {in_brackets(work)}' if work else ''})"


def _models(analysis: Analysis, fitted_to: str) -> Iterator[str]:
    models, options = analysis.models, analysis.options
    named = f"the model{'s' * (len(models) > 1)} {and_list(map(_named, models))}"
    if options["parameters"]:
        yield f"We used {named} with given parameters."
    else:
        yield f"We fitted {named} to {fitted_to} by least squares."
        if logarithmic := [each.name for each in models if each.logarithmic]:
            yield f"For model {and_list(logarithmic)}, the squares were of ln(flux + 1)."
    if options["fix"]:
        yield f"We held {and_list(f'{name} at {value:g}' for name, value in options['fix'].items())}."
    if options.get("lai_curve"):
        yield "Leaf area followed the curve of Bremer & Ham (2002)."
    if options.get("two_stage"):
        yield "The model palmroth was fitted in the two stages of Palmroth et al. (2005)."
    if options.get("rain_pulse"):
        yield "A pulse after rain on dry soil was added to the model palmroth (Palmroth et al., 2005)."


def _climate(analysis: Analysis, drivers: Sequence[str]) -> Iterator[str]:
    if climate := analysis.options["climate"]:
        origin = ERA5 if climate == "builtin" else "climate grids"
        yield f"Climate drivers that the records lacked came from {origin}, in each record's cell."
        if {"pet", "aridity_index", "P/PET", "P-PET"} & set(drivers):
            yield "Potential evapotranspiration from those grids followed Thornthwaite & Mather (1957)."


def _fit(analysis: Analysis) -> Iterator[str]:
    options = analysis.options
    yield from _models(analysis, "each group" if options["by"] else "them")
    yield from _climate(analysis, [name for model in analysis.models for name in model.drivers])
    if options["weight_by"]:
        yield f"Each {options['weight_by']} had the same weight."
    block = f"square of {size:g}°" if (size := options["validate_blocks"]) else options["validate_by"]
    if block:
        yield f"We cross-validated in up to ten folds, keeping the records of each {block} together."
    if options["bootstrap"]:
        yield f"95% intervals came from {options['bootstrap']:,} bootstrap draws by {block or 'record'}."
    if "f_test" in analysis.tables:
        yield "An F test of the extra sum of squares set shared against separate parameters."
    if "residuals" in analysis.tables:
        order = "of order ({}, {}, {})".format(*options["arima"]) if options["arima"] else "chosen by AIC"
        yield f"We described the residuals through time by an ARIMA {order}, after Daigh et al. (2015)."


def _screen(analysis: Analysis) -> Iterator[str]:
    candidates = analysis.options["candidates"]
    yield (
        f"We regressed {'ln(flux + 1)' if analysis.options['log'] else 'the flux'} stepwise on {and_list(candidates)}, "
        f"after Raich & Potter (1995). A variable entered at p < {P_TO_ENTER} and left at p > {P_TO_LEAVE}."
    )
    yield from _climate(analysis, candidates)


def _budget(analysis: Analysis) -> Iterator[str]:
    options, tables = analysis.options, analysis.tables
    if analysis.models:
        yield from _models(analysis, "each chamber")
        yield f"The drivers came from {'a logger' if options['logger'] else 'the same records'}."
    if regression := options["sensor_regression"]:
        yield f"A {regression} regression mapped the logger's sensors onto the collars (Daigh et al., 2015)."
    if options["afternoon"]:
        yield "Afternoon readings were turned into daily means after Bremer & Ham (2002)."
    yield (
        "We integrated each chamber's flux by trapezoid and averaged the chambers by plot and zone. "
        "No total was scaled up to time that the record does not span."
    )
    if analysis.models:
        yield "A method with a model's name takes the modelled flux in the gaps; one marked (model only), throughout."
    if tables & {"anova", "factorial"}:
        yield "We compared totals by analysis of variance and Tukey's test."
    if "allocation" in tables:
        yield (
            "Belowground allocation was the efflux, less litterfall, plus the gains in litter and soil "
            "(Palmroth et al., 2005)."
        )


def _attribute(analysis: Analysis) -> Iterator[str]:
    yield from _models(analysis, "each group")
    yield (
        "We split the difference in flux among the parameters and the drivers by the chain rule, midway between the "
        "groups' means (Palmroth et al., 2005)."
    )
    if "cumulative" in analysis.tables:
        yield (
            "We split the difference in the sums over shared days by swapping each response and each driver between "
            "the groups, averaged over all orders."
        )


def _profile(analysis: Analysis) -> Iterator[str]:
    options = analysis.options
    yield (
        "We computed the efflux as the gradient of CO₂ with depth times the soil's diffusivity (Tang et al., 2003), "
        f"with {_TORTUOSITIES[options['tortuosity']]} tortuosity."
    )
    if options["pressure_correction"] == "tang":
        yield "Diffusivity was taken to rise with air pressure, as that paper prints it."
    else:
        yield "Diffusivity was taken to fall with air pressure, the inverse of the term that the paper prints."
    if options["sensor_correction"]:
        yield "Readings were corrected for temperature and pressure as for the Vaisala GMT222."
    yield "Profiles that were inverted or saturated were left out of the means."
    if "chamber_regression" in analysis.tables:
        yield "We regressed the efflux on chamber readings."
