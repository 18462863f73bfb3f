"""Whether groups, or methods, differ in the totals that the budget reports: ANOVA and Tukey's test."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from globalflux.core.notes import Notes
from globalflux.field.budget.integration import MODEL_ONLY
from globalflux.field.budget.periods import SHARED, shared_name
from globalflux.field.budget.totals import WHOLE

MOST_LEVELS = 15  # for Tukey's pairs
_ANOVA = ["factor", "within", "f", "df", "residual_df", "p", "period"]
_TUKEY = ["factor", "within", "group", "other_group", "difference_gc_m2", "p", "period"]


@dataclass(frozen=True)
class Contrast:
    """Totals that are weighted means of replicates, and the scatter of those replicates."""

    factor: str
    within: str
    period: str
    totals: pd.Series  # by level of the factor
    variances: pd.Series  # of each total, as a multiple of a replicate's
    squares: float  # the sum of the squared residuals
    residual_df: int


def compare_totals(budget: pd.DataFrame, plots: pd.DataFrame, notes: Notes) -> tuple[pd.DataFrame, pd.DataFrame]:
    """In each season and over the whole record: groups within each method, and methods with each plot as a block."""
    from scipy.special import fdtrc

    if budget.method.str.endswith(MODEL_ONLY).any():  # those are for the factorial test
        budget, plots = (each[~each.method.str.endswith(MODEL_ONLY)] for each in (budget, plots))
    anovas, pairs = [], []
    for each in _contrasts(budget.dropna(subset="total_gc_m2"), plots, notes):
        if (levels := len(each.totals)) < 2:
            continue
        if each.residual_df < 1:
            notes.assume(f"The {each.factor}s are not compared by ANOVA, which needs more than one replicate of each.")
            continue
        if (error := each.squares / each.residual_df) <= 1e-18 * each.totals.pow(2).mean():
            continue
        apart = each.totals - np.average(each.totals, weights=1 / each.variances)
        f = (apart**2 / each.variances).sum() / (levels - 1) / error
        p = fdtrc(levels - 1, each.residual_df, f)
        anovas.append((each.factor, each.within, f, levels - 1, each.residual_df, p, each.period))
        if levels > MOST_LEVELS:
            notes.assume(f"Tukey's test is made for up to {MOST_LEVELS} {each.factor}s; choose some with --where.")
        else:
            pairs += [(each.factor, each.within, *pair, each.period) for pair in tukey_pairs(each, p)]
    return pd.DataFrame(anovas, columns=_ANOVA), pd.DataFrame(pairs, columns=_TUKEY)


def _contrasts(budget: pd.DataFrame, plots: pd.DataFrame, notes: Notes) -> Iterator[Contrast]:
    for period in (*budget.period[budget.kind == "season"].unique(), *budget.period[budget.kind == "record"].unique()):
        totals = budget[budget.period == period]
        for method, own in totals.groupby("method", sort=False):
            shared = budget[(budget.period == shared_name(period)) & (budget.method == method)]
            is_whole = ((own.kind == "season") & (own.spanned > 1 - 1e-6)).all()
            yield _of_groups(own if shared.empty or is_whole else shared, plots, notes)
        days = totals.groupby("group").days
        if (totals.kind == "record").all() or (days.min() >= WHOLE * days.max()).all():
            yield _of_methods(plots[plots.period == period], period)
        else:
            notes.assume(f"The methods are not compared in {period}, since they cover unequal parts of it.")


def _of_groups(totals: pd.DataFrame, plots: pd.DataFrame, notes: Notes) -> Contrast:
    period, method, kind = totals[["period", "method", "kind"]].iloc[0]
    plots = plots[(plots.period == period) & (plots.method == method) & plots.group.isin(totals.group)]
    if kind != SHARED and totals.days.min() < WHOLE * totals.days.max():
        notes.warn(
            f"The groups' totals for {period} span from {totals.days.min():.0f} to {totals.days.max():.0f} days, and "
            "share no dates to compare them on, so a difference may be one of length."
        )
    strata = plots.groupby(["group", "zone"], sort=False).total_gc_m2
    variances = (plots.zone_share / strata.transform("size")).pow(2).groupby(plots.group).sum()
    squares = (plots.total_gc_m2 - strata.transform("mean")).pow(2).sum()
    reported = totals[totals.group.isin(plots.group)].set_index("group").total_gc_m2
    return Contrast("group", method, period, reported, variances[reported.index], squares, len(plots) - strata.ngroups)


def _of_methods(plots: pd.DataFrame, period: str) -> Contrast:
    methods = plots.method.unique()
    table = plots.pivot(index=["group", "zone", "zone_share", "plot"], columns="method", values="total_gc_m2")
    table = table[methods].dropna()
    blocks = table.index.to_frame(index=False)
    in_group, in_zone = (blocks.groupby(keys).zone_share.transform("size") for keys in ("group", ["group", "zone"]))
    weights = (blocks.zone_share * in_group / in_zone).to_numpy()
    weights = weights / weights.sum()
    residuals = (table - table.mean()).sub((table - table.mean()).mean(axis=1), axis=0)
    totals, variances = table.mul(weights, axis=0).sum(), pd.Series(np.sum(weights**2), methods)
    degrees = (len(table) - 1) * (len(methods) - 1)
    return Contrast("method", "chambers", period, totals, variances, residuals.pow(2).sum().sum(), degrees)


def tukey_pairs(contrast: Contrast, anova_p: float) -> Iterator[tuple[str, str, float, float]]:
    """On the ANOVA's own error, which the ready-made tests cannot take from a weighted or blocked design."""
    totals, variances, error = contrast.totals, contrast.variances, contrast.squares / contrast.residual_df
    for one, other in itertools.combinations(totals.index, 2):
        difference, p = totals[one] - totals[other], anova_p  # for two levels, the tests are the same
        if len(totals) > 2:
            from scipy.stats import studentized_range

            spread = np.sqrt(error / 2 * (variances[one] + variances[other]))
            p = studentized_range.sf(abs(difference) / spread, len(totals), contrast.residual_df)
        yield one, other, difference, float(p)
