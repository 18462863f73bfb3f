"""What each of the two stages of Palmroth et al. (2005) found."""

import numpy as np
import pandas as pd

from globalflux.core.notes import Notes
from globalflux.core.stats import skill
from globalflux.field.design import Design
from globalflux.field.fit import palmroth
from globalflux.field.fit.method import Method, Outcome
from globalflux.field.fit.solve import Undetermined, predict
from globalflux.models import CATALOGUE

FEW_DRY_DAYS = 10
_MODEL = CATALOGUE["palmroth"]


def stage_tables(fits: list[tuple[Method, Outcome]], design: Design, notes: Notes) -> dict[str, pd.DataFrame]:
    """Each chamber's response on moist soil, and the scores of the daily means."""
    chambers, scores, kept = [], [], np.flatnonzero(design.records.kept)
    for method, outcome in fits:
        if not (method.two_stage and outcome.model.name == _MODEL.name):
            continue
        rows_of = pd.Series(kept).groupby(design.chambers[kept]).indices
        rows = outcome.rows[~palmroth.is_pulsing(outcome.rows)]
        days = palmroth.daily_means(rows)
        if (dry := int(np.sum(days.drivers["soil_water"] < palmroth.MOIST))) < FEW_DRY_DAYS:
            notes.warn(
                f"{outcome.name}: {dry} of {len(days):,} days have soil_water under {palmroth.MOIST:.2f}, so b and c "
                "say little about drought."
            )
        if outcome.solution is None:
            continue
        score = skill(predict(_MODEL, days, palmroth.without_pulse(outcome.parameters)), days.observed(_MODEL))
        scores.append({"group": outcome.group, "days": len(days), "dry_days": dry})
        scores[-1] |= {name: score[name] for name in ("bias", "rmse", "r2")} | {"unit": _MODEL.flux_unit}
        for number, (moist, found) in palmroth.by_chamber(
            palmroth.without_pulse(method.held(outcome.group)), rows
        ).items():
            own = kept[rows_of[number]]
            about = {"group": outcome.group, "zone": design.zones[own[0]], "chamber": design.chamber_name(own)}
            if isinstance(found, Undetermined):
                notes.warn(f"{outcome.name}: chamber {about['chamber']} has no part in Rb and a: {found}.")
                continue
            base, slope, positive = found.parameters["Rb"], found.parameters["a"], moist[moist.flux > 0]
            # Appendix A: the slope that Rb implies, since a line through ln F passes through the means.
            implied = np.log(positive.observed(_MODEL) / base).mean() / positive.drivers["soil_temperature"].mean()
            chambers.append(about | {"n": len(moist), "Rb": base, "a": slope, "a_prime": implied})
    return {"chamber_parameters": pd.DataFrame(chambers), "daily_scores": pd.DataFrame(scores)}
