import re
from pathlib import Path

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


def test_no_folder_of_the_disk_is_named(study):
    result = study.run(climate(), report=True, zones={})
    page, source = result.file("report.html").read_text(), Path(next(iter(result.manifest["fingerprints"])))
    assert source.name in page and str(result.path.parent) not in page


def test_a_browser_switches_the_scenario(builtin_run, tmp_path):
    """The report has no script and forbids any, so a copy is given one that clicks and says what shows."""
    probe = """<script>
    const shown = () => [...document.querySelectorAll("figure")].filter(each => each.checkVisibility())
        .map(each => each.innerText.match(/figures\\/(map_.*)\\.png/)?.[1]).filter(Boolean);
    const before = shown(), button = [...document.querySelectorAll("label")].find(each => each.innerText == "land_use");
    button.click();
    button.control.focus();
    document.title = [before, shown(), document.activeElement.type].join(" ");
    </script>"""
    page = builtin_run.file("report.html").read_text()
    assert "<script" not in page
    copy = tmp_path / "report.html"
    copy.write_text(page.replace("default-src 'none';", "default-src 'none'; script-src 'unsafe-inline';") + probe)
    assert "<title>map_model_b_wetlands map_land_use radio</title>" in outside.assert_opens_in_a_browser(copy, tmp_path)
