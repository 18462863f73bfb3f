import numpy as np
import pandas as pd
import pytest

import globalflux
from tests.field.made_up import hourly

pytestmark = pytest.mark.usefixtures("undrawn")


def test_means_by_depth_and_tortuosities_side_by_side(tmp_path):
    table = hourly(3).drop(columns="chamber").merge(pd.DataFrame({"depth (cm)": [2, 8, 16]}), "cross")
    table = table.assign(co2=400 + table["depth (cm)"] * table.soil_temperature * 3, porosity=0.5)
    table["soil_water"] -= 0.004 * table["depth (cm)"]
    penman = globalflux.profile(table, tmp_path / "p", tortuosity="penman").table("flux")
    chambers = pd.DataFrame({"time": penman.time, "flux (umol/m2/s)": penman.flux_umol_m2_s})[::5]
    result = globalflux.profile(table, tmp_path / "m", chambers=chambers)
    models = result.table("tortuosity").set_index("tortuosity")
    assert models.loc["penman", ["slope", "rmse"]].tolist() == pytest.approx([1, 0], abs=1e-4)
    assert models.rmse["millington-quirk"] == pytest.approx(result.table("chamber_regression").rmse[0])
    free_air = 14.7e-6 * ((table.soil_temperature + 273.15) / 293.15) ** 1.75
    table["diffusivity"] = free_air * (0.5 - table.soil_water) ** (10 / 3) / 0.25
    for name, period in ("daily_by_depth", table.time.dt.date), ("cycle_by_depth", table.time.dt.hour):
        expected = table.groupby([period, "depth (cm)"])[
            ["co2", "soil_temperature", "soil_water", "diffusivity"]
        ].mean()
        found = result.table(name)[["co2_ppm", "soil_temperature_c", "soil_water_m3_m3", "diffusivity_m2_s"]]
        np.testing.assert_allclose(found, expected, rtol=1e-5)
