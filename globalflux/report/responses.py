"""Figures that set fits side by side: the records in climate space, and the curves of response."""

import numpy as np

from globalflux.core.arrays import Array
from globalflux.field.fit.method import Outcome
from globalflux.models import Model
from globalflux.report.figures import (
    COLOURS,
    DRIVER_LABELS,
    Gallery,
    dots,
    label,
    legend,
    new_figure,
    pretty_unit,
    thinned,
)
from globalflux.report.page import Picture

_WATERS = ("precipitation", "soil_water")
_MOST_CURVES = 2 * len(COLOURS)
_MOST_OVERLAYS = 4


def driver_label(name: str, model: Model) -> str:
    return DRIVER_LABELS[name].replace("month⁻¹", "yr⁻¹") if model.annual else DRIVER_LABELS[name]


def response_pictures(outcomes: list[Outcome], unit: Model, gallery: Gallery) -> list[Picture]:
    """`outcomes` are those that have a fit, the best first."""
    by_group: dict[str, list[Outcome]] = {}
    by_model: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        by_group.setdefault(outcome.group, []).append(outcome)
        by_model.setdefault(outcome.model.name, []).append(outcome)
    pictures = _climate_space([each[0] for each in by_group.values()][: len(COLOURS)], len(by_group), gallery)
    if len(by_group) == 1:
        return [*pictures, _curves(outcomes[:_MOST_CURVES], "responses", False, unit, gallery)]
    overlays = list(by_model.items())[:_MOST_OVERLAYS]
    return pictures + [_curves(own[: len(COLOURS)], f"groups_{name}", True, unit, gallery) for name, own in overlays]


def _axes_of(drivers: list[str]) -> list[str]:
    """A temperature, and a measure of water if there is one."""
    return [drivers[0], *[name for name in _WATERS if name in drivers[1:]][:1]]


def _climate_space(groups: list[Outcome], count: int, gallery: Gallery) -> list[Picture]:
    if len(names := _axes_of(list(groups[0].rows.drivers))) < 2:
        return []
    drawn = new_figure(12, 4.2)
    axes = drawn.subplots()
    for outcome in groups:
        rows = outcome.rows[thinned(len(outcome.rows))]
        axes.plot(*(rows.drivers[name] for name in names), **dots(len(rows)), label=label(outcome.title))
    axes.set(xlabel=driver_label(names[0], groups[0].model), ylabel=driver_label(names[1], groups[0].model))
    if count > 1:
        legend(drawn, axes, 4)
    caption = "The records in climate space. Where there are none, a model is an extrapolation."
    caption += f" These are {len(groups)} of {count} groups." * (len(groups) < count)
    return [gallery.add(drawn, "climate_space", caption, wide=True, dpi=110)]


def _curves(outcomes: list[Outcome], name: str, of_groups: bool, unit: Model, gallery: Gallery) -> Picture:
    """All curves hold the other drivers at the same values, so that they differ only by their fits."""
    used = list(dict.fromkeys(driver for each in outcomes for driver in each.model.drivers))
    medians = {key: np.median(np.concatenate([each.rows.drivers[key] for each in outcomes])) for key in used}
    drawn, varied = new_figure(12, 4.8), _axes_of(used)
    panels = drawn.subplots(1, len(varied), sharey=True, squeeze=False)[0]
    for axes, driver in zip(panels, varied, strict=True):
        for number, outcome in enumerate(outcomes):
            style = {"color": COLOURS[number % len(COLOURS)]}
            if of_groups:
                rows = outcome.rows[thinned(len(outcome.rows), 1000)]
                axes.plot(rows.drivers[driver], rows.observed(unit), **dots(len(rows)) | style | {"alpha": 0.25})
            values = np.linspace(outcome.rows.drivers[driver].min(), outcome.rows.drivers[driver].max(), 300)
            flux = _response(outcome, driver, values, medians) / unit.gc_per_day
            text = label(outcome.title if of_groups else outcome.model.name)
            axes.plot(values, flux, "--" if number >= len(COLOURS) else "-", lw=2, zorder=3, label=text, **style)
        axes.set_xlabel(driver_label(driver, outcomes[0].model))
    panels[0].set_ylabel(f"Flux ({pretty_unit(unit.flux_unit)})")
    legend(drawn, panels[0], 5)
    caption = f"Model {outcomes[0].model.name}, group by group." if of_groups else "The curves of response."
    if len(used) > 1:
        held = ", ".join(f"{key.replace('_', ' ')} {value:.3g}" for key, value in medians.items())
        caption += f" The drivers that do not vary are at the records' medians: {held}."
    return gallery.add(drawn, name, caption, wide=True, dpi=110)


def _response(outcome: Outcome, driver: str, values: Array, medians: dict[str, float]) -> Array:
    """In g C m-2 a day. The month before has the same rain."""
    drivers = {name: np.full(len(values), median) for name, median in medians.items()}
    drivers |= {driver: values, f"previous_{driver}": values}
    return outcome.model.flux(drivers, outcome.parameters) * outcome.model.gc_per_day
