"""Small surveys, and what their budgets say."""

import numpy as np
import pandas as pd

FLUX = "flux (gC/m2/d)"
DATES = pd.date_range("2021-04-15", periods=14, freq="14D")
COURSE = 1 + 3 * np.sin(np.linspace(0, np.pi, 14))
SEASON_TOTAL = np.trapezoid(COURSE, dx=14)


def collar(name, level=1.0, visits=slice(None), **columns):
    return pd.DataFrame({"time": DATES, "collar": name, FLUX: level * COURSE, **columns}).iloc[visits]


def total(result, period="all", method="trapezoid", column="total_gc_m2", group="all"):
    return result.table("budget").set_index(["group", "period", "method"])[column][group, period, method]


def warned(result, words):
    return any(words in warning for warning in result.manifest["warnings"])
