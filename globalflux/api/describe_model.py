"""One model of the catalogue, in words."""

from globalflux.core.quantities import TABLE_QUANTITIES
from globalflux.models.catalogue import find_model


def describe_model(name: str) -> str:
    """A model's equation, inputs, units, parameter sets and sources."""
    model = find_model(name)
    units = {driver: TABLE_QUANTITIES[driver].unit for driver in model.drivers}
    if model.annual and "precipitation" in units:
        units["precipitation"] = "mm/yr"
    lines = [f"{model.name}: {model.description}", ""]
    lines += [f"Inputs:   {', '.join(f'{driver} ({unit})' for driver, unit in units.items())}"]
    lines += [f"Flux:     {model.flux_unit}", f"Source:   {model.source}"]
    if model.units:
        lines += [f"Units:    {', '.join(f'{parameter} ({unit})' for parameter, unit in model.units.items())}"]
    if model.caveat:
        lines += [f"Limits:   {model.caveat}"]
    if model.wetland_model:
        lines += [f"Wetlands: model {model.wetland_model}"]
    lines += ["", "Parameter sets:" if model.sets else f"No published set: give or fit {', '.join(model.parameters)}."]
    for index, (label, published) in enumerate(model.sets.items()):
        values = ", ".join(f"{key} {value:g}" for key, value in published.values.items())
        lines += [f"  {label}{' (default)' * (index == 0)}: {values}", f"      {published.source}"]
    return "\n".join(lines)
