"""A field report's methods say what was done, and cite nothing else."""

import pandas as pd
import pytest

import globalflux
from globalflux.core.references import BIBLIOGRAPHY
from tests.field.made_up import TRUTH, hourly, records
from tests.report.page import Page

pytestmark = pytest.mark.usefixtures("undrawn")


def methods(result):
    """The paragraph, and the works that are listed."""
    text = Page(result.file("report.html")).text
    (paragraph,) = [line for line in text.splitlines() if line.startswith("We analysed")]
    return paragraph, {work for work, entry in BIBLIOGRAPHY.items() if entry in text}


def test_a_fit(tmp_path):
    result = globalflux.fit(records("B"), "A,B", tmp_path, validate_by="site", bootstrap=5, fix={"B.K": 1.6})
    text, works = methods(result)
    for words in ("600 records", "B (F exp(Q T) P / (K + P); after", "For model A, the squares", "B.K at 1.6"):
        assert words in text
    assert "records of each site together" in text and "5 bootstrap draws by site" in text
    assert works == {"Raich & Potter (1995)"}


def test_a_score_claims_no_fit_and_an_own_equation_no_source(tmp_path):
    own = {"mine": {"equation": "a * temperature", "units": "gC/m2/d", "parameters": {"a": 0.1}}}
    text, works = methods(globalflux.fit(records("B"), "mine", tmp_path, models=own, parameters={"a": 0.1}))
    assert "mine (a * temperature) with given parameters" in text
    assert ("least squares" in text, works) == (False, set())


def test_a_budget_with_and_without_a_model(tmp_path):
    table = hourly(5)
    table["flux (umol/m2/s)"] = TRUTH["lloyd-taylor"][1](table)
    text, works = methods(globalflux.budget(table, out=tmp_path))
    assert ("by trapezoid" in text, "model" in text, works) == (True, False, set())
    text, works = methods(globalflux.budget(table, "lloyd-taylor", tmp_path))
    assert ("to each chamber by least squares" in text, works) == (True, {"Lloyd & Taylor (1994)"})


def test_a_screening(tmp_path):
    text, works = methods(globalflux.screen(records("B"), "temperature,precipitation", tmp_path, log=True))
    assert "ln(flux + 1) stepwise on temperature and precipitation" in text
    assert works == {"Raich & Potter (1995)"}


def test_an_attribution_without_dates(tmp_path):
    stands = pd.DataFrame({"stand": ["pine", "oak"], "Tsoil": [13.9, 15.2], "theta": [0.22, 0.23]})
    text, works = methods(globalflux.attribute(stands, "palmroth", "stand", tmp_path, parameters="pine-1,hardwood-1"))
    assert ("chain rule" in text, "shared days" in text, works) == (True, False, {"Palmroth et al. (2005)"})


def test_a_profile(tmp_path):
    table = pd.DataFrame({"time": "2021-06-01 12:00", "depth_cm": [2, 8, 16], "co2_ppm": [600, 900, 1300]})
    table = table.assign(soil_temperature=20.0, soil_water=0.2, porosity=0.5)
    text, works = methods(globalflux.profile(table, tmp_path, tortuosity="penman", pressure_correction="tang"))
    assert ("Penman's" in text, "rise with air pressure" in text, works) == (True, True, {"Tang et al. (2003)"})
