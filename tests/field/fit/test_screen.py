import numpy as np
import pandas as pd
import pytest
from scipy import stats

import globalflux
from globalflux import InputError
from tests.climate import climate

pytestmark = pytest.mark.usefixtures("undrawn")
FLUX = "flux (gC/m2/d)"


def table(count=300):
    """`proxy` is the best single guess, and of no use once both of its parts have entered."""
    clay, roots, noise, blur, idle = np.random.default_rng(1).normal(0, 1, (5, count))
    columns = {"clay": clay, "roots": roots, "proxy": clay + roots + 0.7 * blur, "idle": idle, "twin": 2 * clay}
    return pd.DataFrame(columns | {FLUX: 8 + clay + roots + 0.3 * noise})


def test_a_variable_enters_by_its_partial_f_and_leaves_when_others_replace_it(tmp_path):
    rows = table()
    steps = globalflux.screen(rows, "idle,clay,twin,roots,proxy", tmp_path).table("steps")
    assert list(steps) == ["step", "variable", "action", "f", "p", "r2"]
    assert steps.action.tolist() == ["add", "add", "add", "drop"]
    assert steps.variable[[0, 3]].tolist() == ["proxy", "proxy"]
    line = stats.linregress(rows.proxy, rows[FLUX])
    first = [(line.slope / line.stderr) ** 2, line.pvalue, line.rvalue**2]
    assert steps.loc[0, ["f", "p", "r2"]].tolist() == pytest.approx(first, rel=1e-6, abs=0)


def test_nothing_may_enter(tmp_path):
    assert globalflux.screen(table(), ["idle"], tmp_path).table("steps").empty


def test_a_climate_adds_the_balances_of_water(tmp_path):
    data = climate(1)
    rows = data.to_dataframe().reset_index().assign(month=lambda t: t.time.dt.month, flux=lambda t: 1 + t.pr / 100)
    recipe = {"inputs": {"temperature": data.tas, "precipitation": data.pr}}
    rows = rows[["lat", "lon", "month", "flux"]].rename(columns={"flux": FLUX})
    result = globalflux.screen(rows, "temperature,precipitation", tmp_path, climate=recipe)
    assert result.manifest["options"]["candidates"] == ["temperature", "precipitation", "P/PET", "P-PET"]
    assert result.manifest["rows"]["used"] == len(rows)
    assert result.table("steps").variable.tolist() == ["precipitation"]


@pytest.mark.parametrize(
    ("count", "candidates", "cause"), [(4, "clay,roots", "too few rows"), (30, "clai", "clay"), (30, [FLUX], "itself")]
)
def test_a_screening_that_cannot_be_done_says_why(tmp_path, count, candidates, cause):
    with pytest.raises(InputError, match=cause):
        globalflux.screen(table(count), candidates, tmp_path)


def test_temperature_and_then_rain_enter_on_real_records(shared, tmp_path):
    path = shared / "data/observations/mgrsd_monthly.csv"
    steps = globalflux.screen(path, "Pm,Tm", tmp_path, log=True).table("steps")
    assert steps.variable.tolist() == ["Tm", "Pm"]
    rows = pd.read_csv(path)
    design, response = np.c_[np.ones(len(rows)), rows.Tm, rows.Pm], np.log1p(rows.Rs_Norm)
    assert steps.r2[1] == pytest.approx(1 - np.linalg.lstsq(design, response)[1][0] / len(rows) / response.var(ddof=0))
    assert steps.r2.round(4).tolist() == [0.3819, 0.4065]
