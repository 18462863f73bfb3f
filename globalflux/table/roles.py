"""What the columns of a table can mean, and which headers surely say so."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from globalflux.core.quantities import TABLE_QUANTITIES
from globalflux.table.names import ABOUT, NAMES

LABELS = ("chamber", "plot", "zone", "site")
COUNTS = {
    "latitude": (-90, 90),
    "longitude": (-180, 360),
    "year": (0, 9999),
    "month": (1, 12),
    "day": (1, 31),
    "day_of_year": (0, 367),
    "minute": (0, 60),
}
HEMISPHERES = {"latitude": "north_south", "longitude": "east_west"}
ROLES = (*TABLE_QUANTITIES, "time", "hour", *COUNTS, *HEMISPHERES.values(), *LABELS)

_HOBO_ADDITIONS = re.compile(r"\s*\((LGR|SEN) S/N.*|^Ch: ?\d+ - ")
_AVERAGED = "(mean_)?(?:{})(_mean|_average|_initial_value)?"  # the last is SoilFluxPro's


@dataclass(frozen=True)
class Match:
    column: int
    unit: str  # empty if nothing tells it
    origin: Literal["given", "stated", "defined"] = "stated"  # by the user, by the table, or by its data set
    kind: str = "sure"  # as its Name's


def words_of(header: str) -> str:
    return re.sub(r"[^a-z0-9%]+", "_", unicodedata.normalize("NFKC", header).lower()).strip("_")


def _is_about(text: str) -> bool:
    return any(re.fullmatch(ABOUT, word) for word in words_of(text).split("_"))


def _readings(header: str) -> Iterator[tuple[str, str, bool]]:
    """Ways to split a header into a name and a unit, and whether the unit is certainly one."""
    header = _HOBO_ADDITIONS.sub("", header)
    bracketed = re.fullmatch(r"(.*?)\s*[(\[]((?:[^()\[\]]|[(\[][^()\[\]]*[)\]])*)[)\]]", header)
    if bracketed and not re.fullmatch(r"[\d.-]+ ?cm", bracketed[2]):
        yield words_of(bracketed[1]), bracketed[2].strip(), True
    yield words_of(header), "", False
    for cut in re.finditer(r"[_ ,/.]+", header):
        yield words_of(header[: cut.start()]), header[cut.end() :], False


def unit_in_suffix(role: str, suffix: str) -> str:
    """A suffix such as `umol_m2_s` or `m3m3` as a unit of the role, or nothing."""
    if role not in TABLE_QUANTITIES:
        return suffix if re.fullmatch(r"(?i)(utc|gmt)\s*([-+][\d:.]+)?|local|lst", suffix) else ""
    if suffix.startswith("0"):  # a depth, as in `swc_0.1`, and no factor
        return ""
    first, *rest = suffix.split("_")
    substance = rest.pop(0) if rest and rest[0].lower() in ("c", "co2") else ""
    spellings = (suffix, suffix.replace("m3m3", "m3/m3"), "/".join([f"{first} {substance}".strip(), *rest]))
    return next((text for text in spellings if TABLE_QUANTITIES[role].parse(text)), "")


def _splits(role: str, header: str) -> Iterator[tuple[str, str]]:
    """The readings whose second part is empty, or can be the role's unit."""
    for name, rest, certain in _readings(header):
        unit = unit_in_suffix(role, rest) if rest else ""
        if unit or not rest or (certain and not _is_about(rest)):
            yield name, rest if certain else unit


def _match(role: str, column: int, header: str, others: set[str], form: str = "{}") -> Match | None:
    for words, unit in _splits(role, header):
        for name in NAMES[role]:
            in_place = not name.beside or any(re.fullmatch(name.beside, each) for each in others)
            if re.fullmatch(form.format(name.pattern), words) and (in_place or unit):
                return Match(column, unit or name.unit, "stated" if unit else "defined", name.kind)
    return None


def named(role: str, headers: Sequence[str], *, averaged: bool = False) -> list[Match]:
    """The columns with one of the role's names, of whatever kind. With `averaged`, also those such as `Tsoil_mean`."""
    others, form = set(map(words_of, headers)), _AVERAGED if averaged else "{}"
    found = [match for at, header in enumerate(headers) if (match := _match(role, at, header, others, form))]
    return found or [Match(at, "") for at in _by_position(role, [words_of(each) for each in headers])]


def _by_position(role: str, words: list[str]) -> Iterator[int]:
    """`mm` is a minute after an hour, and a month between the other parts of a date."""
    for at, word in enumerate(words):
        after_hour = at > 0 and re.fullmatch(NAMES["hour"][0].pattern, words[at - 1])
        if role == "minute" and after_hour and word in ("mm", "min", "mi", "mn"):
            yield at
        if role == "month" and word == "mm" and not after_hour:
            parts = "|".join(name.pattern for part in ("year", "day") for name in NAMES[part])
            if any(re.fullmatch(parts, each) for each in words[max(at - 1, 0) : at + 2]):
                yield at


def recognise(role: str, headers: Sequence[str]) -> list[Match]:
    """The columns whose headers surely name the role. A plain name goes before one that says it is a mean."""
    found = named(role, headers) or named(role, headers, averaged=True)
    return [match for match in found if match.kind != "question"]


def unit_of(role: str, header: str) -> str:
    """The unit that a header gives, for a column that the user has named."""
    if match := _match(role, 0, header, set(), _AVERAGED):
        return match.unit
    return next((unit for _, unit in _splits(role, header) if unit), "")


def resembling(role: str, headers: Sequence[str], units: Sequence[str]) -> list[int]:
    """The columns to ask about: those that start with one of the role's names, or else have a unit of it."""
    plain = [at for at, header in enumerate(headers) if not _is_about(re.sub(r"[(\[].*", "", header))]
    # A bare `Temperature` may be the soil's. Other columns that have a role keep it.
    claimed = {match.column for other in NAMES if other != role for match in recognise(other, headers)}
    plain = [at for at in plain if at not in claimed or re.search(r"(?i)(^|- )temp", headers[at])]
    patterns = "|".join(name.pattern for name in NAMES[role])
    by_name = [at for at in plain if any(re.fullmatch(patterns, words) for words, _, _ in _readings(headers[at]))]
    if by_name or role not in ("flux", "temperature", "soil_temperature"):
        return by_name
    return [at for at in plain if TABLE_QUANTITIES[role].parse(units[at] or unit_of(role, headers[at]))]
