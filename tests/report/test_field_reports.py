"""The cells of the field reports, against calculations on small made-up tables."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from scipy.signal import lfilter

import globalflux
from tests.field.made_up import TRUTH, hourly
from tests.report.page import Page, numbers

GC, UMOL = "flux (gC/m2/d)", "flux (umol/m2/s)"


def cells(row, *headings):
    return numbers([row[heading] for heading in headings])


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def r2(x, y):
    return np.corrcoef(x, y)[0, 1] ** 2


def vant_hoff(warmth, flux):
    """The parameters, their standard errors, and the fitted flux."""
    found, covariance = optimize.curve_fit(lambda t, a, b: a * np.exp(b * t), warmth, flux, (1, 0.05))
    return found, np.sqrt(np.diag(covariance)), found[0] * np.exp(found[1] * warmth)


def test_the_scores_and_parameters_of_fits(tmp_path):
    warmth, site = np.linspace(2, 28, 24), np.arange(24) % 3
    flux = 0.7 * np.exp(0.07 * warmth) + np.random.default_rng(0).normal(0.2 * site, 0.2)
    table = pd.DataFrame({"soil_temperature": warmth, "site": site, UMOL: flux})
    globalflux.fit(table, "vant-hoff,kirschbaum", tmp_path, validate_by="site")
    page = Page(tmp_path / "report.html")
    scores, parameters = page.table("In ", "Fits"), page.table("Values")

    values, errors, curve = vant_hoff(warmth, flux)
    shape = np.exp(3.36 * (warmth - 40) / (warmth + 31.79))
    scaled = shape * (shape @ flux) / (shape @ shape)
    fits = {"vant-hoff": (curve, 2), "kirschbaum": (scaled, 1)}
    aic = {name: 48 * np.log(rms(modelled - flux)) + 2 * count for name, (modelled, count) in fits.items()}
    for name, (modelled, _) in fits.items():
        expected = [24, np.mean(modelled - flux), rms(modelled - flux), r2(modelled, flux)]
        assert cells(scores.row(name), "n", "Bias", "RMSE", "r²") == expected
        assert cells(scores.row(name), "AIC above the best") == [aic[name] - min(aic.values())]

    unseen = np.empty(24)
    for each in range(3):
        alpha, beta = vant_hoff(warmth[site != each], flux[site != each])[0]
        unseen[site == each] = alpha * np.exp(beta * warmth[site == each])
    expected = [np.exp(10 * values[1]), rms(unseen - flux)]
    assert cells(scores.row("vant-hoff"), "Q10", "RMSE, each site held out") == expected
    for name, value, error in zip(("alpha", "beta"), values, errors, strict=True):
        assert cells(parameters.row("vant-hoff", name), "Value", "Standard error") == [value, error]


def test_a_bootstrap_of_two_sites_spans_their_own_fits(tmp_path):
    warmth, site = np.tile(np.linspace(0, 25, 8), 2), np.repeat([1, 2], 8)
    table = pd.DataFrame({"soil_temperature": warmth, "site": site, UMOL: 1.25 * site * np.exp(0.07 * warmth)})
    globalflux.fit(table, "vant-hoff", tmp_path, fix={"beta": 0.07}, validate_by="site", bootstrap=40)
    parameters = Page(tmp_path / "report.html").table("Values")
    assert cells(parameters.row("alpha"), "2.5%", "Value", "97.5%") == [1.25, 1.875, 2.5]
    assert parameters.row("beta")["Standard error"] == "-"


def test_the_table_of_residuals(tmp_path):
    table, shocks = hourly(10), np.random.default_rng(1).normal(0, 0.1, 240)
    residuals = lfilter([1], [1, -0.6], shocks)
    table[UMOL] = TRUTH["vant-hoff"][1](table) + residuals
    globalflux.fit(table.drop(range(10, 50)), "vant-hoff", tmp_path, parameters=TRUTH["vant-hoff"][0], residuals=True)
    row = Page(tmp_path / "report.html").table("ARIMA").row("vant-hoff")
    assert cells(row, "Step, hours", "Steps", "In gaps", "d", "Held out") == [1, 200, 40, 0, 60]
    assert cells(row, "RMSE, model") == [rms(residuals[-60:])]
    helped = float(row["With ARIMA"])
    assert helped == pytest.approx(rms(shocks[-60:]), rel=0.1)  # no forecast can foresee the shocks
    assert float(row["Gain"]) == pytest.approx(1 - helped / rms(residuals[-60:]), abs=1e-3)


def test_a_budgets_totals_and_comparisons(tmp_path):
    levels = {"corn": [1.0, 1.7], "soy": [2.6, 3.8]}
    rows = [
        (day, crop, chamber, level * factor)
        for crop in levels
        for chamber, level in enumerate(levels[crop])
        for day, factor in (("2021-05-01", 1), ("2021-05-11", 3), ("2021-06-10", 2))
    ]
    globalflux.budget(pd.DataFrame(rows, columns=["date", "crop", "chamber", GC]), out=tmp_path, by="crop")
    page = Page(tmp_path / "report.html")
    totals = {crop: (10 * 2 + 30 * 2.5) * np.array(own) for crop, own in levels.items()}
    for crop, own in totals.items():
        for caption, period, days in (("The whole record", "all", 40), ("By year", "2021", 365)):
            row = page.table(caption).row(crop, period)
            expected = [own.mean(), own.std(ddof=1), own.mean() * 44.009 / 12.011 / 1000]
            assert cells(row, "g C per m²", "SD of chambers", "kg CO₂ per m²") == expected
            assert cells(row, "Spanned", "Longest gap, days", "Chambers") == [100 * 40 / days, 30, 2]
            assert cells(row, "Measured") == [100 * 2 / days]  # a day for each reading, halved at the two ends
    assert "Over the record of 40 days, the soil of the group corn" in page.text
    anova, tukey = stats.f_oneway(*totals.values()), stats.tukey_hsd(*totals.values())
    row = page.table("ANOVA").row("group")
    assert cells(row, "F", "df", "Residual df", "p") == [anova.statistic, 1, 2, anova.pvalue]
    row = page.table("Tukey's test").row("corn", "soy")
    assert cells(row, "Difference, g C per m²", "p") == [tukey.statistic[0, 1], tukey.pvalue[0, 1]]


def test_a_budgets_regression_of_the_collar_on_the_logger(tmp_path):
    logger = hourly(10)[["time", "soil_temperature"]]
    sensor = logger.soil_temperature[::17]
    collar = 2 + 1.2 * sensor + np.random.default_rng(0).normal(0, 0.5, len(sensor))
    survey = logger[::17].assign(soil_temperature=collar, **{GC: 0.5 * np.exp(0.08 * collar)})
    globalflux.budget(survey, "vant-hoff", tmp_path, logger=logger, sensor_regression="linear")
    row, line = Page(tmp_path / "report.html").table("The logger").row("linear"), stats.linregress(sensor, collar)
    assert cells(row, "n", "a", "b", "r²") == [15, line.intercept, line.slope, line.rvalue**2]


def test_an_attributions_terms_and_groups(tmp_path):
    table = pd.DataFrame({"stand": ["pine"] * 2 + ["oak"] * 3, "Tsoil": [8, 12, 13, 14, 18], UMOL: [1, 2, 2, 3, 5]})
    given = [{"alpha": 0.8, "beta": 0.06}, {"alpha": 0.6, "beta": 0.1}]
    globalflux.attribute(table, "vant-hoff", "stand", tmp_path, parameters=given)
    page = Page(tmp_path / "report.html")
    terms, groups = page.table("Terms"), page.table("The groups")
    pine, oak, midway = 0.8 * np.exp(0.06 * 10), 0.6 * np.exp(0.1 * 15), 0.7 * np.exp(0.08 * 12.5)
    relative = np.array([-0.2 / 0.7, 12.5 * 0.04, 0.08 * 5])
    relative = np.append(relative, (oak - pine) / midway - relative.sum())
    assert terms["Term"] == ["alpha", "beta", "soil_temperature", "remainder"]
    assert (numbers(terms["pine"]), numbers(terms["oak"])) == ([0.8, 0.06, 10], [0.6, 0.1, 15])
    assert numbers(terms["Relative"]) == relative.tolist()
    assert numbers(terms.after("Relative")) == (relative * midway).tolist()
    assert cells(groups.row("pine"), "Rows", "Model at the mean state", "Observed mean") == [2, pine, 1.5]
    assert cells(groups.row("oak"), "Rows", "Model at the mean state", "Observed mean") == [3, oak, 10 / 3]


def test_a_profiles_q10_and_its_regression_on_chambers(tmp_path):
    time, random = pd.date_range("2002-07-01", periods=24, freq="h"), np.random.default_rng(0)
    warmth = 25 + 8 * np.sin(2 * np.pi * np.arange(24) / 24)
    flux, kelvin = 0.2 * np.exp(0.05 * warmth) + random.normal(0, 0.05, 24), warmth + 273.15
    ppm_a_metre = flux / (14.7e-6 * (kelvin / 293.15) ** 1.75 * 0.66 * 0.3) * 8.314462 * kelvin / 101_300
    table = pd.DataFrame({"time": time, "co2_5cm": 500, "co2_15cm": 500 + 0.1 * ppm_a_metre, "Tsoil_8cm": warmth})
    own = flux[::3]
    measured = 0.1 + 1.2 * own + random.normal(0, 0.05, 8)
    chambers = pd.DataFrame({"time": time[::3], UMOL: measured})
    globalflux.profile(table.assign(vwc=0.1, porosity=0.4), tmp_path, tortuosity="penman", chambers=chambers)
    page = Page(tmp_path / "report.html")
    (_, beta), _, curve = vant_hoff(warmth, flux)
    row = page.table("By depth").row("all")
    assert cells(row, "Depth of the temperature, cm", "n", "Q10", "r²") == [8, 24, np.exp(10 * beta), r2(curve, flux)]
    row, line = page.table("Profile on chamber").row("all"), stats.linregress(measured, own)
    assert cells(row, "n", "Slope", "Intercept", "r²") == [8, line.slope, line.intercept, line.rvalue**2]
    assert cells(row, "Bias", "RMSE") == [np.mean(own - measured), rms(own - measured)]
