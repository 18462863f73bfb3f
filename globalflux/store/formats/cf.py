"""The CF-1.8 description of a gridded output, shared by NetCDF and Zarr."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from globalflux.core.arrays import Array
from globalflux.grid.cells import Grid
from globalflux.grid.months import Timeline
from globalflux.version import __version__

FLUX = "soil_respiration"
FLUX_ATTRIBUTES = {
    "standard_name": "surface_upward_mass_flux_of_carbon_dioxide_expressed_as_carbon_due_to_respiration_in_soil",
    "long_name": "soil respiration, as carbon, per square metre of land",
    "units": "g m-2 d-1",
}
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
            "crs": Coordinate((), np.array(0, np.int32), _CRS),
        }


def flux_layout(grid: Grid, rows: int, timeline: Timeline, annual: bool, global_attrs: dict[str, Any]) -> Layout:
    edges = np.r_[0.0, np.cumsum(timeline.days)]
    if annual:
        years = timeline.whole_years
        edges = edges[12 * np.arange(years.start, years.stop + 1) - timeline.first]
    year, month = divmod(timeline.first, 12)
    attrs = {"standard_name": "time", "long_name": "time", "axis": "T", "calendar": timeline.calendar}
    if timeline.climatology:
        year, bounds, methods = NOMINAL_YEAR, "climatology_bnds", "time: mean within years time: mean over years"
        attrs |= {"climatology": bounds, "comment": f"A climatology: the year {NOMINAL_YEAR} is nominal."}
        attrs["calendar"] = "360_day" if timeline.calendar == "360_day" else "standard"
    else:
        bounds, methods = "time_bnds", "time: mean"
        attrs["bounds"] = bounds
    attrs["units"] = f"days since {year:04d}-{month + 1:02d}-01 00:00:00"
    time = {
        "time": Coordinate(("time",), (edges[:-1] + edges[1:]) / 2, attrs),
        bounds: Coordinate(("time", "bnds"), np.column_stack([edges[:-1], edges[1:]])),
    }
    return Layout(FLUX, FLUX_ATTRIBUTES | {"cell_methods": methods}, grid, rows, global_attrs, time)
