import itertools

import numpy as np
import pandas as pd
import pytest

import globalflux
from tests.field.budget.results import FLUX

pytestmark = pytest.mark.usefixtures("undrawn")
OPTIONS = {"by": "crop", "seasons": {"growing": "05-01:09-30"}, "parameters": {"alpha": 0.7, "beta": 0.07}}


def trial():
    random, parts = np.random.default_rng(0), []
    crops, zones = {"corn": 2, "soy": 2.05, "prairie": 4}, {"row": 0.25, "between": 0.75}
    for year, crop, plot, zone in itertools.product((2010, 2011), crops, range(3), zones):
        times = pd.date_range(f"{year}-04-20", f"{year}-10-10", freq="7D")
        flux = crops[crop] + (zone == "row") + 0.3 * (year - 2010) + random.normal(0, 0.3)
        about = {"crop": crop, "plot": plot, "zone": zone, "zone_share": zones[zone]}
        parts.append(pd.DataFrame({"time": times, FLUX: flux, "soil_temperature": random.normal(18, 1)} | about))
    return pd.concat(parts)


@pytest.mark.parametrize("lost_plot", [False, True])
def test_terms_and_letters_against_statsmodels(tmp_path, lost_plot):
    from scipy.stats import studentized_range
    from statsmodels.formula.api import ols
    from statsmodels.stats.anova import anova_lm

    table = trial().query("not (@lost_plot and crop == 'soy' and plot == 2)")
    result = globalflux.budget(table, "vant-hoff", tmp_path, **OPTIONS)
    plots = result.table("plots").query("period.str.startswith('growing') and method != 'vant-hoff'")
    first = table[(table.crop == "corn") & (table["plot"] == 0)].drop_duplicates("zone")
    assert plots.total_gc_m2.iloc[0] == pytest.approx(153 * first[FLUX] @ first.zone_share)
    fitted = ols("total_gc_m2 ~ C(period, Sum) * C(group, Sum) * C(method, Sum)", plots).fit()
    expected = anova_lm(fitted, typ=3).drop("Intercept")
    expected.index = expected.index.str.replace(r"C\(|, Sum\)", "", regex=True).str.replace(":", " x ")
    expected.index = expected.index.str.replace("period", "year").str.lower()
    found = result.table("factorial").set_index("term").loc[expected.index]
    assert found.p.to_numpy() == pytest.approx(expected["PR(>F)"].to_numpy(), rel=1e-3, nan_ok=True)
    assert found.variance_share.to_numpy() == pytest.approx(expected.sum_sq / expected.sum_sq.sum(), rel=1e-3)
    letters = result.table("letters").query("factor == 'group'").set_index("level").letters
    crops = plots.groupby("group").total_gc_m2
    spread = np.sqrt(fitted.mse_resid / 2 * (1 / crops.size()[["corn", "soy"]]).sum())
    p = studentized_range.sf(abs(crops.mean()["corn"] - crops.mean()["soy"]) / spread, 3, fitted.df_resid)
    assert (p > 0.05) == lost_plot
    assert letters.to_dict() == {"prairie": "a", "soy": "b", "corn": "b"} | ({} if lost_plot else {"soy": "c"})


def test_a_year_that_lacks_a_group_is_left_out(tmp_path):
    table = trial()
    result = globalflux.budget(table[(table.crop != "soy") | (table.time < "2011")], "vant-hoff", tmp_path, **OPTIONS)
    assert result.table("factorial").term.tolist() == ["group", "method", "group x method", "residual"]
    assert any("leaves out 2011" in each for each in result.manifest["assumptions"])
