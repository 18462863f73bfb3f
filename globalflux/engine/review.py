"""The checks that need the whole record, made before any result is published."""

import pandas as pd

from globalflux.core.arrays import Array, ratio
from globalflux.core.notes import Notes
from globalflux.core.quantities import TABLE_QUANTITIES
from globalflux.engine.fixed_maps import NO_SHARE
from globalflux.engine.totals import Totals
from globalflux.errors import InputError, listing
from globalflux.grid.months import month_label
from globalflux.raster.checks.sample import CONTINENTAL_KM2
from globalflux.raster.checks.units import judge_precipitation
from globalflux.raster.inputs import builtin_origin

_JUMP_DEGREES = 5
_USUAL_MEAN_FLUX = 15  # g C m-2 a day, at most
_ODD = 8  # times wetter or drier than usual; a slip between days and months is 30


def review(totals: Totals, notes: Notes) -> None:
    review_tally(totals, notes)
    _review_coverage(totals, notes)
    _review_conversions(totals, notes)
    for name, sampling in totals.sampling.items():
        thin = sampling["hardly_sampled"]
        (notes.warn if max(thin["land"], thin["total"]) > 0.05 else notes.assume)(
            f"scenarios.{name}: {thin['land']:.0%} of the land's months and {thin['total']:.0%} of the total lie in "
            "climates that the fit's records hardly sample."
        )
    if "precipitation" in totals.land_sums:
        _review_precipitation(totals, notes)
    if "temperature" in totals.land_sums:
        _review_temperature(totals, notes)


def review_tally(totals: Totals, notes: Notes) -> None:
    job = totals.job
    ours = [key for key, share in job.shares.items() if all(map(builtin_origin, share.layers + job.land.layers))]
    for sentence, count in totals.tally.items():
        routine = NO_SHARE in sentence or "a hair" in sentence
        expected = NO_SHARE in sentence and sentence.partition(": ")[0] in ours  # our own maps' coasts differ a little
        note = notes.record if expected else notes.assume if routine else notes.warn
        note(f"{count:,}".join(sentence.rsplit("{}", 1)))


def _review_coverage(totals: Totals, notes: Notes) -> None:
    timeline = totals.job.timeline
    for scenario, sums in zip(totals.job.scenarios, totals.sums, strict=True):
        integral, area, missing = sums[:, :, 0]
        if not (area + missing).any():
            raise InputError("the run's grid holds no land.\nCheck `region` and inputs.land_fraction.")
        if not area.any():
            raise InputError(
                f"scenarios.{scenario.name}: no land cell has all the model's inputs.\n"
                "Check that they cover the same land; `globalflux inspect` shows each file."
            )
        if not (mean := integral.sum() / area.sum()) <= _USUAL_MEAN_FLUX:
            doubt = (
                f"scenarios.{scenario.name}: the flux averages {mean:.3g} g C m-2 a day; the world's soils give 1.5."
            )
            mend = "Check the parameters: an exponent such as Q is ln(Q10) / 10, not Q10."
            if not mean <= TABLE_QUANTITIES["flux"].highest:
                raise InputError(f"{doubt}\n{mend}")
            notes.warn(f"{doubt} {mend}")
        if not scenario.annual:
            review_gaps(area, missing, timeline.months, timeline.climatology, "climate data", notes)


def review_gaps(area: Array, missing: Array, months: Array, climatology: bool, lacking: str, notes: Notes) -> None:
    """From the km2 with data and without, in the steps that start in these months."""
    if (share := missing.min() / (area + missing).max()) > 0.005:
        notes.warn(f"{missing.min():,.0f} km2 of land ({share:.1%}) have no {lacking} and are not in the totals.")
    if (thin := months[area < 0.98 * area.max()]).size:
        labels = listing((month_label(month, climatology) for month in thin), 8)
        notes.warn(
            f"Some land has data in other months but not in {labels}; totals there are too low (see missing_km2)."
        )


def _review_conversions(totals: Totals, notes: Notes) -> None:
    for scenario, moved in zip(totals.job.scenarios, totals.moved_km2, strict=True):
        for step, km2 in zip(scenario.cover.conversions, moved, strict=True):
            if km2 > 0 or step.share.zero:
                continue
            reason = f"there is no {step.origin} land where it applies"
            if step.progress(int(totals.job.timeline.months[-1]) // 12) == 0:
                reason = "the run ends before its `over` begins to act"
            notes.warn(
                f"scenarios.{scenario.name}: step {int(step.path[-1]) + 1} of `convert` moves no land: {reason}."
            )


def _review_precipitation(totals: Totals, notes: Notes) -> None:
    rain, timeline = totals.job.drivers["precipitation"], totals.job.timeline
    integral, area = totals.land_sums["precipitation"].T
    if rain.uniform or not (area > 0).any():
        return
    means = pd.Series(ratio(integral, area), timeline.months).dropna()
    usual = float(means.groupby(means.index // 12).mean().median())
    judge_precipitation(usual, area.max(), rain.key, rain.layers, notes)
    # One region has dry seasons, but most of the world's land together has none.
    worldwide = area.max() > 3 * CONTINENTAL_KM2
    if worldwide:
        means.index = [month_label(month, timeline.climatology) for month in means.index]
    else:
        means = means.groupby(means.index // 12).mean().reindex(timeline.whole_years).dropna()
    if len(odd := means[(means < usual / _ODD) | (means > usual * _ODD)]):
        doubt = (
            f"{rain.key} averages {odd.iloc[0]:.3g} mm a month in {listing(odd.index, 4)}, against a usual {usual:.3g}."
        )
        mend = "Check those values and their units, or leave them out with `period`."
        if area.max() > CONTINENTAL_KM2:
            raise InputError(f"{doubt}\n{mend}")
        notes.warn(f"{doubt} {mend}")


def _review_temperature(totals: Totals, notes: Notes) -> None:
    climate = totals.climate()
    if (jumps := climate.year[climate.temperature_degc.diff().abs() > _JUMP_DEGREES]).size:
        notes.warn(
            f"The land's mean temperature jumps by over {_JUMP_DEGREES} degC into {listing(jumps, 6)}. Check "
            "those years."
        )
