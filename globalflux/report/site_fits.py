"""The tests between groups' fits, and Palmroth's stages, in a fit's report."""

import pandas as pd

from globalflux.report.figures import pretty_unit
from globalflux.report.page import Section, frame_table


def site_fit_sections(tables: dict[str, pd.DataFrame]) -> list[Section]:
    sections = []
    if len(tests := tables["f_test"]):
        columns = {"model": "Model", "parameters": "Parameters", "groups": "Groups", "rss_shared": "RSS, shared"}
        columns |= {"rss_separate": "RSS, separate", "f": "F", "df": "df", "residual_df": "Residual df", "p": "p"}
        text = (
            "A small p says that the groups need parameters of their own. The test takes the rows to be independent, "
            "so for repeated readings of the same chambers p is too small."
        )
        table = frame_table("F test of the extra sum of squares", tests, columns, 2)
        sections.append(Section("Shared against separate parameters", [table, text]))
    if len(days := tables["daily_scores"]):
        unit = pretty_unit(days.unit.iloc[0])
        first = {"group": "Group", "zone": "Zone", "chamber": "Chamber", "n": "n", "Rb": f"Rb, {unit}"}
        first |= {"a": "a, per °C", "a_prime": "a', per °C"}
        second = {
            "group": "Group",
            "days": "Days",
            "dry_days": "Under 0.20",
            "bias": "Bias",
            "rmse": "RMSE",
            "r2": "r²",
        }
        parts = [
            frame_table("Each chamber on moist soil", tables["chamber_parameters"], first, 3, digits=4),
            "a' is (mean ln F - ln Rb) / mean T. Where it is close to a, a chamber's a mostly mirrors its Rb.",
            frame_table(f"The whole model against daily means, in {unit}", days, second),
        ]
        sections.append(Section("Two stages", parts))  # type: ignore[arg-type]
    return sections
