"""Belowground carbon allocation by mass balance, after Palmroth et al. (2005)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from globalflux.core.notes import Notes
from globalflux.errors import InputError, listing, suggest
from globalflux.field.budget.totals import WHOLE

TERMS = ("litterfall", "litter_gain", "soil_gain")
_YEAR = 365.25


def check_terms(terms: Mapping[str, float]) -> None:
    for key, value in terms.items():
        if (name := key.rpartition(".")[2]) not in TERMS:
            raise InputError(f"--allocation has no term '{name}'.\n{suggest(name, TERMS)}")
        if not np.isfinite(value) or (name == "litterfall" and value < 0):
            raise InputError(f"--allocation {key} cannot be {value:g}.\nGive g C m-2 a year.")


def belowground_allocation(totals: pd.DataFrame, terms: Mapping[str, float], notes: Notes) -> pd.DataFrame:
    """Efflux - litterfall + gain in litter + gain in soil, in whole years and in a record of whole years.

    A term's key is NAME, YEAR.NAME, GROUP.NAME or GROUP.YEAR.NAME, and the later of these wins.
    """
    years = (totals.days / _YEAR).round().where(totals.kind == "record", 1)
    is_whole = (totals.kind == "year") & (totals.spanned >= WHOLE)
    is_whole |= (totals.kind == "record") & (years > 0) & ((totals.days / _YEAR - years).abs() <= 1 - WHOLE)
    table = totals.assign(efflux=totals.total_gc_m2 / years)[is_whole][["group", "period", "method", "efflux"]]
    if table.empty:
        raise InputError(
            f"--allocation needs a whole year of efflux, but the record spans {totals.days.max():.0f} days and holds "
            "no whole calendar year.\nGive a longer record, or cut it to whole years with --start and --end."
        )
    owners = [(f"{row.group}.{row.period}.", f"{row.group}.", f"{row.period}.", "") for row in table.itertuples()]
    if stray := set(terms) - {owner + name for each in owners for owner in each for name in TERMS}:
        raise InputError(
            f"--allocation {listing(sorted(stray))} names no group or whole year.\n"
            f"The groups are {listing(table.group.unique(), 8)}, and the periods {listing(table.period.unique(), 8)}."
        )
    for name in TERMS:
        table[name] = [next((terms[key + name] for key in each if key + name in terms), np.nan) for each in owners]
    if table.litterfall.isna().all():
        raise InputError("--allocation needs the litterfall.\nAdd --allocation litterfall=G, in g C m-2 a year.")
    if left_out := sorted(set(totals.group) - set(table.group[table.litterfall.notna()])):
        notes.warn(f"There is no allocation for {listing(left_out, 6)}, for lack of a whole year or of its litterfall.")
    table = table.dropna(subset="litterfall")
    if unknown := [name for name in TERMS if table[name].isna().any()]:
        notes.assume(f"Where it is not given, {' and '.join(unknown)} is taken as 0.")
    table = table.fillna(dict.fromkeys(TERMS, 0.0))
    table["allocation"] = table.efflux - table.litterfall + table.litter_gain + table.soil_gain
    return table.rename(columns={name: f"{name}_gc_m2_yr" for name in ("efflux", *TERMS, "allocation")})
