"""The report of fits."""

import numpy as np
import pandas as pd

from globalflux.field.fit.blocks import Sampling
from globalflux.field.fit.method import Outcome
from globalflux.field.fit.residuals import HELD_OUT, Structure
from globalflux.field.fit.results import best_first, common_unit
from globalflux.models import CATALOGUE, Model
from globalflux.report.figures import Gallery, dots, label, legend, new_figure, pretty_unit, thinned
from globalflux.report.page import Picture, Section, frame_table
from globalflux.report.responses import driver_label, response_pictures
from globalflux.report.scores import fit_findings, fit_scores

MOST_FIGURES = 12


def fit_sections(
    outcomes: list[Outcome], fits: pd.DataFrame, parameters: pd.DataFrame, sampling: Sampling, gallery: Gallery
) -> list[Section]:
    unit = common_unit(outcomes)
    ranked = best_first(fits)
    fitted = [outcomes[index] for index in ranked.index if outcomes[index].solution]
    scores, values = _scores(ranked, unit, sampling, gallery), _values(parameters, outcomes)
    responses = Section("Responses", [response_pictures(fitted, unit, gallery)])
    plots = Section(
        "Plots", [[_plot(outcome, unit, number, gallery) for number, outcome in enumerate(fitted[:MOST_FIGURES], 1)]]
    )
    if len(fitted) > MOST_FIGURES:
        plots.parts.append(
            f"These are the first {MOST_FIGURES} of {len(fitted)} fits; choose others with --where or --model."
        )
    return [scores, values, responses, plots]


def _scores(ranked: pd.DataFrame, unit: Model, sampling: Sampling, gallery: Gallery) -> Section:
    # An AIC counts only beside another of the same rows, and of errors on the same scale.
    aic = ranked.aic.where(~ranked.model.isin([name for name, each in CATALOGUE.items() if each.logarithmic]))
    rivals = aic.groupby(ranked.group)
    ranked = ranked.assign(above_best=(aic - rivals.transform("min")).round().where(rivals.transform("count") > 1))
    headings = {"model": "Model", "group": "Group", "n": "n", "cv_rmse": f"RMSE, each {sampling.block} held out"}
    headings |= {"rmse": "RMSE", "bias": "Bias", "r2": "r²", "r2_log": "r² of ln(flux + 1)"}
    headings |= {"above_best": "AIC above the best", "q10": "Q10"}
    shown = {name: heading for name, heading in headings.items() if ranked[name].notna().any()}
    caption, several = f"In {pretty_unit(unit.flux_unit)}", ranked.model.nunique() > 1
    caption += f", on the same rows, with the lowest {'held-out ' * ('cv_rmse' in shown)}RMSE first" * several
    caption += f". Each {sampling.weight_by} has the same weight" * bool(sampling.weight_by)
    sentences = {
        "Bias is model minus observation, and r² the squared correlation.": True,
        "These errors are of the fitted rows, which favours more parameters; --validate-by ranks the models on rows "
        "that they have not seen.": several and "cv_rmse" not in shown,
        "AIC takes the rows to be independent, which repeated readings are not.": "above_best" in shown,
        "A model that is fitted on ln(flux + 1) has no AIC that compares with the others.": "above_best" in shown
        and "r2_log" in shown,
    }
    text = " ".join(sentence for sentence, applies in sentences.items() if applies)
    unit_text = pretty_unit(unit.flux_unit)
    chart, table = fit_scores(ranked, unit_text, gallery), frame_table(caption, ranked, shown, 2)
    return Section("Fits", [chart, table, text], fit_findings(ranked, unit_text))


def _values(parameters: pd.DataFrame, outcomes: list[Outcome]) -> Section:
    headings = {"model": "Model", "group": "Group", "parameter": "Parameter", "unit": "Unit", "value": "Value"}
    headings |= {"standard_error": "Standard error", "low": "2.5%", "high": "97.5%"}
    shown = {name: heading for name, heading in headings.items() if parameters[name].notna().any()}
    words = {"1": "none", "": "as in the equation"}
    table = parameters.assign(unit=[words.get(each, pretty_unit(each)) for each in parameters.unit])
    some_held = "standard_error" in shown and not parameters.fitted.all()
    section = Section(
        "Parameters",
        [frame_table("Values" + "; one without a standard error was held" * some_held, table, shown, 4, digits=4)],
    )
    if "standard_error" in shown:
        section.parts.append(
            "The standard errors take the rows to be independent, which repeated readings are not."
            + " Trust the bootstrap's interval more." * ("low" in shown)
        )
    section.parts += dict.fromkeys(f"{each.model.name}: {each.model.description.splitlines()[0]}" for each in outcomes)
    return section


def _plot(outcome: Outcome, unit: Model, number: int, gallery: Gallery) -> Picture:
    model, some, unit_text = outcome.model, thinned(len(outcome.rows), 3000), pretty_unit(unit.flux_unit)
    rows, drawn = outcome.rows[some], new_figure(12, 4.2)
    observed, modelled = rows.observed(unit), outcome.modelled()[some] / unit.gc_per_day
    warmth, other = model.drivers[0], model.drivers[min(1, len(model.drivers) - 1)]
    left, middle, right = drawn.subplots(1, 3)
    left.plot(rows.drivers[warmth], observed, **dots(len(rows)), label="observed")
    curve = {name: np.full(100, np.median(values)) for name, values in rows.drivers.items()}
    curve[warmth] = np.linspace(rows.drivers[warmth].min(), rows.drivers[warmth].max(), 100)
    at_median = " at the other drivers' medians" * (len(model.drivers) > 1)
    left.plot(
        curve[warmth],
        model.flux(curve, outcome.parameters) * model.gc_per_day / unit.gc_per_day,
        "-",
        linewidth=2,
        label=f"model{at_median}",
    )
    left.set(xlabel=driver_label(warmth, model), ylabel=f"Flux ({unit_text})")
    middle.plot(observed, modelled, **dots(len(rows)))
    middle.axline((observed.min(),) * 2, slope=1, color="#444444", linestyle="--", linewidth=1)
    middle.set(xlabel=f"Observed ({unit_text})", ylabel=f"Modelled ({unit_text})")
    right.plot(rows.drivers[other], modelled - observed, **dots(len(rows)))
    right.axhline(0, color="#444444", linestyle="--", linewidth=1)
    left.plot([], [], "--", color="#444444", linewidth=1, label="no error")
    right.set(
        xlabel=driver_label(other, model),
        ylabel=f"Residual ({unit_text})",
    )
    drawn.suptitle(label(outcome.name, 70))
    legend(drawn, left)
    shown = f" {len(rows):,} of {len(outcome.rows):,} rows are drawn." * (len(rows) < len(outcome.rows))
    return gallery.add(
        drawn,
        f"fit_{number}_{model.name}",
        f"The fit and its residuals (model minus observation).{shown}",
        wide=True,
        choice=outcome.name,
        dpi=110,
    )


def residual_section(summary: pd.DataFrame, found: list[tuple[Outcome, Structure]], gallery: Gallery) -> Section:
    pictures = []
    for number, (outcome, structure) in enumerate(found[:MOST_FIGURES], 1):
        drawn, lags = new_figure(12, 4), structure.correlation[1:]
        left, middle, right = drawn.subplots(1, 3)
        noise = 1.96 / np.sqrt(structure.summary["steps"])
        for axes, name, text in ((left, "acf", "Autocorrelation"), (middle, "pacf", "Partial autocorrelation")):
            axes.vlines(lags.lag_hours, 0, lags[name], label="residuals")
            axes.axhspan(-noise, noise, color="#bbbbbb", label="95% of white noise")
            axes.set(xlabel="Lag (hours)", ylabel=text)
        right.semilogx(structure.spectrum.period_hours, structure.spectrum.power)
        right.xaxis.set(major_formatter="{x:,g}", minor_formatter="")  # the default is math text, which is off
        right.axvline(24, color="#444444", linestyle=":", linewidth=1)
        left.plot([], [], ":", color="#444444", linewidth=1, label="24 hours")
        right.set(xlabel="Period (hours)", ylabel="Share of the variance")
        drawn.suptitle(f"Residuals of {label(outcome.name, 60)}")
        legend(drawn, left)
        pictures.append(
            gallery.add(
                drawn,
                f"residuals_{number}",
                "The spectrum is Lomb and Scargle's, which allows gaps.",
                wide=True,
                dpi=110,
                choice=outcome.name,
            )
        )
    columns = {
        "model": "Model",
        "group": "Group",
        "step_hours": "Step, hours",
        "steps": "Steps",
        "gap_steps": "In gaps",
        "p": "p",
        "d": "d",
    }
    columns |= {
        "q": "q",
        "held_out": "Held out",
        "rmse": "RMSE, model",
        "rmse_with_arima": "With ARIMA",
        "gain": "Gain",
    }
    text = (
        f"The model and the ARIMA are fitted without the last {HELD_OUT:.0%} of the steps, and judged on those. The "
        "ARIMA forecasts one step ahead from the readings before, so its gain does not carry into a long gap."
    )
    return Section(
        "Residuals through time",
        [frame_table(f"ARIMA, {summary.order[0]}", summary, columns, 2, digits=4), text, pictures],
    )
