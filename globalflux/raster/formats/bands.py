"""Bands whose names show that they hold several variables, and the choice among them."""

import re

from globalflux.grid.months import MONTH_NAMES
from globalflux.raster.formats.header import Header
from globalflux.recipe.source import Source

BAND = "band"
ALL_BANDS = "values"
_YEAR = r"(?<!\d)[12]\d{3}"
_DATE = re.compile(rf"{_YEAR}([-_./T]?\d\d?)*")
_YEAR_AND_MONTH = re.compile(rf"{_YEAR}[-_./]?\d")
_MONTH_NAME = re.compile(rf"(?<![a-z])({'|'.join(MONTH_NAMES)})[a-z]*", re.IGNORECASE)
_COUNTERS = (re.compile(r"^\d+_"), re.compile(r"\d+$"))  # Earth Engine's, and terra's


def variables_in(names: list[str]) -> list[str] | None:
    """Each band's variable: its name without what tells its step. None if all hold the same one.

    >>> variables_in(["200101_tmmn", "200101_tmmx", "200102_tmmn", "200102_tmmx"])
    ['tmmn', 'tmmx', 'tmmn', 'tmmx']
    >>> variables_in(["prec_1", "prec_2"]), variables_in(["Npp", "Gpp"])
    (None, ['Npp', 'Gpp'])
    """

    def in_all(*marks: re.Pattern[str]) -> list[re.Pattern[str]]:
        return [mark for mark in marks if all(map(mark.search, names))]

    stems = names
    for mark in in_all(_DATE, _MONTH_NAME) or in_all(*_COUNTERS)[:1]:
        stems = [mark.sub("", stem, count=1) for stem in stems]
    stems = [stem.strip("-_./ ") for stem in stems]
    months_in_any_language = len(set(stems)) == 12 and not in_all(_YEAR_AND_MONTH)
    return stems if all(stems) and len(set(stems)) > 1 and not months_in_any_language else None


def with_chosen_bands(headers: list[Header], source: Source) -> tuple[list[Header], Source]:
    """`select` may name the variable of some bands, or pick one band from all of a file's."""
    wanted = source.select.get(BAND)
    if any(header.all_bands and wanted in header.variables for header in headers):
        others = {dim: value for dim, value in source.select.items() if dim != BAND}
        return headers, source.model_copy(update={"variable": wanted, "select": others})
    if wanted is not None or source.variable == ALL_BANDS:
        return [header.all_bands or header for header in headers], source
    return headers, source
