"""The headers that say what a column means, in lower case with underscores."""

from typing import Literal, NamedTuple


class Name(NamedTuple):
    pattern: str
    unit: str = ""  # that the data set of this name defines
    beside: str = ""  # another header that marks that data set; without it or a stated unit, the name is a question
    kind: Literal["sure", "annual", "question"] = "sure"  # an annual mean is sure only where rows are years


_DEPTH = r"(_?\d+([p_]\d+)?_?(cm|mm|m)?)?"
_SENSOR = r"(_pi)?(_f)?(_mds)?(_\d+|_\d+_\d+_(\d+|a))?"  # AmeriFlux's and FLUXNET's qualifiers
_HALF_HOURS, _DAYS = "timestamp_start", "timestamp"  # FLUXNET's units differ between these files
_TOWER_FLUX = r"(nee|reco)(_pi|_f|_nt|_dt|_vut|_cut|_ref|_ustar50)*"
_EOSENSE = "co2_soil_std.*"
_YEAR = "year|yr|yyyy|yy"

NAMES: dict[str, list[Name]] = {
    "flux": [
        Name("csr_flux_co2", "umol/m2/s"),
        Name(f"fc{_SENSOR}", "umol/m2/s", "timestamp.*"),  # elsewhere, FC is field capacity
        Name("flux", "umol/m2/s", _EOSENSE),
        Name("rs_annual", "gC/m2/yr"),
        Name("rs_norm", "gC/m2/d"),
        Name(r"(annual_|monthly_|soil_?)?(co2_?|co2_c_)?((ef?)?flux|resp|respiration)(_?co2)?"),
        Name(r"rs|sr|r_?soil|f_?co2(_dry)?|f_?soil|sce|(exp|lin)_flux"),
        Name(_TOWER_FLUX, "umol/m2/s", _HALF_HOURS, "question"),
        Name(_TOWER_FLUX, "gC/m2/d", _DAYS, "question"),
    ],
    "time": [Name("csr_timestamp_begin|timestamp_start|time_?stamp|(start_?)?date_?time|date(_iv)?|time|datum")],
    "year": [Name(f"{_YEAR}|study_midyear|measure_year")],
    "month": [Name("month|mon|measure_month"), Name("mo|mth|mnth", beside=_YEAR)],
    "day": [Name("day|dom"), Name("dd|dy", beside="mm|mo")],
    "day_of_year": [Name("doy|day_?of_?year|julian_?day|jday|yday")],
    "hour": [Name("hour|hr|hh|hhmm(ss)?|clock|time_of_day")],
    "minute": [Name("minute")],
    "latitude": [Name("(site_)?lat(itude)?(_dd|_deg|_n|_s)?")],
    "longitude": [Name("(site_)?(lon|long|lng|longitude)(_dd|_deg|_e|_w)?")],
    "north_south": [Name("n_?s|north_south|lat(itude)?_(ns|n_s|dir(ection)?|hem(i|isphere)?)")],
    "east_west": [Name("e_?w|w_e|east_west|(lon|long|longitude)_(ew|e_w|dir(ection)?|hem(i|isphere)?)")],
    "temperature": [
        Name(f"tm|mmt|csr_tair(_amb)?|ta{_SENSOR}", "degC"),
        Name("study_temp|mat", "degC", kind="annual"),
        Name("air_?t(emp(erature)?)?(_avg)?|temp(erature)?|t_?air|tas|tmp|tmean|tavg"),
    ],
    "precipitation": [
        Name("pm|mmp", "mm/month"),
        Name("study_precip|map", "mm/yr", kind="annual"),
        Name("p_f", "mm/day", _DAYS),
        Name("csr_precip", "mm"),
        Name(f"p{_SENSOR}", "mm", f"timestamp.*|month|{_YEAR}|t[as].*"),  # elsewhere, P is pressure or phosphorus
        Name("precip(itation)?|rain(fall)?|pre|pr|ppt|prcp|prec"),
    ],
    "previous_precipitation": [Name("p_lastmonth", "mm/month"), Name("prev(ious)?_(precip(itation)?|rain)")],
    "pet": [Name("pet|potential_evapotranspiration")],
    "aridity_index": [Name("aridity_index")],
    "soil_temperature": [
        Name(rf"csr_t[\d_]+|ts{_SENSOR}", "degC"),
        Name(rf"(soil_?t(emp(erature)?)?|t_?soil|t_?s|temp_?soil){_DEPTH}(_avg)?|t_?\d+(p\d+)?_?(cm)?"),
    ],
    "soil_water": [
        Name(rf"csr_sm[\d_]+|swc{_SENSOR}"),
        Name(f"(soil_?(water(_content)?|moist(ure)?)|(vol(umetric)?_)?water_content){_DEPTH}"),
        Name(f"(moisture|v?swc|vwc|theta|sm){_DEPTH}(_avg)?"),
    ],
    "lai": [Name("lai|leaf_area(_index)?")],
    "porosity": [Name("(soil_|total_)?porosity|phi")],
    "bulk_density": [Name("(soil_)?(bulk_?density|bd)|rho_?b")],
    "depth": [Name("(sensor_|soil_)?depth|z")],
    "co2": [Name(f"x?co2{_DEPTH}(_conc(entration)?|_avg|_f_mds)?|value|average|monthly_average|concentration")],
    "pressure": [Name(f"pa{_SENSOR}", "kPa"), Name("(air_|atm_|barometric_)?press(ure)?|p_?atm|baro")],
    "zone_share": [Name("zone_(share|fraction|weight)|area_(share|fraction)")],
    "chamber": [Name("(csr_)?port|(chamber|collar)(_?(id|no|number))?")],
    "plot": [Name("((sub)?plot|block|transect|ring)(_?(id|no|number))?")],
    "zone": [Name("(management_)?zone")],
    "site": [Name("site(_?(id|code))?|station")],
}

# Words by which a column is only about a role.
ABOUT = r"se|sem|sd|std|stde?v|stderr|err(or)?|unc\w*|sigma|var(iance)?|cv|ci|r2|qc|qa|qf|flag|quality|count|max|min"
ABOUT += r"|maximum|minimum|range|anom(aly)?|anomalies"
