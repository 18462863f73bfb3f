"""From TopoJSON to a raster, on a world of made-up countries."""

import numpy as np

from globalflux.data.countries import country_codes
from globalflux.grid.cells import Grid

GRID = Grid.globe(1)


def box(west, east, south, north):
    return [(west, south), (west, north), (east, north), (east, south), (west, south)]


RINGS = [
    box(30, 70, 20, 60),
    box(47, 55, 37, 47),  # a lake
    box(170, -170, -20, -10),
    box(-176, -173, -17, -13),  # an enclave beyond 180 degrees
    [(lon, -70) for lon in (-180, -90, 0, 90, 179, -180)],
    box(-100.4, -100.1, 0.1, 0.4),  # misses its cell's centre
]
COUNTRIES = {"Shore": [0, ~1], "Solomon Is.": [2, ~3], "Enclave": [3], "Pole": [4], "Islet": [5]}


def test_each_place_lies_in_its_country():
    shapes = [
        {"type": "Polygon", "properties": {"name": name}, "arcs": [[ring] for ring in rings]}
        for name, rings in COUNTRIES.items()
    ]
    topology = {
        "transform": {"scale": [0.1, 0.1], "translate": [-180, -90]},
        "arcs": [np.diff(np.add(ring, [180, 90]) * 10, axis=0, prepend=0).round() for ring in RINGS],
        "objects": {"countries": {"geometries": shapes}},
    }
    codes, names = country_codes(topology, GRID, np.ones(GRID.shape, bool))
    for lat, lon, name in [
        (30.5, 40.5, "Shore"),
        (42.5, 50.5, "Caspian Sea"),
        (-15.5, 175.5, "Solomon Islands"),
        (-15.5, -171.5, "Solomon Islands"),
        (-15.5, -174.5, "Enclave"),
        (-89.5, 179.5, "Pole"),
        (0.5, -100.5, "Islet"),
        (-15.5, 60.5, "Shore"),  # the nearest, although in the latitudes of another
        (85.5, -130.5, "Shore"),  # across the pole
    ]:
        assert names[codes[GRID.locate(lat, lon)]] == name, (lat, lon)
