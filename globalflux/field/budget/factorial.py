"""The ANOVA of year x group x method on plots' totals, with Tukey's letters, after Daigh et al. (2015)."""

import itertools
from collections.abc import Iterable, Iterator
from string import ascii_letters

import numpy as np
import pandas as pd

from globalflux.core.notes import Notes
from globalflux.core.stats import SIGNIFICANT
from globalflux.errors import listing
from globalflux.field.budget.anova import MOST_LEVELS, Contrast, tukey_pairs
from globalflux.field.budget.integration import MODEL_ONLY, TRAPEZOID
from globalflux.field.budget.periods import shared_name
from globalflux.field.budget.totals import WHOLE

FACTORS = ["year", "group", "method"]
_MOST_CELLS = 2000
_TERMS = ["season", "term", "df", "sum_of_squares", "f", "p", "variance_share"]
_LETTERS = ["season", "factor", "level", "mean_gc_m2", "letters"]


def factorial_tests(budget: pd.DataFrame, plots: pd.DataFrame, notes: Notes) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The methods are the trapezoid and each model alone. A filled record would count the readings again."""
    budget = budget[(budget.method == TRAPEZOID) | budget.method.str.endswith(MODEL_ONLY)]
    terms, letters = [], []
    for season, periods in _seasons(budget.dropna(subset="total_gc_m2")):
        units = plots.merge(periods, on=["group", "period", "method"])
        if (units := _crossed(units, season, notes)).year.nunique() < 2 and units.group.nunique() < 2:
            continue
        strata = units.groupby([*FACTORS, "zone"], sort=False).total_gc_m2
        squares, degrees = (units.total_gc_m2 - strata.transform("mean")).pow(2).sum(), len(units) - strata.ngroups
        if degrees < 1 or squares / degrees <= 1e-18 * units.total_gc_m2.pow(2).mean():
            notes.assume(f"There is no factorial test of {season}, which needs replicates that differ.")
            continue
        weights = units.zone_share / strata.transform("size")
        cells = units.assign(total=weights * units.total_gc_m2, variance=weights**2)
        cells = cells.groupby(FACTORS)[["total", "variance"]].sum()
        if len(cells) > _MOST_CELLS:
            notes.assume(f"The factorial test is made for up to {_MOST_CELLS:,} totals; choose some with --where.")
            continue
        if season != "all" and units.days.min() < WHOLE * units.days.max():
            notes.warn(
                f"The factorial test of {season} compares totals of {units.days.min():.0f} to {units.days.max():.0f} "
                "days, so a difference may be one of length."
            )
        own = list(_terms(cells, squares, degrees))
        terms += [(season, *each) for each in own]
        for factor, *_, p, _ in own:
            if factor in FACTORS and (levels := cells.groupby(factor)).ngroups <= MOST_LEVELS:
                means, variances = levels.total.mean(), levels.variance.sum() / levels.size() ** 2
                pairs = tukey_pairs(Contrast(factor, "", season, means, variances, squares, degrees), p)
                found = letter_display(means, [(one, other) for one, other, _, p in pairs if p < SIGNIFICANT])
                letters += [(season, factor, level, means[level], each) for level, each in found.items()]
    return pd.DataFrame(terms, columns=_TERMS), pd.DataFrame(letters, columns=_LETTERS)


def _seasons(budget: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each season's totals; without any, the whole years', or else the record's. Groups meet on their shared dates."""
    years = budget[(budget.kind == "year") & (budget.spanned >= WHOLE)]
    if len(chosen := budget[budget.kind == "season"]):
        chosen = chosen.assign(season=chosen.period.str[:-5], year=chosen.period.str[-4:])
    elif years.period.nunique() > 1:
        chosen = years.assign(season="whole years", year=years.period)
    else:
        chosen = budget[budget.kind == "record"].assign(season="all", year="all")
    is_whole = ((chosen.kind == "season") & (chosen.spanned > 1 - 1e-6)).groupby(chosen.period).transform("all")
    shared = chosen.period.map(shared_name)
    chosen = chosen.assign(period=shared.where(shared.isin(budget.period) & ~is_whole, chosen.period))
    for season, own in chosen.groupby("season", sort=False):
        keys = ["group", "period", "method"]
        yield str(season), own[[*keys, "year"]].merge(budget[[*keys, "days"]])


def _crossed(units: pd.DataFrame, season: str, notes: Notes) -> pd.DataFrame:
    """The years that have every group by every method."""
    cells = units[FACTORS].drop_duplicates().groupby("year").size()
    if lacking := list(cells.index[cells < units.group.nunique() * units.method.nunique()]):
        notes.assume(f"The factorial test of {season} leaves out {listing(lacking, 6)}, which lacks a group or method.")
    return units[~units.year.isin(lacking)]


def _terms(cells: pd.DataFrame, squares: float, degrees: int) -> Iterator[tuple[str, int, float, float, float, float]]:
    """Type III sums of squares, from contrasts of the cells' totals, so that zones keep their weights."""
    from scipy.special import fdtrc

    sizes = {factor: len(cells.index.unique(factor)) for factor in FACTORS}
    varied, found = [factor for factor in FACTORS if sizes[factor] > 1], {}
    for term in itertools.chain(*(itertools.combinations(varied, count) for count in (1, 2, 3))):
        parts = [np.diff(np.eye(size), axis=0) if name in term else np.ones((1, size)) for name, size in sizes.items()]
        contrasts = np.kron(np.kron(parts[0], parts[1]), parts[2])
        apart, covariance = contrasts @ cells.total.to_numpy(), contrasts * cells.variance.to_numpy() @ contrasts.T
        found[" x ".join(term)] = len(apart), float(apart @ np.linalg.solve(covariance, apart))
    whole = squares + sum(own for _, own in found.values())
    for name, (df, own) in found.items():
        f = own / df / (squares / degrees)
        yield name, df, own, f, float(fdtrc(df, degrees, f)), own / whole
    yield "residual", degrees, squares, np.nan, np.nan, squares / whole


def letter_display(means: pd.Series, differing: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Two levels share a letter unless they differ (Piepho's insert and absorb). The highest mean has a.

    >>> letter_display(pd.Series({"low": 1, "middle": 2, "high": 3}), [("low", "high")])
    {'high': 'a', 'middle': 'ab', 'low': 'b'}
    """
    order = list(means.sort_values(ascending=False).index)
    alike = {frozenset(order)}
    for pair in differing:
        alike = {each - {level} if each >= set(pair) else each for each in alike for level in pair}
        alike = {each for each in alike if not any(each < other for other in alike)}
    ranked = sorted(alike, key=lambda each: sorted(map(order.index, each)))
    return {level: "".join(ascii_letters[n] for n, each in enumerate(ranked) if level in each) for level in order}
