"""Every number that a run's report prints or draws, against a calculation that shares no code with the package."""

import numpy as np
import pytest
import xarray as xr

from tests.climate import Study, areas, climatology, days, fraction, model_b, model_d
from tests.comparison import made_up
from tests.comparison.made_up import BELTS, DAILY, DATA, HAS_DATA, KM2, MEAN, TOTAL, YEARLY, YEARS, ZONES, km2, pg
from tests.report.drawn import EQUAL_EARTH, assert_maps, bars, colour_bar, line
from tests.report.page import numbers

OTHERS = ["warmer", "drier", "fitted"]
NPP_COLUMNS = {
    "Soil, Pg C/yr": "soil_respiration_pgc",
    "NPP, Pg C/yr": "npp_pgc",
    "Ratio": "ratio",
}
SKILL_COLUMNS = {"n": "n", "Bias": "bias", "RMSE": "rmse", "r²": "r2", "Slope": "slope", "Intercept": "intercept"}


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return made_up.finished(tmp_path_factory.getbasetemp())


def close(expected):
    return pytest.approx(np.asarray(expected), rel=2e-5, abs=1e-6)


def assert_shows(row, columns, expected):
    if "Ratio" in columns:
        assert numbers(row["Common land, million km²"]) == [expected["area_km2"] / 1e6]
    for heading, key in columns.items():
        assert numbers(row[heading]) == [expected[key]], heading


def assert_is_on(drawn, fitted):
    x, y = drawn.get_xydata().T
    assert np.ptp(x) > 0 and y == close(fitted.intercept + fitted.slope * x)


def bounds(where=True):
    """The fitted scenario's 95% interval in each year."""
    draws = [model_b(DATA, *draw) for draw in zip(*made_up.DRAWS.values(), strict=True)]
    return np.percentile([pg(made_up.by_year(draw), where) for draw in draws], [2.5, 97.5], axis=0)


def total_and_interval(name, where=True):
    return [float(pg(MEAN[name], where)), *(bounds(where).mean(axis=1) if name == "fitted" else [])]


def test_the_totals_of_the_whole_domain(report):
    assert "Means of 2003 to 2007." in report.page.text
    for name in DAILY:
        row = report.page.table("The whole domain", "Totals").row(name)
        assert numbers(row["Pg C per year"]) == total_and_interval(name)
        assert numbers(row["g C per m² per year"]) == [TOTAL[name] * 1e9 / km2(HAS_DATA)]
        assert numbers(row["Land with data, million km²"]) == [km2(HAS_DATA) / 1e6]
        assert numbers(row["Land without, million km²"]) == [km2(~HAS_DATA) / 1e6]


@pytest.mark.parametrize("zoning", ["biome", "latitude"])
def test_the_totals_of_each_zone(report, zoning):
    for zone, where in ZONES[zoning].items():
        row, area = report.page.table(f"By {zoning}", "Zones").row(zone.replace("_", " ")), km2(where & HAS_DATA)
        assert numbers(row["Land with data, million km²"]) == [area / 1e6]
        assert numbers(row["g C per m², baseline"]) == [float(pg(MEAN["baseline"], where)) * 1e9 / area]
        for name in DAILY:
            assert numbers(row[f"Pg C, {name}"]) == total_and_interval(name, where)


def test_the_findings_open_the_page(report):
    lines = report.page.text.split("Findings\n")[1].split("Contents\n")[0].splitlines()
    total, area = TOTAL["baseline"], km2(HAS_DATA)
    assert numbers(lines[0])[:3] == [total, total * 1e9 / area, area / 1e6]
    assert numbers(lines[0])[-3:] == [len(TOTAL), min(TOTAL.values()), max(TOTAL.values())]
    shares = {zone: float(pg(MEAN["baseline"], where)) / total for zone, where in ZONES["biome"].items()}
    largest = max(shares.keys() - {"unclassified"}, key=shares.get)
    assert largest.replace("_", " ") in lines[1] and numbers(lines[1])[0] == 100 * shares[largest]
    assert f"warmer minus baseline is {TOTAL['warmer'] - total:+.2f}" in lines[2]
    skill = made_up.skill("baseline")
    assert numbers(lines[-1]) == [skill[key] for key in ("n", "bias", "rmse", "r2")]


def test_the_scores_are_drawn(report):
    panels, skill = report.figures["observation_scores"].axes, made_up.skill("baseline")
    assert [axes.containers[0].datavalues[0] for axes in panels] == close(
        [skill[key] for key in ("bias", "rmse", "r2")]
    )


def test_the_sea_is_blank_and_the_land_has_a_coast(report):
    drawn = report.figures["difference_warmer"]
    colours = np.unique(np.asarray(drawn.axes[0].images[0].get_array()).reshape(-1, 4), axis=0)
    classes = colour_bar(drawn).cmap(np.arange(colour_bar(drawn).cmap.N), bytes=True)
    assert (255, 255, 255, 255) in set(map(tuple, colours))
    coast = line(drawn, "coast").get_xydata()
    cape_agulhas, mid_pacific = (
        np.nanmin(np.hypot(*(coast - EQUAL_EARTH(*at)).T)) for at in ((20, -34.8), (-130, -45))
    )
    assert cape_agulhas < 0.01 and mid_pacific > 0.2  # in Earth radii
    assert classes[:, :3].min(axis=1).max() < 235


def test_each_scenarios_map_and_its_title(report):
    for name in DAILY:
        assert_maps(report.figures[f"map_{name}"], MEAN[name])
        assert numbers(report.figures[f"map_{name}"].get_suptitle()) == [TOTAL[name]]


def test_a_grid_too_fine_for_the_page_is_averaged_by_land_area(study):
    place = {"lat": 60.125 - 0.25 * np.arange(4), "lon": np.arange(-179.875, 180, 0.25)}
    data = climatology().reindex(place, method="nearest")
    data["tas"] = data.tas.copy(data=np.random.default_rng(2).uniform(0, 30, data.tas.shape))
    land = data.tas.isel(month=0, drop=True).copy(data=np.random.default_rng(3).uniform(0.1, 1, (4, 1440)))
    drawn = made_up.run_with_report(study, data, land=land.rename("land").assign_attrs(units="1")).figures
    flux, weights = (model_b(data) * days(data)).sum("month"), areas(data) * land
    expected = (flux * weights).coarsen(lat=2, lon=2).sum() / weights.coarsen(lat=2, lon=2).sum()
    np.testing.assert_allclose(drawn["map_baseline"].mapped, expected, rtol=1e-5)


def test_the_season_of_each_belt(report):
    for belt in BELTS:
        total, area = made_up.season("baseline", belt), km2(ZONES["latitude"][belt] & HAS_DATA)
        for name, expected in (("season_total", total), ("season_mean", total * 1e9 / area)):
            assert line(report.figures[name], belt).get_xydata() == close(np.column_stack([range(1, 13), expected]))


def test_the_differences_are_each_scenario_minus_the_baseline(report):
    assert TOTAL["drier"] < TOTAL["baseline"] < TOTAL["warmer"]
    for name in OTHERS:
        row, change = report.page.table("Each scenario minus").row(name, "baseline"), TOTAL[name] - TOTAL["baseline"]
        assert numbers([row["Pg C per year"], row["Change"]]) == [change, 100 * change / TOTAL["baseline"]]


def test_the_difference_maps_are_each_scenario_minus_the_baseline(report):
    for name in OTHERS:
        drawn = report.figures[f"difference_{name}"]
        assert_maps(drawn, MEAN[name] - MEAN["baseline"])
        assert drawn.get_suptitle().startswith(f"{name} minus baseline")
        assert numbers(drawn.get_suptitle()) == [TOTAL[name] - TOTAL["baseline"]]


def test_the_parameters_and_changes_of_each_scenario(report):
    published = [1.33, 0.0399, 1.63]
    expected = {"baseline": published, "warmer": [*published, 2], "drier": [*published, 0.5]}
    for name, values in (expected | {"fitted": list(made_up.FITTED.values())}).items():
        assert numbers(report.page.table("Scenarios", "Inputs").row(name)["Parameters and changes"]) == values


def test_the_shares_of_the_records_the_land_and_the_total_in_each_climate(report):
    land = (KM2 * days(DATA)).where(HAS_DATA, 0)
    drivers = [DATA.tas.fillna(0), DATA.pr.fillna(0)]
    shares = {"the records": made_up.RECORDS / 2}
    for label, weights in (("the land's months", land), ("the total", land * DAILY["fitted"].fillna(0))):
        sums = np.histogram2d(
            *(each.values.ravel() for each in drivers),
            [[-np.inf, *edges, np.inf] for edges in made_up.EDGES.values()],
            weights=weights.transpose(*DATA.tas.dims).values.ravel(),
        )[0]
        shares[label] = 100 * sums / sums.sum()
    row = report.page.table("In hardly sampled climates").row("fitted")
    for label in ("the land's months", "the total"):
        assert numbers(row[f"Share of {label}"]) == [shares[label][made_up.RECORDS < 5].sum()]
    assert "under 0.5% of the fit's records, or fewer than 5." in report.page.text
    for other_axis, (driver, edges) in zip((1, 0), made_up.EDGES.items(), strict=True):
        drawn = report.figures[f"sampling_{driver}_fitted"]
        assert numbers([tick.get_text() for tick in drawn.axes[0].get_xticklabels()]) == edges
        for label, share in shares.items():
            assert bars(drawn, label).datavalues == pytest.approx(share.sum(axis=other_axis), abs=1e-3)
            classes = np.searchsorted(drawn.axes[0].get_xticks(), [bar.get_x() for bar in bars(drawn, label)])
            assert classes.tolist() == list(range(len(edges) + 1))


def test_the_totals_through_time_with_their_trends_and_interval(report):
    drawn = report.figures["through_time"]
    for name in DAILY:
        own = line(drawn, name)
        assert own.get_xydata() == close(np.column_stack([YEARS, pg(YEARLY[name])]))
        (trend,) = [each for each in drawn.axes[0].lines if each is not own and each.get_color() == own.get_color()]
        assert_is_on(trend, made_up.slopes(name)[0])
    x, y = np.concatenate([path.vertices for band in drawn.axes[0].collections for path in band.get_paths()]).T
    assert np.array([[end(y[x == year]) for year in YEARS] for end in (min, max)]) == close(bounds())


def test_the_total_against_the_lands_temperature(report):
    drawn, fitted = report.figures["sensitivity"], made_up.slopes("baseline")[1]
    assert line(drawn, "a year").get_xydata() == close(np.column_stack([made_up.TEMPERATURE, pg(YEARLY["baseline"])]))
    assert_is_on(line(drawn, "per °C"), fitted)
    assert numbers(line(drawn, "per °C").get_label()) == [fitted.slope]


def test_the_table_of_slopes(report):
    table, headings = report.page.table("Slopes"), ["Trend, Pg C/yr per year", "Sensitivity, Pg C/yr per °C"]
    *plain, detrended = zip(*map(made_up.slopes, table["Scenario"]), strict=True)
    assert set(table["Scenario"]) == set(DAILY)
    for heading, lines in zip(headings, plain, strict=True):
        assert numbers(table[heading]) == [each.slope for each in lines]
        assert numbers(table.after(heading)) == [each.stderr for each in lines]
    assert numbers(table["With both detrended"]) == [each.slope for each in detrended]
    saved = report.result.table("trend").detrended_sensitivity_pgc_per_degc_se  # tests/comparison judges its value
    assert numbers(table.after("With both detrended")) == saved.tolist()


def test_the_tables_against_npp(report):
    for name in DAILY:
        row = report.page.table("The whole domain", "Against NPP").row(name)
        columns = NPP_COLUMNS | {"Heterotrophic, Pg C/yr": "heterotrophic_pgc"}
        columns |= {"NPP − heterotrophic, Pg C/yr": "npp_minus_heterotrophic_pgc"}
        assert_shows(row, columns, made_up.npp_zones(name, "global").loc["all"])
    table = report.page.table("By biome, baseline", "Against NPP")
    columns = NPP_COLUMNS | {"Soil, g C/m²/yr": "soil_respiration_gc_m2", "NPP, g C/m²/yr": "npp_gc_m2"}
    for zone, expected in made_up.npp_zones("baseline", "biome").iterrows():
        assert_shows(table.row(zone.replace("_", " ")), columns, expected)
    casa = [table.row(zone)["CASA's global mean, in the paper"] for zone in ("tundra", "cultivation", "ice")]
    assert casa == ["80", "288", "-"]


@pytest.mark.parametrize("kind", made_up.NPP_MAPS)
def test_the_maps_against_npp(report, kind):
    assert_maps(report.figures[kind], made_up.npp_map("baseline", kind))


def test_the_zones_are_drawn_against_npp_under_their_names(report):
    drawn, table = report.figures["npp_scatter"], report.page.table("By biome, baseline", "Against NPP")
    zones = made_up.npp_zones("baseline", "biome").loc[[zone.replace(" ", "_") for zone in table["Zone"]]]
    points, fitted = zones[["npp_gc_m2", "soil_respiration_gc_m2"]], made_up.npp_line("baseline", "biome")
    assert line(drawn, "zones").get_xydata() == close(points)
    marks = {mark.get_text(): mark.xy for mark in drawn.axes[0].texts}
    assert np.array([marks[name] for name in table["Zone"]]) == close(points)
    assert_is_on(line(drawn, "r²"), fitted)
    assert numbers(line(drawn, "r²").get_label()) == [fitted.slope, fitted.intercept, fitted.rvalue**2]
    assert {(1027, 1098), (80, 217)} <= set(map(tuple, line(drawn, "the paper").get_xydata()))


def test_the_tables_against_observations(report):
    for name in DAILY:
        assert_shows(report.page.table("All records").row(name), SKILL_COLUMNS, made_up.skill(name))
    for zoning in ("biome", "latitude"):
        for zone in ZONES[zoning]:
            row = report.page.table("By zone, baseline").row(zoning, zone.replace("_", " "))
            assert_shows(row, SKILL_COLUMNS, made_up.skill("baseline", zoning, zone))


def test_the_model_is_drawn_against_the_observations(report):
    drawn, skill = report.figures["observations"], made_up.skill("baseline")
    assert line(drawn, "RMSE").get_xydata() == close(made_up.pairs("baseline")[["observed", "modelled"]])
    assert numbers(line(drawn, "RMSE").get_label()) == [skill["n"], skill["rmse"]]
    assert numbers(line(drawn, "slope").get_label()) == [skill["slope"], skill["r2"]]
    x, y = line(drawn, "slope").get_xydata().T
    assert y == close(skill["intercept"] + skill["slope"] * x)


def test_each_site_is_mapped_in_the_colour_of_its_mean_residual(report):
    drawn = report.figures["observation_residuals"]
    sites = made_up.pairs("baseline").groupby(["latitude", "longitude"], as_index=False).residual.mean()
    (points,) = drawn.axes[0].collections
    places = np.column_stack(EQUAL_EARTH(sites.longitude.values, sites.latitude.values))
    np.testing.assert_allclose(points.get_offsets(), places, atol=1e-3)
    np.testing.assert_allclose(points.get_facecolors(), colour_bar(drawn).to_rgba(sites.residual.values))


def test_each_station_is_drawn_over_its_belts_emissions(report):
    for station, (belt, ppm) in made_up.STATIONS.items():
        drawn = report.figures[f"co2_{belt}"]
        assert bars(drawn, "soil").datavalues == close(made_up.season("baseline", belt))
        assert [bar.get_center()[0] for bar in bars(drawn, "soil")] == close(range(1, 13))
        assert line(drawn, f"{station} 1991-1994").get_xydata() == close(np.column_stack([range(1, 13), ppm]))


USUAL, WETLAND = climatology(), fraction(seed=9, most=0.4)
MEAN_TAS, SUM_PR = (USUAL.tas * days(USUAL)).sum("month") / 365, USUAL.pr.sum("month")


@pytest.fixture(scope="module")
def like_the_paper(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("like_the_paper"))
    scenarios = {
        "model_a": {"model": "A", "wetland_fraction": 0},
        "model_b": {"model": "B", "wetland_fraction": 0},
        "model_a_wetlands": {"model": "A"},
        "model_b_wetlands": {"model": "B"},
        "annual_model": {"model": "raich-schlesinger"},
    }
    zones = {"biome": made_up.biome_file(study)}
    return made_up.run_with_report(study, USUAL, land=made_up.LAND, wetland=WETLAND, scenarios=scenarios, zones=zones)


@pytest.fixture(scope="module")
def usual_flux():
    tas, rain, thawed = USUAL.tas.clip(max=33.5), USUAL.pr / 10, USUAL.tas >= -13.3
    a = np.expm1(0.611 + 0.0379 * tas * rain / (2.57 + rain)).clip(min=0) * thawed
    c = np.expm1(0.282 + 0.0271 * tas).clip(min=0) * thawed
    daily = {
        "model_a": a,
        "model_b": model_b(USUAL),
        "model_a_wetlands": (1 - WETLAND) * a + WETLAND * c,
        "model_b_wetlands": (1 - WETLAND) * model_b(USUAL) + WETLAND * model_d(USUAL),
    }
    annual = (9.26 * MEAN_TAS + 0.0127 * MEAN_TAS * SUM_PR + 289).clip(min=0)
    return (xr.Dataset(daily) * days(USUAL)).sum("month").assign(annual_model=annual)


def test_global_totals_stand_beside_the_papers(like_the_paper, usual_flux):
    for name, theirs in {"model_a": 77.6, "model_b": 77.1, "model_a_wetlands": 76.4, "model_b_wetlands": 76.5}.items():
        row, ours = like_the_paper.page.table("Global totals").row(name), float(pg(usual_flux[name]))
        assert numbers([row["This run"], row["Paper"], row["Difference"]]) == [ours, theirs, ours - theirs]
    assert f"this run has data on {km2(True) / 1e6:.1f} million" in like_the_paper.page.text


def test_biome_means_stand_beside_the_papers(like_the_paper, usual_flux):
    table = like_the_paper.page.table("Biome means")
    models = {"Model A": "model_a_wetlands", "Model B": "model_b_wetlands", "Annual model": "annual_model"}
    for biome, printed in {"tundra": (204, 217, 179), "cultivation": (559, 585, 428)}.items():
        where, place = ZONES["biome"][biome], table["Biome"].index(biome)
        for (heading, name), theirs in zip(models.items(), printed, strict=True):
            ours = float(pg(usual_flux[name], where)) * 1e9 / km2(where)
            assert numbers([table[heading][place], table.after(heading)[place]]) == [ours, theirs]
    assert table.row("broadleaf evergreen trees")["Model B"] == "-"


def test_without_npp_the_miami_model_is_shown(like_the_paper, usual_flux):
    npp = 0.45 * 3000 * np.minimum(1 / (1 + np.exp(1.315 - 0.119 * MEAN_TAS)), 1 - np.exp(-0.000664 * SUM_PR))
    for name, flux in usual_flux.items():
        row = like_the_paper.page.table("The whole domain", "Against NPP (Miami model)").row(name)
        assert_shows(row, NPP_COLUMNS, made_up.npp_row(flux, npp, True))
    assert_maps(like_the_paper.figures["npp_difference"], (usual_flux.model_b_wetlands - npp).where(KM2 > 0))


@pytest.mark.parametrize("zoning", ["biome", "latitude"])
def test_the_differences_in_each_zone(report, zoning):
    for zone, where in ZONES[zoning].items():
        row, usual = (
            report.page.table(f"By {zoning}", "Differences").row(zone.replace("_", " ")),
            pg(MEAN["baseline"], where),
        )
        for name in OTHERS:
            change = float(pg(MEAN[name], where) - usual)
            assert numbers(row[f"{name} minus baseline"]) == [change, 100 * change / float(usual)]


def test_the_differences_through_time(report):
    for name in OTHERS:
        changes = pg(YEARLY[name]) - pg(YEARLY["baseline"])
        drawn = line(report.figures["differences_by_year"], f"{name} minus baseline")
        assert drawn.get_xydata() == close(np.column_stack([YEARS, changes]))
        assert numbers(report.page.table("Each scenario minus").row(name)["Pg C in 2007"]) == [float(changes[-1])]
