"""What the columns of a table can mean, and the headers that say so without being told."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from globalflux.core.quantities import TABLE_QUANTITIES

LABELS = ("chamber", "plot", "zone", "site")
COUNTS = {
    "latitude": (-90, 90),
    "longitude": (-180, 360),
    "year": (1, 9999),
    "month": (1, 12),
    "day": (1, 31),
    "day_of_year": (0, 367),
    "minute": (0, 60),
}
ROLES = (*TABLE_QUANTITIES, "time", "hour", *COUNTS, *LABELS)

_DEPTH = r"_?\d+(p\d+)?_?(cm)?"
_SENSOR = r"(_pi)?(_f)?(_mds)?(_\d+|_\d+_\d+_(\d+|a))?"  # AmeriFlux's qualifiers
# Each role's headers in lower case with underscores, and the unit that a data set of that name defines.
_HEADERS: dict[str, dict[str, str]] = {
    "flux": {
        "csr_flux_co2": "umol/m2/s",
        f"fc{_SENSOR}": "umol/m2/s",
        "rs_annual": "gC/m2/yr",
        "rs_norm": "gC/m2/d",
        r"(annual_|monthly_|soil_)?(co2_?|co2_c_)?((ef?)?flux|resp|respiration)(_?co2)?": "",
        r"rs|sr|r_?soil|f_?co2(_dry)?|f_?soil|sce|(exp|lin)_flux": "",
    },
    "time": {r"csr_timestamp_begin|timestamp_start|time_?stamp|(start_?)?date_?time|date|time|datum": ""},
    "year": {"year|yr|yyyy|study_midyear|measure_year": ""},
    "month": {"month|mon|measure_month": ""},
    "day": {"day|dom": ""},
    "day_of_year": {"doy|day_?of_?year|julian_?day|jday|yday": ""},
    "hour": {"hour|hr|hhmm|clock|time_of_day": ""},
    "minute": {"minute": ""},
    "latitude": {"(site_)?lat(itude)?(_dd|_deg|_n|_s)?": ""},
    "longitude": {"(site_)?(lon|long|lng|longitude)(_dd|_deg|_e|_w)?": ""},
    "temperature": {
        f"tm|csr_tair(_amb)?|ta{_SENSOR}|study_temp|mat": "degC",
        "air_?t(emp(erature)?)?(_avg)?|temp(erature)?|t_?air|tas|tmp|tmean|tavg": "",
    },
    "precipitation": {
        "pm": "mm/month",
        "study_precip|map": "mm/yr",
        f"csr_precip|p{_SENSOR}": "mm",
        "precip(itation)?|rain(fall)?|pre?|ppt|prcp|prec": "",
    },
    "previous_precipitation": {"p_lastmonth": "mm/month", "prev(ious)?_(precip(itation)?|rain)": ""},
    "soil_temperature": {
        rf"csr_t[\d_]+|ts{_SENSOR}": "degC",
        f"(soil_?t(emp(erature)?)?|t_?soil|t_?s|temp_?soil)({_DEPTH})?(_avg)?|t{_DEPTH}": "",
    },
    "soil_water": {
        r"csr_sm[\d_]+": "",
        f"swc{_SENSOR}": "",
        f"(soil_?(water(_content)?|moist(ure)?)|(vol(umetric)?_)?water_content)({_DEPTH})?": "",
        f"(moisture|v?swc|vwc|theta|sm)({_DEPTH})?(_avg)?": "",
    },
    "lai": {"lai|leaf_area(_index)?": ""},
    "porosity": {"(soil_|total_)?porosity|phi": ""},
    "bulk_density": {"(soil_)?(bulk_?density|bd)|rho_?b": ""},
    "depth": {"(sensor_|soil_)?depth|z": ""},
    "co2": {f"x?co2({_DEPTH})?(_conc(entration)?|_avg)?|value|average|monthly_average|concentration": ""},
    "pressure": {f"pa{_SENSOR}": "kPa", "(air_|atm_|barometric_)?press(ure)?|p_?atm|baro": ""},
    "zone_share": {"zone_(share|fraction|weight)|area_(share|fraction)": ""},
    "chamber": {"(csr_)?port|(chamber|collar)(_?(id|no|number))?": ""},
    "plot": {"((sub)?plot|block|transect|ring)(_?(id|no|number))?": ""},
    "zone": {"(management_)?zone": ""},
    "site": {"site(_?(id|code))?|station": ""},
}


@dataclass(frozen=True)
class Match:
    column: int
    unit: str  # stated by the header, or defined by its data set; empty if neither


def words_of(header: str) -> str:
    return re.sub(r"[^a-z0-9%]+", "_", unicodedata.normalize("NFKC", header).lower()).strip("_")


def _readings(header: str) -> Iterator[tuple[str, str, bool]]:
    """Ways to split a header into a name and a unit, and whether the unit is certainly one."""
    if bracketed := re.fullmatch(r"(.*?)\s*[(\[](.*)[)\]]", header):
        yield words_of(bracketed[1]), bracketed[2].strip(), True
    yield words_of(header), "", False
    for cut in re.finditer(r"[_ ,/.]+", header):
        yield words_of(header[: cut.start()]), header[cut.end() :], False


def unit_in_suffix(role: str, suffix: str) -> str:
    """A suffix such as `umol_m2_s` or `m3m3` as a unit of the role, or nothing."""
    if role not in TABLE_QUANTITIES:
        return suffix if suffix.lower() in ("utc", "local", "gmt", "lst") else ""
    if suffix.startswith("0"):  # a depth, as in `swc_0.1`, and no factor
        return ""
    first, *rest = suffix.split("_")
    substance = rest.pop(0) if rest and rest[0].lower() in ("c", "co2") else ""
    spellings = (suffix, suffix.replace("m3m3", "m3/m3"), "/".join([f"{first} {substance}".strip(), *rest]))
    return next((text for text in spellings if TABLE_QUANTITIES[role].parse(text)), "")


def unit_of(role: str, header: str) -> str:
    """The unit that a header gives, for a column that the user has named."""
    if (match := _match(role, header)) is not None:
        return match
    for _, unit, certain in _readings(header):
        if unit := unit if certain else unit and unit_in_suffix(role, unit):
            return unit
    return ""


def _match(role: str, header: str) -> str | None:
    for name, unit, certain in _readings(header):
        for pattern, defined in _HEADERS[role].items():
            if re.fullmatch(pattern, name) and (certain or not unit or (unit := unit_in_suffix(role, unit))):
                return unit or defined
    return None


def recognise(role: str, headers: list[str]) -> list[Match]:
    found = ((column, _match(role, header)) for column, header in enumerate(headers))
    return [Match(column, unit) for column, unit in found if unit is not None]


def counts_backward(role: str, header: str) -> bool:
    """Whether a coordinate's header says that it is degrees south, or west.

    >>> counts_backward("longitude", "Long (°W)"), counts_backward("latitude", "lat (N/S)")
    (True, False)
    >>> counts_backward("longitude", "lon (west negative)"), counts_backward("longitude", "lon (-W)")
    (False, False)
    """
    backward, forward = {"latitude": ("s south", "n north"), "longitude": ("w west", "e east")}.get(role, ("", ""))
    words = {re.sub(r"^(deg(rees?)?|o)", "", word) for word in words_of(header).split("_")}
    if re.search(r"(?i)neg|minus|[(\[\s][-−]", header):  # it only states the usual signs
        return False
    return bool(words & set(backward.split())) and not words & set(forward.split())
