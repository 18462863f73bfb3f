"""Dates from the names of files or bands, for rasters that have no time axis."""

import re

import numpy as np

from globalflux.grid.months import MONTH_NAMES
from globalflux.raster.meaning.time_axis import Stamps

_YEAR = r"(?P<year>1[5-9]\d\d|2[0-4]\d\d)"
_MONTH = r"(?P<month>0[1-9]|1[0-2])"
_SHORT_MONTH = r"(?P<month>0?[1-9]|1[0-2])"
_NAMED_MONTH = (
    r"(?<![a-z])(?P<month>jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|nov(ember)?|dec(ember)?)(?![a-z])"
)
# Most telling first.
_PATTERNS = [
    re.compile(rf"(?<!\d){pattern}(?!\d)")
    for pattern in (
        rf"{_YEAR}(?P<day_of_year>00[1-9]|0[1-9]\d|[12]\d\d|3[0-5]\d|36[0-6])",  # MODIS
        rf"{_YEAR}(?P<mark>[-_.]?){_MONTH}(?P=mark)(?P<day>[0-2]\d|3[01])(00)*",
        rf"{_YEAR}[-_./]?m?{_MONTH}",
        rf"{_YEAR}[-_./]m?{_SHORT_MONTH}",
        rf"{_SHORT_MONTH}[-_.]{_YEAR}",
        rf"{_YEAR}\D*?{_NAMED_MONTH}",
        rf"{_NAMED_MONTH}\D*?{_YEAR}",
        rf"{_YEAR}\D.*?(?<!\d){_SHORT_MONTH}(?=\D*$)",
        _NAMED_MONTH,
        rf"{_SHORT_MONTH}(?![a-z])",
        r"(?P<year>\d{1,5})(?P<era>ad|ce|bc)",  # HYDE
        _YEAR,
    )
]
_MEANS = {"mean", "avg", "average", "clim", "climatology", "longterm", "ltm"}
_NOT_DATES = re.compile(
    r"(?<!\d)[12]\d{3}[-_.][12]\d{3}(?!\d)"  # a span of years
    r"|(?<![a-z])(v|wc|ts|cruts)\.?\d+(\.\d{1,3}(?!\d))+"  # a version, which may run on into the date
    r"|(?<=\.)h\d\dv\d\d(?=\.)|(?<=_)aid\d+"  # MODIS's tile, and AppEEARS's area
    r"|\.nc4$|\.h5$"
)
_CLOCK_AFTER_DAY = re.compile(r"(?<=doy\d{7})\d{6}")  # AppEEARS


def dates_from_names(names: list[str]) -> Stamps | None:
    """The first reading that gives every name a date of its own; failing that, most names.

    >>> dates_from_names(["wc2.1_10m_prec_1.tif", "wc2.1_10m_prec_10.tif", "wc2.1_10m_prec_2.tif"]).months.tolist()
    [0, 9, 1]
    >>> (dates_from_names(["cropland1000BC.asc", "cropland0AD.asc"]).months // 12).tolist()
    [-1000, 0]
    """
    plain, with_duplicates = [_plain(name) for name in names], None
    for pattern in _PATTERNS:
        found = [list(pattern.finditer(name)) for name in plain]
        for position in range(1, min(map(len, found)) + 1):
            stamps = _stamps([matches[-position].groupdict() for matches in found])
            distinct = len(set(zip(stamps.months, stamps.day, strict=True)))
            if distinct == len(names):
                return stamps
            if with_duplicates is None and distinct > len(names) / 2 and stamps.kind != "climatology":
                with_duplicates = stamps
    return with_duplicates


def _plain(name: str) -> str:
    return _NOT_DATES.sub("~", _CLOCK_AFTER_DAY.sub("", name.lower()))


def words_in(name: str) -> set[str]:
    return set(re.findall(r"[a-z]+", name.lower()))


def year_in_name(name: str) -> int | None:
    years = re.findall(rf"(?<!\d){_YEAR}(?:001)?(?!\d)", _plain(name))
    return int(years[0]) if len(years) == 1 else None


def year_of_map(name: str) -> int | None:
    """The one year that a map is of, where its name leaves no doubt.

    >>> [year_of_map(name) for name in ("MOD17A3.A2004001.tif", "npp_2004.tif", "Potter1993.nc", "npp_2000-15.nc")]
    [2004, 2004, None, None]
    """
    year = year_in_name(name)
    stands_alone = re.search(rf"(?<![a-z])(a|doy|y|npp)?{year}(001(0{{6}})?)?[._](?!\d\d\D)", name.lower())
    return year if stands_alone and not words_in(name) & _MEANS else None


def _stamps(dates: list[dict[str, str]]) -> Stamps:
    years = np.array([int(date.get("year", 0)) * (-1 if date.get("era") == "bc" else 1) for date in dates])
    days_into_year = np.array([int(date.get("day_of_year", 1)) - 1 for date in dates])
    if days_into_year.any():
        return Stamps.of_days(years, days_into_year)
    if "month" not in dates[0]:
        return Stamps.of_years(years)
    texts = [date["month"] for date in dates]
    months = np.array([int(text) - 1 if text.isdigit() else MONTH_NAMES.index(text[:3].title()) for text in texts])
    days = np.array([max(int(date.get("day", 1)) - 1, 0) for date in dates], float)
    return Stamps(12 * years + months, days, kind="dated" if "year" in dates[0] else "climatology")
