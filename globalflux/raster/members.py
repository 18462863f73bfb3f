"""The members of a sum or a mean, which may be parts of a quantity, or anomalies from it."""

from dataclasses import replace

from globalflux.core.notes import Notes
from globalflux.core.quantities import Quantity
from globalflux.errors import InputError
from globalflux.raster.checks.sample import Sample
from globalflux.raster.layer import Layer
from globalflux.raster.meaning.holding import find_anomaly
from globalflux.raster.meaning.variable import check_members
from globalflux.raster.sample_checks import checked

_ANOMALIES = {"temperature": 50, "soil_temperature": 50, "precipitation": 9_990}  # the largest, either way


def checked_member(layer: Layer, notes: Notes) -> tuple[Layer, Sample]:
    """In a sum, it is an anomaly if its file says so, or if its values can be nothing else."""
    if ".sum." not in layer.key or layer.quantity.name not in _ANOMALIES:
        return checked(layer, notes)
    is_called_one = find_anomaly(layer.pieces[0].said, layer.quantity) is not None
    likelier, other = (_as_anomaly(layer), layer) if is_called_one else (layer, _as_anomaly(layer))
    try:
        return checked(likelier, notes)
    except InputError as refusal:
        try:
            outcome = checked(other, notes)
        except InputError:
            raise refusal from None
    if not is_called_one:
        notes.warn(f"{layer.key}: the values of {layer.name} are possible only as an anomaly, and are added as one.")
    return outcome


def _as_anomaly(layer: Layer) -> Layer:
    """It may be negative, and a kelvin of it is a degree."""
    most = _ANOMALIES[layer.quantity.name]
    quantity = replace(
        layer.quantity, lowest=-most, highest=most, common=(-900, layer.quantity.common[1]), usual_mean=None
    )
    pieces = tuple(replace(piece, unit=replace(piece.unit, offset=0)) for piece in layer.pieces)
    return replace(layer, quantity=quantity, pieces=pieces)


def review_members(layers: list[Layer], constant: float, quantity: Quantity, key: str, notes: Notes) -> None:
    if constant or not layers:
        return
    if actual := [layer.pieces[0].said for layer in layers if layer.quantity is quantity]:
        check_members(actual, quantity, key, notes)
        return
    doubt, mend = f"{key}: all its members are anomalies.", "Add their climatology: `sum: [CLIMATOLOGY, ANOMALY]`."
    if all((found := find_anomaly(layer.pieces[0].said, quantity)) and found.certain for layer in layers):
        raise InputError(f"{doubt}\n{mend}")
    notes.warn(f"{doubt} {mend}")
