"""Natural Earth's countries, from the outlines of a TopoJSON file to a raster of classes."""

from typing import Any

import numpy as np
from rasterio import Affine
from rasterio.features import rasterize
from scipy import ndimage
from scipy.spatial import KDTree

from globalflux.core.arrays import Array
from globalflux.grid.cells import Grid

Polygon = list[Array]  # its outer ring and its holes, each as rows of longitude and latitude
SEA_BLOCK = 5  # cells a side; the sea needs no finer borders, which would only make the file larger
# The built-in land includes the Caspian. Shared among its shores, it would nearly double Azerbaijan.
CASPIAN, IN_THE_CASPIAN = "Caspian Sea", np.array([42.0, 51.0])
# The file shortens names to fit on a map, and predates two changes of name.
FULL_NAMES = {
    "Antigua and Barb.": "Antigua and Barbuda",
    "Ashmore and Cartier Is.": "Ashmore and Cartier Islands",
    "Bosnia and Herz.": "Bosnia and Herzegovina",
    "Br. Indian Ocean Ter.": "British Indian Ocean Territory",
    "British Virgin Is.": "British Virgin Islands",
    "Cayman Is.": "Cayman Islands",
    "Central African Rep.": "Central African Republic",
    "Congo": "Republic of the Congo",
    "Cook Is.": "Cook Islands",
    "Dem. Rep. Congo": "Democratic Republic of the Congo",
    "Dominican Rep.": "Dominican Republic",
    "Eq. Guinea": "Equatorial Guinea",
    "eSwatini": "Eswatini",
    "Faeroe Is.": "Faroe Islands",
    "Falkland Is.": "Falkland Islands",
    "Fr. Polynesia": "French Polynesia",
    "Fr. S. Antarctic Lands": "French Southern and Antarctic Lands",
    "Heard I. and McDonald Is.": "Heard Island and McDonald Islands",
    "Indian Ocean Ter.": "Australian Indian Ocean Territories",
    "Macedonia": "North Macedonia",
    "Marshall Is.": "Marshall Islands",
    "N. Cyprus": "Northern Cyprus",
    "N. Mariana Is.": "Northern Mariana Islands",
    "Pitcairn Is.": "Pitcairn Islands",
    "S. Geo. and the Is.": "South Georgia and the South Sandwich Islands",
    "S. Sudan": "South Sudan",
    "São Tomé and Principe": "São Tomé and Príncipe",
    "Solomon Is.": "Solomon Islands",
    "St-Barthélemy": "Saint Barthélemy",
    "St-Martin": "Saint Martin",
    "St. Kitts and Nevis": "Saint Kitts and Nevis",
    "St. Pierre and Miquelon": "Saint Pierre and Miquelon",
    "St. Vin. and Gren.": "Saint Vincent and the Grenadines",
    "Turks and Caicos Is.": "Turks and Caicos Islands",
    "U.S. Virgin Is.": "United States Virgin Islands",
    "W. Sahara": "Western Sahara",
    "Wallis and Futuna Is.": "Wallis and Futuna",
}


def country_codes(topology: dict[str, Any], grid: Grid, has_land: Array) -> tuple[Array, dict[int, str]]:
    """The country of every cell of a global grid, land or sea, and the name of each code that occurs."""
    outlines = _outlines(topology)
    names = dict(enumerate([*sorted(outlines), CASPIAN], start=1))
    shapes = [
        ({"type": "Polygon", "coordinates": [ring + np.array([shift, 0]) for ring in polygon]}, code)
        for code, name in names.items()
        for polygon in outlines.get(name, [])
        for shift in (-360, 0, 360)  # an outline may run on past 180 degrees
    ]
    corner = Affine(grid.lon.step, 0, -180, 0, -grid.lat.step, 90)
    # A cell goes to the country at its centre, and failing that to one that touches it, which keeps small islands.
    codes = rasterize(shapes, grid.shape, transform=corner, all_touched=True, dtype="uint8")
    rasterize(shapes, out=codes, transform=corner)
    waters, _ = ndimage.label(codes == 0)
    codes[waters == waters[grid.locate(*IN_THE_CASPIAN)]] = len(names)
    return _filled(codes, grid, has_land), {int(code): names[code] for code in np.unique(codes) if code}


def _outlines(topology: dict[str, Any]) -> dict[str, list[Polygon]]:
    """TopoJSON holds each border once, as an arc of whole-number steps, and each ring as a list of arcs."""
    scale, origin = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(steps, axis=0) * scale + origin for steps in topology["arcs"]]
    outlines = {}
    for country in topology["objects"]["countries"]["geometries"]:
        name = country["properties"]["name"]
        polygons = [country["arcs"]] if country["type"] == "Polygon" else country["arcs"]
        outlines[FULL_NAMES.get(name, name)] = [_flattened([_ring(arcs, ring) for ring in each]) for each in polygons]
    return outlines


def _ring(arcs: list[Array], numbers: list[int]) -> Array:
    """A negative number names an arc that is walked backwards."""
    return np.concatenate([arcs[number] if number >= 0 else arcs[~number][::-1] for number in numbers])


def _flattened(rings: Polygon) -> Polygon:
    """Rings on the sphere as rings on the plane: with no jump at 180 degrees, and the holes beside their outer ring."""
    flat: Polygon = []
    for ring in rings:
        lon, lat = np.unwrap(ring[:, 0], period=360), ring[:, 1]
        if flat:
            lon += 360 * np.round((flat[0][:, 0].mean() - lon.mean()) / 360)
        if abs(lon[-1] - lon[0]) > 180:  # Antarctica goes around the pole
            lon, lat = np.r_[lon, lon[-1], lon[0], lon[0]], np.r_[lat, -90, -90, lat[0]]
        flat.append(np.column_stack([lon, lat]))
    return flat


def _filled(codes: Array, grid: Grid, has_land: Array) -> Array:
    """Cells outside every outline take the nearest country, so that no land is lost, whoever drew its coast."""
    outside = codes == 0
    coast = np.nonzero(~outside & ndimage.binary_dilation(outside))
    tree, coast_codes = KDTree(_on_sphere(grid, *coast)), codes[coast]

    def nearest(rows: Array, columns: Array) -> Array:
        return coast_codes[tree.query(_on_sphere(grid, rows, columns))[1]]

    middles = np.meshgrid(*(np.arange(SEA_BLOCK // 2, count, SEA_BLOCK) for count in grid.shape), indexing="ij")
    sea = nearest(*middles).repeat(SEA_BLOCK, axis=0).repeat(SEA_BLOCK, axis=1)
    filled = np.where(outside, sea, codes)
    filled[outside & has_land] = nearest(*np.nonzero(outside & has_land))
    return filled


def _on_sphere(grid: Grid, rows: Array, columns: Array) -> Array:
    """Cells' centres as points in space, between which distances hold across the poles and 180 degrees."""
    lat, lon = np.radians(grid.lat.centres[rows]), np.radians(grid.lon.centres[columns])
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
