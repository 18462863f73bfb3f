"""One model of the catalogue, in words."""

from globalflux.core.quantities import TABLE_QUANTITIES
from globalflux.models.catalogue import Model, Parameters, find_model


def describe_model(name: str) -> str:
    """A model's equation, inputs, units, parameter sets and sources."""
    model = find_model(name)
    lines = [f"{model.name}: {model.description}", ""]
    lines += [f"{label + ':':<10}{text}" for label, text in model_facts(model).items()]
    lines += ["", "Parameter sets:" if model.sets else no_published_set(model)]
    for index, (label, published) in enumerate(model.sets.items()):
        default = " (default)" * (index == 0)
        lines += [f"  {label}{default}: {listed_values(published.values)}", f"      {published.source}"]
    return "\n".join(lines)


def model_facts(model: Model) -> dict[str, str]:
    units = {driver: TABLE_QUANTITIES[driver].unit for driver in model.drivers}
    if model.annual and "precipitation" in units:
        units["precipitation"] = "mm/yr"
    facts = {
        "Inputs": ", ".join(f"{driver} ({unit})" for driver, unit in units.items()),
        "Flux": model.flux_unit,
        "Source": model.source,
        "Units": ", ".join(f"{parameter} ({unit})" for parameter, unit in model.units.items()),
        "Limits": model.caveat,
        "Wetlands": model.wetland_model and f"model {model.wetland_model}",
    }
    return {label: text for label, text in facts.items() if text}


def listed_values(parameters: Parameters) -> str:
    return ", ".join(f"{name} {value:g}" for name, value in parameters.items())


def no_published_set(model: Model) -> str:
    return f"No published set: give or fit {', '.join(model.parameters)}."
