import re

from tests import outside
from tests.climate import climate


def test_the_papers_figures_stand_beside_ours(builtin_run):
    page = (builtin_run.path / "report.html").read_text()
    assert re.search(r">model_b</td><td>79\.7</td><td>77\.1</td>", page)
    assert all(words in page for words in ("1,098", "0.96 °C warmer", "Differences", "Assumptions", "Copernicus"))
    assert page.count("<img") == len(list(builtin_run.path.glob("figures/*.png"))) >= 15


def test_names_stay_text(study):
    name = "<script>$x^$"
    result = study.run(
        climate(), title=name, scenarios={name: {}, "b": {}}, report=True, region={"west": 150, "east": -150}
    )
    page = (result.path / "report.html").read_text()
    assert "<script" not in page and "&lt;script&gt;" in page
    assert "Beside the paper" not in page


def test_the_page_opens_in_a_browser(builtin_run, tmp_path):
    outside.assert_opens_in_a_browser(builtin_run.file("report.html"), tmp_path)
