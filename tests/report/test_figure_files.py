"""Figures as SVG and PDF, and their numbers as CSV."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import globalflux
from globalflux.errors import InputError
from globalflux.report.figures import Gallery, date_axis, new_figure
from tests.climate import climatology, days, model_b

EXAMPLE = Path(__file__).parents[2] / "examples" / "synthetic-monthly.csv"


def test_a_recipe_asks_for_figures_and_their_numbers(study):
    data = climatology()
    result = study.run(data, report=True, zones={}, outputs={"formats": [], "report": True, "figures": "SVG"})
    for picture in result.path.glob("figures/*.png"):
        assert ElementTree.parse(picture.with_suffix(".svg")).getroot().tag.endswith("svg")
        assert len(pd.read_csv(picture.with_suffix(".csv")))
    cells = pd.read_csv(result.file("figures/map_baseline.csv"), index_col=["lat", "lon"]).iloc[:, 0]
    expected = (model_b(data) * days(data)).sum("month").transpose("lat", "lon").to_series()
    np.testing.assert_allclose(cells, expected[cells.index], rtol=1e-5)


def test_a_command_asks_for_them_too(tmp_path):
    result = globalflux.fit(EXAMPLE, "A,B", tmp_path, figures="pdf")
    assert result.file("figures/scores.pdf").read_bytes().startswith(b"%PDF")
    drawn, fits = result.table("figures/scores").query("series == 'rmse'"), result.table("fits")
    assert dict(zip(drawn.name, drawn.x, strict=True)) == pytest.approx(dict(zip(fits.model, fits.rmse, strict=True)))
    page = result.file("report.html").read_text()
    assert EXAMPLE.name in page and str(EXAMPLE.parent) not in page


def test_an_unknown_format_is_refused(tmp_path):
    with pytest.raises(InputError, match="Give svg, pdf or csv"):
        globalflux.fit(EXAMPLE, "B", tmp_path / "fit", figures="jpg")
    assert not (tmp_path / "fit").exists()


def test_dates_stay_dates_and_names_stay_text_and_guides_are_left_out(tmp_path):
    drawn = new_figure()
    axes = drawn.subplots()
    axes.plot(np.array(["2001-03-04T12:30", "2001-05-06"], "M8[m]"), [1.5, 2.5], label="=1+1")
    axes.axhline(0)
    date_axis(axes)
    Gallery(tmp_path, ["csv"]).add(drawn, "v1.2", "")
    table = pd.read_csv(tmp_path / "figures" / "v1.2.csv")
    assert table[["series", "x", "y"]].to_numpy().tolist() == [
        ["'=1+1", "2001-03-04 12:30:00", 1.5],
        ["'=1+1", "2001-05-06 00:00:00", 2.5],
    ]
