"""Whether a variable is what its place in the recipe needs. A wrong one often has a right unit and plausible values."""

from globalflux.core.notes import Notes
from globalflux.core.quantities import QUANTITIES, Quantity
from globalflux.errors import InputError
from globalflux.raster.formats.header import Header, Variable
from globalflux.raster.meaning.holding import NAMELESS, find_holding
from globalflux.raster.meaning.place import recognised
from globalflux.raster.meaning.statements import Statements
from globalflux.raster.meaning.unit import own_unit
from globalflux.raster.producers.known import holding_by_name
from globalflux.raster.producers.product import Holding
from globalflux.recipe.source import Source

_MENDS = {
    Holding.ANOMALY: "Add it to its climatology with `sum: [CLIMATOLOGY, ANOMALY]`.",
    Holding.MAXIMUM: "Give the mean temperature, or `mean: [MINIMUM, MAXIMUM]`.",
    Holding.MINIMUM: "Give the mean temperature, or `mean: [MINIMUM, MAXIMUM]`.",
    Holding.ALOFT: "Give the temperature at 2 m.",
    Holding.RAIN: "Give the total, or `sum: [RAIN, SNOW]`.",
    Holding.SNOW: "Give the total, or `sum: [RAIN, SNOW]`.",
    Holding.CONVECTIVE: "Give the total, or `sum: [CONVECTIVE, LARGE_SCALE]`.",
    Holding.LARGE_SCALE: "Give the total, or `sum: [CONVECTIVE, LARGE_SCALE]`.",
    Holding.OTHER: "Check that it is the file you meant.",
}
_PAIRS = ((Holding.MAXIMUM, Holding.MINIMUM), (Holding.RAIN, Holding.SNOW), (Holding.CONVECTIVE, Holding.LARGE_SCALE))
_PAIRED = {holding for pair in _PAIRS for holding in pair}
# These are near enough to the quantity that someone may mean them.
_TOLERATED = (Holding.MAXIMUM, Holding.MINIMUM, Holding.ALOFT, Holding.RAIN)


def is_member(key: str) -> bool:
    return ".sum." in key or ".mean." in key


def turn_over(is_percent: bool) -> str:
    """The advice for a mask of water."""
    return f"Give the land's share, or turn this one over with `scale: -1` and `offset: {100 if is_percent else 1}`."


def check_identity(
    header: Header,
    variable: Variable,
    source: Source,
    quantity: Quantity,
    key: str,
    notes: Notes,
) -> None:
    """A recipe that names the variable turns a refusal into a warning. Members are judged by `check_members`."""
    said, needed = Statements.of(header, variable, source.select), quantity.name.replace("_", " ")
    description = variable.text("long_name") or variable.text("standard_name")
    holds = f"{header.name} holds '{variable.name}'" + (f" ({description})" if description else "")
    is_known = recognised(variable, quantity) or holding_by_name(said.name, quantity.name) is Holding.WHOLE
    other = next((each for each in QUANTITIES.values() if recognised(variable, each)), quantity)
    if finding := find_holding(said, quantity):
        holding = finding.holding
        if (is_member(key) and holding in _PAIRED) or (".sum." in key and holding is Holding.ANOMALY):
            return
        if holding is Holding.WATER and source.scale < 0:
            return
        doubt = f"{holds}, which by {finding.witness} is {holding.value}"
        is_percent = quantity.parse(source.units or own_unit(variable)) == quantity.parse("%")
        mend = _MENDS.get(holding) or turn_over(is_percent)
        stops = finding.certain and holding not in _TOLERATED
    elif not is_known and other is not quantity and other.needs_unit and quantity.needs_unit:
        doubt, mend = f"{holds}, which is {other.name.replace('_', ' ')}", "Check whether two files were swapped."
        stops = True
    else:
        if not (source.variable or is_member(key) or is_known or said.name in NAMELESS or quantity.name == "zone"):
            note = notes.warn if quantity.needs_unit else notes.assume
            note(f"{holds}, which is used as the {needed}, being its only variable.")
        return
    if stops and source.variable is None:
        raise InputError(
            f"{doubt}, but {key} needs {needed}.\n{mend} To use it as it is, add `variable: {variable.name}`."
        )
    notes.warn(f"{doubt}, but is used as {key}. {mend}")


def check_members(members: list[Statements], quantity: Quantity, key: str, notes: Notes) -> None:
    """Whether the members of a sum or a mean make up the quantity together. Anomalies are not among them."""
    holdings = [finding.holding if (finding := find_holding(each, quantity)) else None for each in members]
    wholes = [each for each, holding in zip(members, holdings, strict=True) if holding is None]
    if any(each.name not in quantity.variables for each in wholes):
        return  # it may be the part that seems to be lacking
    for pair in _PAIRS:
        counts = [holdings.count(holding) for holding in pair]
        if counts[0] != counts[1]:
            lone = pair[counts[1] > counts[0]]
            notes.warn(f"{key}: one of its members is {lone.value}, which no other makes up for. {_MENDS[lone]}")
