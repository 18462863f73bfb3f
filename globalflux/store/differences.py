"""A finished run's differences between scenarios, as the terminal and the report show them."""

import pandas as pd

from globalflux.recipe.scenario import lead_scenario
from globalflux.store.result import Result

_PLACE = ["zoning", "zone", "year"]


def yearly_differences(result: Result) -> pd.DataFrame:
    """The rows of differences.csv on which there is land, with the `reference_pgc` that each is a difference from."""
    scenarios, totals = result.manifest["scenarios"], result.annual[result.annual.area_km2 > 0]
    references = totals[["scenario", *_PLACE, "total_pgc"]].set_axis(["against", *_PLACE, "reference_pgc"], axis=1)
    if any(about.get("against") for about in scenarios.values()):
        table = result.table("differences").merge(references)
        on_common_land = 100 * table.difference_pgc / table.pop("difference_percent")  # unknown where nothing differs
        return table.assign(reference_pgc=on_common_land.fillna(table.reference_pgc))
    # A run that was stored before `against` existed sets all its scenarios against the lead.
    lead = lead_scenario(scenarios)
    others = [name for name, about in scenarios.items() if "against" not in about and name != lead]
    table = totals[totals.scenario.isin(others)].assign(against=lead).merge(references)
    table["difference_pgc"] = table.total_pgc - table.reference_pgc
    return table[["scenario", "against", *_PLACE, "difference_pgc", "reference_pgc"]]


def mean_differences(yearly: pd.DataFrame) -> pd.DataFrame:
    """For each zone: the mean `difference_pgc`, its `share` of the reference, and the last year's `last_pgc`."""
    means = yearly.groupby(["scenario", "against", "zoning", "zone"], sort=False, as_index=False).agg(
        difference_pgc=("difference_pgc", "mean"),
        reference_pgc=("reference_pgc", "mean"),
        last_pgc=("difference_pgc", "last"),
    )
    return means.assign(share=means.difference_pgc / means.reference_pgc)
