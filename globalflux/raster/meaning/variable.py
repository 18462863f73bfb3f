"""Whether a variable is what its place in the recipe needs. A wrong one often has a right unit and plausible values."""

import re
from pathlib import Path

from globalflux.core.notes import Notes
from globalflux.core.quantities import QUANTITIES, Quantity
from globalflux.errors import InputError
from globalflux.raster.formats.header import Header, Variable
from globalflux.raster.meaning.dates_in_names import words_in
from globalflux.raster.meaning.place import recognised

_EXTREME = re.compile(r"t(as|2m)?_?(max|min)|tm[xn]|m[xn]2t")
# What lies beside each quantity in the same downloads, with the same unit: short names, and words of a description.
_LOOKALIKES = {
    "precipitation": ("pet aet pev evap evspsbl runoff swe cmi", r"evapo\w*|runoff|deficit"),
    "temperature": ("dtr d2m", r"dew ?point|diurnal.*range"),
    "npp": ("gpp nee nep nbp", r"^(gross primary|net (ecosystem|biome)|(\w+ )?respiration)"),
}
_PARTS_OF_PRECIPITATION = {"precc", "precl", "prc", "prsn", "cp", "lsp", "cprat", "sf"}
_CHANGES = ("temperature_change", "precipitation_factor")
_NAMELESS = ("values", "band_data", "band1", "__xarray_dataarray_variable__")


def check_identity(header: Header, variable: Variable, named: bool, quantity: Quantity, key: str, notes: Notes) -> None:
    """`named` is whether the recipe chose the variable, which turns a refusal into a warning."""
    name, needed = variable.name.lower(), quantity.name.replace("_", " ")
    description = variable.text("long_name") or variable.text("standard_name")
    holds = f"{header.name} holds '{variable.name}'" + f" ({description})" * bool(description)
    is_member = ".sum." in key or ".mean." in key
    other = next((each for each in QUANTITIES.values() if recognised(variable, each)), quantity)
    words = {name} | (words_in(Path(header.name).name) if name in _NAMELESS else set())
    doubt = mend = ""
    if "anomal" in f"{name} {description}".lower() and not is_member and quantity.name not in _CHANGES:
        doubt, mend = "an anomaly", "Add it to its climatology with `sum: [...]`."
    elif quantity.name == "precipitation" and name in _PARTS_OF_PRECIPITATION and not is_member:
        doubt, mend = "only a part of the precipitation", "Give all the parts, as in `sum: [PRECC.nc, PRECL.nc]`."
    elif quantity.name == "land_fraction" and (
        name == "sftof" or variable.text("standard_name") == "sea_area_fraction"
    ):
        doubt, mend = "the share of sea", "Give the land's share, such as sftlf."
    elif alike := _lookalike(variable, words, description, quantity):
        doubt, mend = f"another quantity ({alike})", "Check that it is the file you meant."
    elif not recognised(variable, quantity) and other is not quantity and other.needs_unit and quantity.needs_unit:
        doubt, mend = other.name.replace("_", " "), "Check whether two files were swapped."
    if doubt and not named:
        raise InputError(
            f"{holds}, which is {doubt}, but {key} needs {needed}.\n"
            f"{mend} To use it as it is, add `variable: {variable.name}`."
        )
    if doubt:
        notes.warn(f"{holds}, which is {doubt}, but is used as {key}.")
    elif quantity.name == "temperature" and any(map(_EXTREME.fullmatch, words)) and not is_member:
        notes.warn(f"{key} seems to be a daily extreme, not the mean temperature. Use `mean: [minimum, maximum]`.")
    elif not (named or is_member or recognised(variable, quantity) or name in _NAMELESS or quantity.name == "zone"):
        (notes.warn if quantity.needs_unit else notes.assume)(
            f"{holds}, which is used as the {needed}, being its only variable."
        )


def _lookalike(variable: Variable, words: set[str], description: str, quantity: Quantity) -> str | None:
    if quantity.name not in _LOOKALIKES or recognised(variable, quantity) or words & set(quantity.variables):
        return None
    names, pattern = _LOOKALIKES[quantity.name]
    return next(
        iter(words & set(names.split())), found[0] if (found := re.search(pattern, description.lower())) else None
    )
