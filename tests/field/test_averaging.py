import pandas as pd
import pytest

from globalflux.comparison.observations import read_observations
from globalflux.core.choices import Choices
from globalflux.core.notes import Notes


def site_months(rows, columns, **others):
    table = pd.DataFrame(rows, columns=[*columns, "flux (gC/m2/d)"]).assign(lat=45, lon=15, **others)
    return read_observations(table, Choices(), Notes()).rows.observed.tolist()


@pytest.mark.parametrize("others", [{}, {"month": 7}])
def test_each_visit_counts_once_in_a_sites_month(others):
    campaign = [(time, 1) for time in pd.date_range("2021-07-01 06:00", periods=12, freq="2h")]
    assert site_months([*campaign, (pd.Timestamp("2021-07-20 12:00"), 5)], ["time"], **others) == pytest.approx([3])


def test_a_sites_month_weighs_plots_and_zones():
    rows = [("row", 0.25, 1, 1, 8), ("between", 0.75, 1, 1, 1), ("between", 0.75, 1, 2, 3), ("between", 0.75, 2, 1, 4)]
    found = site_months(rows, ["zone", "zone_share", "plot", "collar"], month=7)
    assert found == pytest.approx([0.25 * 8 + 0.75 * (2 + 4) / 2])
