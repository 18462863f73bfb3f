"""Made-up climates on projected, rotated and unstructured grids, each with its cells' true areas."""

import numpy as np
import pandas as pd
import pyproj
import xarray as xr
from scipy.spatial import ConvexHull

from tests.climate import RADIUS_KM, days, model_b

TIME = pd.date_range("2003-01-01", periods=12, freq="MS")
SPHERE = pyproj.Geod(a=RADIUS_KM * 1e3, f=0)
ROTATED = {
    "grid_mapping_name": "rotated_latitude_longitude",
    "grid_north_pole_latitude": 39.25,
    "grid_north_pole_longitude": -162.0,
}


def smooth_climate(lon, lat, dims):
    season = np.cos(np.arange(12) * np.pi / 6).reshape(-1, *[1] * lon.ndim)
    x, y = np.cos(np.radians(lat)) * np.cos(np.radians(lon)), np.cos(np.radians(lat)) * np.sin(np.radians(lon))
    tas = 12 + 8 * season + 6 * np.sin(5 * x) + 4 * np.cos(4 * y)
    pr = 70 + 20 * season + 30 * np.sin(4 * y + 3 * x)
    variables = {"tas": (("time", *dims), tas, {"units": "degC"}), "pr": (("time", *dims), pr, {"units": "mm/month"})}
    places = {"lon": (dims, lon, {"units": "degrees_east"}), "lat": (dims, lat, {"units": "degrees_north"})}
    return xr.Dataset(variables, {"time": TIME} | places)


def with_corners(data, lon, lat):
    """The data with these corners as its bounds, and the geodesic area of each cell."""
    dims = data.lon.dims
    km2 = [
        abs(SPHERE.polygon_area_perimeter(*ring)[0]) / 1e6
        for ring in zip(*(each.reshape(-1, each.shape[-1]) for each in (lon, lat)), strict=True)
    ]
    data = data.assign(lon_bnds=((*dims, "corner"), lon), lat_bnds=((*dims, "corner"), lat))
    data.lon.attrs["bounds"], data.lat.attrs["bounds"] = "lon_bnds", "lat_bnds"
    return data, xr.DataArray(np.reshape(km2, data.lon.shape), dims=dims)


def projected(crs, x, y, unit="m"):
    """With x, y, a grid mapping, latitude, longitude and corners. Tests drop what a producer would not give."""
    crs, metres = pyproj.CRS.from_cf(crs) if isinstance(crs, dict) else pyproj.CRS(crs), 1000 if unit == "km" else 1
    to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform
    xx, yy = np.meshgrid(x, y)
    data = smooth_climate(*to_degrees(xx, yy), ("y", "x"))
    names = (
        ("projection_x_coordinate", "projection_y_coordinate")
        if crs.is_projected
        else ("grid_longitude", "grid_latitude")
    )
    data["x"], data["y"] = (
        (dim, at / metres, {"units": unit, "standard_name": name})
        for dim, at, name in zip("xy", (x, y), names, strict=True)
    )
    mapping = {key: value for key, value in crs.to_cf().items() if key != "crs_wkt"}
    data["crs"] = ((), 0, mapping | {key: mapping[key] / metres for key in mapping if key.startswith("false_")})
    data.tas.attrs["grid_mapping"] = data.pr.attrs["grid_mapping"] = "crs"
    across, up = (x[1] - x[0]) / 2 * np.array([-1, 1, 1, -1]), abs(y[1] - y[0]) / 2 * np.array([-1, -1, 1, 1])
    return with_corners(data, *to_degrees(xx[..., None] + across, yy[..., None] + up))


def rotated():
    return projected(ROTATED, np.arange(-12, 12, 0.8), np.arange(-9, 10, 0.8), "degrees")


def triangles(count=1500):
    """The whole globe, with a corner on each pole as ICON has."""
    lat, lon = np.degrees(np.arcsin(np.linspace(-1, 1, count))), np.arange(count) * 137.50776 % 360
    points = np.column_stack(
        [np.cos(np.radians(lat)) * trig(np.radians(lon)) for trig in (np.cos, np.sin)] + [np.sin(np.radians(lat))]
    )
    corners = ConvexHull(points).simplices
    clockwise = np.linalg.det(points[corners]) < 0
    corners[clockwise] = corners[clockwise, ::-1]
    x, y, z = points[corners].sum(axis=1).T
    data = smooth_climate(np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y))), ("cell",))
    return with_corners(data, lon[corners], lat[corners])


def native_total(data, km2):
    return float((model_b(data) * days(data) * km2).sum()) * 1e-9
