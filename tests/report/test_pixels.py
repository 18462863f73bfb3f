"""The quick ways to draw give what matplotlib's own would."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from globalflux.report.figures import Gallery, new_figure
from globalflux.report.pixels import NearestImage


def test_a_saved_figure_has_the_pixels_and_resolution_of_matplotlibs_own(tmp_path):
    for name in ("own", "ours"):
        drawn = new_figure(3, 2)
        drawn.subplots().plot([1, 3, 2], "o-")
        if name == "own":
            drawn.savefig(tmp_path / "own.png", dpi=160, facecolor="white")
    with Image.open(Gallery(tmp_path).add(drawn, "ours", "").path) as ours, Image.open(tmp_path / "own.png") as own:
        np.testing.assert_array_equal(ours, own)
        assert ours.info["dpi"] == own.info["dpi"]


@pytest.mark.parametrize("shape", [(5, 10), (150, 250)])
def test_an_image_lands_where_imshow_puts_it(tmp_path, shape):
    colours = np.random.default_rng(0).integers(0, 255, (*shape, 4), np.uint8) | np.uint8([0, 0, 0, 255])
    pictures = []
    for quick in (True, False):
        drawn = Figure(figsize=(1, 1))
        axes = drawn.add_axes((0.25, 0.125, 0.3125, 0.1875), frame_on=False, xticks=[], yticks=[])
        if quick:
            axes.add_image(NearestImage(axes, extent=(0, 1, 0, 1), data=colours))
        else:
            axes.imshow(colours, extent=(0, 1, 0, 1), interpolation="nearest", aspect="auto")
        with Image.open(Gallery(tmp_path).add(drawn, str(quick), "").path) as picture:
            pictures.append(np.array(picture))
    np.testing.assert_array_equal(*pictures)
