"""The report of fits."""

import numpy as np
import pandas as pd

from globalflux.field.fit.method import Outcome
from globalflux.field.fit.residuals import HELD_OUT, Structure
from globalflux.field.fit.results import common_unit
from globalflux.models import Model
from globalflux.report.figures import DRIVER_LABELS, Gallery, dots, label, legend, new_figure, pretty_unit, thinned
from globalflux.report.page import Picture, Section, frame_table

MOST_FIGURES = 12


def fit_sections(
    outcomes: list[Outcome], fits: pd.DataFrame, parameters: pd.DataFrame, validate_by: str | None, gallery: Gallery
) -> list[Section]:
    unit = common_unit(outcomes)
    columns = {
        "model": "Model",
        "group": "Group",
        "n": "n",
        "bias": "Bias",
        "rmse": "RMSE",
        "r2": "r²",
        "above_best": "AIC above the best",
        "q10": "Q10",
    }
    columns |= {"cv_rmse": f"RMSE, each {validate_by} held out"} if validate_by else {}
    ranked = fits.assign(above_best=(fits.aic - fits.groupby("group").aic.transform("min")).round())
    scores = Section(
        "Fits", [frame_table(f"In {pretty_unit(unit.flux_unit)}, all on the same rows", ranked, columns, 2)]
    )
    scores.parts.append(
        "Bias is model minus observation, and r² the squared correlation. AIC and the standard errors take the rows "
        "to be independent, which repeated readings are not: trust the held-out RMSE and the bootstrap more."
    )
    columns = {
        "model": "Model",
        "group": "Group",
        "parameter": "Parameter",
        "value": "Value",
        "standard_error": "Standard error",
    }
    columns |= {"low": "2.5%", "high": "97.5%"} if parameters.low.notna().any() else {}
    equations = dict.fromkeys(f"{each.model.name}: {each.model.description.splitlines()[0]}" for each in outcomes)
    values = Section(
        "Parameters", [frame_table("Values; one without a standard error was held", parameters, columns, 3), *equations]
    )
    fitted = [outcome for outcome in outcomes if outcome.solution]
    plots = Section(
        "Plots", [[_plot(outcome, unit, number, gallery) for number, outcome in enumerate(fitted[:MOST_FIGURES], 1)]]
    )
    if len(fitted) > MOST_FIGURES:
        plots.parts.append(
            f"These are the first {MOST_FIGURES} of {len(fitted)} fits; choose others with --where or --model."
        )
    return [scores, values, plots]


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
    left.set(xlabel=DRIVER_LABELS[warmth], ylabel=f"Flux ({unit_text})")
    middle.plot(observed, modelled, **dots(len(rows)))
    middle.axline((observed.min(),) * 2, slope=1, color="#444444", linestyle="--", linewidth=1)
    middle.set(xlabel=f"Observed ({unit_text})", ylabel=f"Modelled ({unit_text})")
    right.plot(rows.drivers[other], modelled - observed, **dots(len(rows)))
    right.axhline(0, color="#444444", linestyle="--", linewidth=1)
    left.plot([], [], "--", color="#444444", linewidth=1, label="no error")
    right.set(
        xlabel=DRIVER_LABELS[other].replace("month", "yr" if model.annual else "month"),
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
        "Residuals through time", [frame_table(f"ARIMA, {summary.order[0]}", summary, columns, 2), text, pictures]
    )
