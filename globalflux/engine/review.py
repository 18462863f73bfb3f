"""The checks that need the whole record, made before any result is published."""

import numpy as np

from globalflux.engine.band import NO_SHARE
from globalflux.engine.totals import Totals
from globalflux.errors import InputError, listing
from globalflux.grid.months import month_label
from globalflux.grid.regrid import ratio
from globalflux.notes import Notes
from globalflux.read.checks import CONTINENTAL_KM2, judge_precipitation

_ODD_YEAR = 8  # times wetter or drier than the usual year; a slip between days and months is 30


def review(totals: Totals, notes: Notes) -> None:
    for sentence, count in totals.tally.items():
        routine = NO_SHARE in sentence or "a hair" in sentence
        (notes.assume if routine else notes.warn)(f"{count:,}".join(sentence.rsplit("{}", 1)))
    _review_coverage(totals, notes)
    if "precipitation" in totals.land_sums:
        _review_precipitation(totals, notes)


def _review_coverage(totals: Totals, notes: Notes) -> None:
    timeline = totals.job.timeline
    for variant, sums in zip(totals.job.variants, totals.sums, strict=True):
        integral, area, missing = sums[:, :, 0]
        if not (area + missing).any():
            raise InputError("the run's grid holds no land.\nCheck `region` and inputs.land_fraction.")
        if not area.any():
            raise InputError(
                f"scenarios.{variant.name}: no land cell has all the model's inputs.\n"
                "Check that they cover the same land; `globalflux inspect` shows each file."
            )
        if not np.isfinite(integral).all():
            raise InputError(f"scenarios.{variant.name}: the flux overflows.\nCheck the model's parameters.")
        if variant.annual:
            continue
        if (share := missing.min() / (area + missing).max()) > 0.005:
            notes.warn(
                f"{missing.min():,.0f} km2 of land ({share:.1%}) have no climate data and are not in the totals."
            )
        if (thin := timeline.months[area < 0.98 * area.max()]).size:
            months = listing((month_label(month, timeline.climatology) for month in thin), 8)
            notes.warn(
                f"Some land has data in other months but not in {months}; totals there are too low (see missing_km2)."
            )


def _review_precipitation(totals: Totals, notes: Notes) -> None:
    field, years = totals.job.drivers["precipitation"], totals.job.timeline.split(1)
    integral, area = totals.land_sums["precipitation"].T
    monthly = ratio(integral, area) / [year.count for year in years]
    if field.uniform or not (area > 0).any():
        return
    usual = float(np.nanmedian(monthly))
    judge_precipitation(usual, area.max(), field.key, all(layer.units_stated for layer in field.layers), notes)
    for year, mean in zip(years, monthly, strict=True):
        if year.count == 12 and not np.isnan(mean) and not usual / _ODD_YEAR <= mean <= usual * _ODD_YEAR:
            doubt = (
                f"{field.key} averages {mean:.3g} mm a month in {year.first // 12}, against {usual:.3g} in a "
                "usual year."
            )
            mend = "Check that year's values and units, or leave it out with `period`."
            if area.max() > CONTINENTAL_KM2:
                raise InputError(f"{doubt}\n{mend}")
            notes.warn(f"{doubt} {mend}")
