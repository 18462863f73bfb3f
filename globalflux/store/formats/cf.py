"""The CF-1.8 description of a gridded output, shared by NetCDF and Zarr."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from globalflux.core.arrays import Array
from globalflux.grid.cells import Grid
from globalflux.grid.months import Timeline, month_label
from globalflux.version import __version__

FLUX = "soil_respiration"
FLUX_ATTRIBUTES = {
    "standard_name": "surface_upward_mass_flux_of_carbon_dioxide_expressed_as_carbon_due_to_respiration_in_soil",
    "long_name": "soil respiration, as carbon, per square metre of land",
    "units": "g m-2 d-1",
}
PER_LAND = "area: mean where land"
NOMINAL_YEAR = 2001
# The coordinates are labelled WGS 84, as the climate products' are, so that maps line up. Areas use a sphere.
_CRS = {
    "grid_mapping_name": "latitude_longitude",
    "semi_major_axis": 6378137.0,
    "inverse_flattening": 298.257223563,
    "longitude_of_prime_meridian": 0.0,
    "crs_wkt": 'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563,AUTHORITY["EPSG","7030"]],'
    'AUTHORITY["EPSG","6326"]],PRIMEM["Greenwich",0,AUTHORITY["EPSG","8901"]],UNIT["degree",0.0174532925199433,'
    'AUTHORITY["EPSG","9122"]],AXIS["Latitude",NORTH],AXIS["Longitude",EAST],AUTHORITY["EPSG","4326"]]',
}


@dataclass(frozen=True)
class Coordinate:
    dims: tuple[str, ...]
    values: Array
    attrs: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Layout:
    """One float32 variable, in chunks of `steps` by `rows` whole rows."""

    name: str
    attrs: dict[str, Any]
    grid: Grid
    rows: int
    global_attrs: dict[str, Any]
    time: dict[str, Coordinate] = field(default_factory=dict)
    steps: int = 1

    @property
    def dims(self) -> tuple[str, ...]:
        return ("time", "lat", "lon") if self.time else ("lat", "lon")

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.time["time"].values), *self.grid.shape) if self.time else self.grid.shape

    @property
    def chunks(self) -> tuple[int, ...]:
        return (self.steps, self.rows, self.grid.shape[1])[-len(self.dims) :]

    @property
    def chunk_counts(self) -> tuple[int, ...]:
        return tuple(-(-size // chunk) for size, chunk in zip(self.shape, self.chunks, strict=True))

    @property
    def variable_attrs(self) -> dict[str, Any]:
        return self.attrs | {"grid_mapping": "crs"}

    @property
    def file_attrs(self) -> dict[str, Any]:
        made_by = f"globalflux {__version__}"
        return {"Conventions": "CF-1.8", "source": made_by, "history": f"Computed by {made_by}"} | self.global_attrs

    def coordinates(self) -> dict[str, Coordinate]:
        lat, lon = self.grid.lat, self.grid.lon

        def marks(name: str, unit: str, axis: str) -> dict[str, str]:
            return {"standard_name": name, "long_name": name, "units": unit, "axis": axis, "bounds": f"{name[:3]}_bnds"}

        return self.time | {
            "lat": Coordinate(("lat",), lat.centres, marks("latitude", "degrees_north", "Y")),
            "lat_bnds": Coordinate(("lat", "bnds"), np.column_stack([lat.upper, lat.lower])),
            "lon": Coordinate(("lon",), lon.centres, marks("longitude", "degrees_east", "X")),
            "lon_bnds": Coordinate(("lon", "bnds"), np.column_stack([lon.lower, lon.upper])),
            "crs": Coordinate((), np.array(0, np.int32), _CRS | _placement(self.grid)),
        }


def _placement(grid: Grid) -> dict[str, str]:
    """GDAL does not read bounds, so it has to be told where a grid of one row or one column lies."""
    if min(grid.shape) > 1 or not grid.even:
        return {}
    transform = (grid.lon.lower[0], grid.lon.step, 0, grid.lat.upper[0], 0, -grid.lat.step)
    return {"spatial_ref": str(_CRS["crs_wkt"]), "GeoTransform": " ".join(f"{number:.12g}" for number in transform)}


def flux_layout(grid: Grid, rows: int, timeline: Timeline, annual: bool, global_attrs: dict[str, Any]) -> Layout:
    edges = np.r_[0.0, np.cumsum(timeline.days)]
    if annual:
        years = timeline.whole_years
        edges = edges[12 * np.arange(years.start, years.stop + 1) - timeline.first]
    middles, bounds = (edges[:-1] + edges[1:]) / 2, np.column_stack([edges[:-1], edges[1:]])
    if timeline.climatology:
        # compliance-checker lets a climatology's methods be followed by a comment, and by nothing else.
        methods = f"time: mean within years time: mean over years ({PER_LAND})"
        time = _climatological_time(middles, bounds, timeline.calendar)
        global_attrs = global_attrs | {"coordinates": "nominal_day"}  # so that xarray does not take it for data
    else:
        methods = f"{PER_LAND} time: mean"
        attrs = _time_attributes(timeline.first, timeline.calendar) | {"bounds": "time_bnds"}
        time = {"time": Coordinate(("time",), middles, attrs), "time_bnds": Coordinate(("time", "bnds"), bounds)}
    return Layout(FLUX, FLUX_ATTRIBUTES | {"cell_methods": methods}, grid, rows, global_attrs, time)


def _time_attributes(first_month: int, calendar: str) -> dict[str, str]:
    units = f"days since {month_label(first_month)}-01 00:00:00"
    return {"standard_name": "time", "long_name": "time", "axis": "T", "calendar": calendar, "units": units}


def _climatological_time(middles: Array, bounds: Array, calendar: str) -> dict[str, Coordinate]:
    """GDAL takes the bounds for a second raster, and then opens neither, unless some variable has them as `bounds`.

    CF forbids that to a climatology's time, so `nominal_day` does it. CDO passes over an ancillary variable in silence.
    """
    attrs = _time_attributes(12 * NOMINAL_YEAR, "360_day" if calendar == "360_day" else "standard") | {
        "climatology": "climatology_bnds",
        "ancillary_variables": "nominal_day",
        "comment": f"A climatology: the year {NOMINAL_YEAR} is nominal.",
    }
    day_attrs = {"long_name": "days from the start of the nominal year", "units": "d", "bounds": "climatology_bnds"}
    return {
        "time": Coordinate(("time",), middles, attrs),
        "climatology_bnds": Coordinate(("time", "bnds"), bounds),
        "nominal_day": Coordinate(("time",), middles, day_attrs),
    }
