"""Looking at a sample of a layer's values before a run, so that the usual mistakes fail at once."""

from globalflux.core.notes import Notes
from globalflux.core.quantities import CLASSES, LAND_FRACTION, PRECIPITATION_FACTOR, TEMPERATURE_CHANGE
from globalflux.errors import InputError
from globalflux.raster.checks.masks import check_land
from globalflux.raster.checks.packing import require_exact_classes, with_remarked_scale, without_stale_range
from globalflux.raster.checks.sample import CONTINENTAL_KM2, Sample, take_sample
from globalflux.raster.checks.units import (
    check_percent,
    check_producers_scale,
    refuse_averaged_amounts,
    refuse_summed_rates,
    require_units,
)
from globalflux.raster.layer import Layer


def checked(layer: Layer, notes: Notes) -> tuple[Layer, Sample]:
    """The layer, ready to be read, or the reason why it is not."""
    if layer.quantity is not CLASSES:
        layer = with_remarked_scale(layer, notes)
    require_units(layer)
    refuse_summed_rates(layer)
    layer, sample = without_stale_range(layer, take_sample(layer), notes)
    if layer.quantity is CLASSES:
        require_exact_classes(layer, sample)
        return layer, sample
    if ".sum." not in layer.key:
        if layer.quantity.name == "temperature" and sample.whole_maps and sample.high > sample.low:
            _judge_temperature(layer, sample, notes)
        _judge_change(layer, sample, notes)
    if not layer.pieces[0].unit_text:
        taken_as = "degC" if layer.quantity.unit == "degC" else "a plain number (1 is the whole)"
        notes.assume(f"{layer.key}: {layer.name} has no unit, and is read as {taken_as}.")
    check_percent(layer, sample, notes)
    check_producers_scale(layer, sample, notes)
    refuse_averaged_amounts(layer, sample)
    if layer.quantity is LAND_FRACTION and not layer.name.startswith("builtin:"):
        check_land(layer, sample, notes)
    return layer, sample


def _judge_temperature(layer: Layer, sample: Sample, notes: Notes) -> None:
    """Somewhere on most of the world's land it is always warm."""
    if sample.area_km2 > 3 * CONTINENTAL_KM2 and sample.high < 10:
        doubt = (
            f"{layer.name}: over {sample.area_km2:,.0f} km2, '{layer.variable}' never exceeds {sample.high:.3g} degC."
        )
        if layer.pieces[0].unit.scale != 1 and not layer.units_stated:
            raise InputError(
                f"{doubt}\nIt is labelled degF but looks like degC. If so, add `units: degC` to {layer.key}."
            )
        notes.warn(f"{doubt} Check that it is no anomaly, and not scaled twice.")


def _judge_change(layer: Layer, sample: Sample, notes: Notes) -> None:
    """A temperature fits in the range of a change, and a relative change in that of a factor."""
    if layer.quantity is TEMPERATURE_CHANGE and (abs(sample.mean) > 12 or sample.high - sample.low > 45):
        notes.warn(
            f"{layer.key} runs from {sample.low:.3g} to {sample.high:.3g} degC, which looks like a temperature and not "
            "a change in one. It is added to the climate as it is."
        )
    if layer.quantity is PRECIPITATION_FACTOR and not 0.4 <= sample.mean <= 4 and sample.area_km2:
        notes.warn(
            f"{layer.key} averages {sample.mean:.3g}. It multiplies the precipitation, so 1 means no change and 1.1 "
            "a tenth more."
        )
