"""Keeps the figures of a report instead of saving them, and reads what they show."""

from contextlib import contextmanager

import numpy as np
import pyproj
import pytest
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure

from globalflux.core import copies
from globalflux.report.maps import Atlas

EQUAL_EARTH = pyproj.Proj(proj="eqearth", R=1)


@contextmanager
def kept_figures():
    """Figures by name. A map's array is its figure's `mapped`. The files stay empty, which is much quicker."""
    figures, draw = {}, Atlas.draw

    def keep(figure, path, **_):
        figures[path.stem] = figure
        path.touch()

    def draw_and_keep(atlas, values, *others, **options):
        figure, axes = draw(atlas, values, *others, **options)
        figure.mapped = values
        return figure, axes

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Figure, "savefig", keep)
        patch.setattr(Atlas, "draw", draw_and_keep)
        patch.setattr(copies, "usable_cores", lambda: 1)
        yield figures


def line(figure, words):
    """The one line whose label has these words."""
    (found,) = [each for axes in figure.axes for each in axes.lines if words in each.get_label()]
    return found


def bars(figure, words):
    (found,) = [each for each in figure.axes[0].containers if words in each.get_label()]
    return found


def colour_bar(figure):
    (found,) = [each for each in figure.axes[1].collections if isinstance(each, QuadMesh)]
    return found


def assert_maps(figure, expected):
    """A world map holds these values, and each cell's centre has the colour that the bar gives its value."""
    np.testing.assert_allclose(figure.mapped, expected.transpose("lat", "lon"), rtol=1e-5, atol=1e-3)
    cells = expected.stack(cell=["lat", "lon"]).dropna("cell")
    x, y = EQUAL_EARTH(cells.lon.values, cells.lat.values)
    (image,) = figure.axes[0].images
    pixels, (left, right, bottom, top) = np.asarray(image.get_array()), image.get_extent()
    rows, columns = (top - y) / (top - bottom) * pixels.shape[0], (x - left) / (right - left) * pixels.shape[1]
    colours = colour_bar(figure).to_rgba(cells.values, bytes=True)
    assert image.origin == "upper" and len(np.unique(colours, axis=0)) > 1
    np.testing.assert_array_equal(pixels[rows.astype(int), columns.astype(int)], colours)
