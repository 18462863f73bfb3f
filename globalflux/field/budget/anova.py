"""Whether groups, or methods, differ in their chambers' totals: ANOVA and Tukey's test."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

from globalflux.core.notes import Notes
from globalflux.field.budget.totals import WHOLE

MOST_LEVELS = 15  # for Tukey's pairs
_ANOVA = ["factor", "within", "f", "df", "residual_df", "p"]
_TUKEY = ["factor", "within", "group", "other_group", "difference_gc_m2", "p"]


def compare_totals(totals: pd.DataFrame, notes: Notes) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Groups within each method; and methods, with each chamber as a block since it gives a total by every one."""
    totals = totals.assign(unit=totals.groupby(["group", "zone", "chamber"]).ngroup())
    tests = [("group", str(method), own, "") for method, own in totals.groupby("method", sort=False)]
    complete = totals[totals.groupby("unit").method.transform("size") == totals.method.nunique()]
    tests.append(("method", "chambers", complete, " + C(unit)"))
    anovas, pairs = [], []
    for factor, within, own, blocks in tests:
        levels = own[factor].nunique()
        if levels < 2:
            continue
        if len(own) <= levels:
            notes.assume(f"The {factor}s are not compared by ANOVA, which needs more than one chamber.")
            continue
        from statsmodels.formula.api import ols
        from statsmodels.stats.anova import anova_lm

        fitted = ols(f"total_gc_m2 ~ C({factor}){blocks}", own).fit()
        if fitted.mse_resid < 1e-18 * own.total_gc_m2.pow(2).mean():
            continue
        if own.days.min() < WHOLE * own.days.max():
            notes.warn(
                f"ANOVA and Tukey's test compare {factor}s on totals that span from {own.days.min():.0f} to "
                f"{own.days.max():.0f} days, so a difference may be one of length. Cut the table to a common span."
            )
        row = anova_lm(fitted).loc[f"C({factor})"]
        anovas.append((factor, within, row.F, row.df, fitted.df_resid, row["PR(>F)"]))
        if levels > MOST_LEVELS:
            notes.assume(f"Tukey's test is made for up to {MOST_LEVELS} {factor}s; choose some with --where.")
        else:
            pairs += [(factor, within, *pair) for pair in _tukey(own.groupby(factor, sort=False).total_gc_m2, fitted)]
    return pd.DataFrame(anovas, columns=_ANOVA), pd.DataFrame(pairs, columns=_TUKEY)


def _tukey(levels: Any, fitted: Any) -> list[tuple[str, str, float, float]]:
    """On the ANOVA's own error, which the ready-made tests cannot take from a blocked design."""
    from scipy.stats import studentized_range

    means, sizes, rows = levels.mean(), levels.size(), []
    for one, other in itertools.combinations(means.index, 2):
        difference = means[one] - means[other]
        error = np.sqrt(fitted.mse_resid / 2 * (1 / sizes[one] + 1 / sizes[other]))
        rows.append(
            (one, other, difference, float(studentized_range.sf(abs(difference) / error, len(means), fitted.df_resid)))
        )
    return rows
