"""The report and the terminal show the same change through time as a plain calculation."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from globalflux.cli.run_results import print_results
from tests.changing import BOTH_HELD, DATA, PERIODS, YEARS, annual_flux, close, slope, zone_totals
from tests.climate import Study
from tests.report.drawn import EQUAL_EARTH, bars, kept_figures, line
from tests.report.page import Page, numbers

FLUX, WARMING = annual_flux(DATA), annual_flux(DATA, "pr")
EARLY, LATE, ONE = (FLUX.sel(year=slice(*years)).mean("year") for years in PERIODS.values())


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    with kept_figures() as figures:
        result = Study(tmp_path_factory.mktemp("change")).run(DATA, periods=PERIODS, scenarios=BOTH_HELD, report=True)
    return SimpleNamespace(result=result, figures=figures, page=Page(result.file("report.html")))


def test_the_trend_map_is_hatched_where_it_is_not_significant(run):
    drawn = run.figures["trend_map_baseline"]
    np.testing.assert_allclose(drawn.mapped, slope(FLUX), rtol=1e-4, atol=2e-5)
    (image,) = drawn.axes[0].images
    pixels, (left, right, bottom, top) = np.asarray(image.get_array()), image.get_extent()
    found = []
    for lat in FLUX.lat.values[1:-1]:
        for lon in FLUX.lon.values:
            x, y = EQUAL_EARTH(lon, lat)
            row, column = (
                int((top - y) / (top - bottom) * len(pixels)),
                int((x - left) / (right - left) * len(pixels[0])),
            )
            found.append(len(np.unique(pixels[row, column - 8 : column + 8], axis=0)) > 1)
            assert found[-1] == (stats.linregress(YEARS, FLUX.sel(lat=lat, lon=lon)).pvalue >= 0.05)
    assert any(found) and not all(found)


def test_each_zone_has_its_series_and_its_trend(run):
    totals = zone_totals(FLUX, "0-30S").values
    assert line(run.figures["series_latitude"], "0-30S").get_ydata() == close(totals)
    row, fitted = run.page.table("Trends by latitude").row("0-30S"), stats.linregress(YEARS, 1000 * totals)
    assert numbers([row["Tg C/yr per year"], row["±"]]) == [fitted.slope, fitted.stderr]


def test_the_periods_are_tabled_and_mapped(run):
    early, late = (float(zone_totals(each, "all")) for each in (EARLY, LATE))
    row = run.page.table("Mean Pg C per year", "Periods").row("baseline")
    shown = [row["early (2004-2008)"], row["late (2010-2021)"], row["Change to late"]]
    assert numbers(shown) == [early, late, late - early, 100 * (late / early - 1)]
    for number, period in enumerate((ONE, LATE), 1):
        np.testing.assert_allclose(run.figures[f"change_{number}_baseline"].mapped, period - EARLY, atol=1e-3)


def test_the_drivers_are_tabled_and_drawn(run):
    warming, whole = (slope(zone_totals(each, "all")) for each in (WARMING, FLUX))
    (cell,) = run.page.table("The whole domain", "Drivers")["Trend, temperature"]
    assert numbers(cell) == [1000 * warming, 100 * warming / whole]
    northernmost = bars(run.figures["drivers_1_latitude"], "temperature")[0]
    assert northernmost.get_width() == close(1000 * slope(zone_totals(WARMING, "60N-90N")))


def test_a_held_scenarios_level_is_not_shown_as_an_effect(run, capsys):
    print_results(run.result)
    terminal = capsys.readouterr().out
    for text in (terminal, run.page.text):
        assert "Do not read warming_only minus baseline" in text
    (row,) = [each for each in terminal.splitlines() if each.startswith("baseline") and "late" in each]
    assert numbers(row.partition(")")[2])[:2] == [float(zone_totals(each, "all")) for each in (LATE, LATE - EARLY)]


def test_a_climatology_is_said_to_run_high_but_draws_no_warning(builtin_run):
    assert "runs high" in Page(builtin_run.file("report.html")).text.rpartition("\nZones\n")[0]
    assert "runs high" not in str(builtin_run.manifest["warnings"])
