"""Each chamber's total in each period, by trapezoid and by each model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array, ratio
from globalflux.core.notes import Notes
from globalflux.core.units import GRAMS_C_PER_MOLE, GRAMS_CO2_PER_MOLE
from globalflux.field.bremer import AFTERNOON_TO_DAILY
from globalflux.field.budget.absence import site_span, while_absent
from globalflux.field.budget.chambers import Chamber
from globalflux.field.budget.filling import Filled
from globalflux.field.budget.periods import Seasons, make_periods, with_shared_dates
from globalflux.field.series import Series
from globalflux.field.spans import round_days

TRAPEZOID = "trapezoid"
MODEL_ONLY = " (model only)"
WITHOUT_PULSE = "without the pulse"  # a method that only serves to find the pulse's part
KG_CO2_PER_GC = GRAMS_CO2_PER_MOLE / GRAMS_C_PER_MOLE / 1000


@dataclass(frozen=True)
class Track:
    """What one method integrates for one chamber."""

    chamber: Chamber
    method: str
    series: Series
    step: float  # the longest that counts as no gap


def make_tracks(chambers: list[Chamber], fills: list[tuple[Chamber, Filled]]) -> list[Track]:
    tracks = [Track(each, TRAPEZOID, each.flux, min(each.flux.step, 1)) for each in chambers if each.measured]
    for chamber, filled in fills:
        name = filled.outcome.model.name
        if chamber.measured:
            tracks.append(Track(chamber, name, filled.series, filled.step))
        for method, series in ((name + MODEL_ONLY, filled.alone), (WITHOUT_PULSE, filled.without_pulse)):
            if series is not None:
                tracks.append(Track(chamber, method, series, filled.alone_step))
    return tracks


def from_afternoons(tracks: list[Track], notes: Notes) -> list[Track]:
    notes.assume(
        f"Afternoon readings are multiplied by {AFTERNOON_TO_DAILY:.3f} to give daily means, unless "
        "drivers trace the day."
    )
    hours = 24 * (np.concatenate([each.chamber.flux.days for each in tracks]) % 1)
    if hours.any() and np.mean((hours < 11) | (hours > 18)) > 0.2:
        notes.warn("--afternoon is for afternoon readings, but many of these were made at other hours.")
    return [
        replace(each, series=replace(each.series, values=each.series.values * AFTERNOON_TO_DAILY))
        if each.method == TRAPEZOID or each.step > 0.5
        else each
        for each in tracks
    ]


def chamber_totals(tracks: list[Track], seasons: Seasons, notes: Notes) -> pd.DataFrame:
    """A row for each chamber, method and period that its group's record reaches, even if its own does not."""
    groups: dict[str, dict[str, list[Track]]] = {}
    for track in tracks:
        groups.setdefault(track.chamber.group, {}).setdefault(track.method, []).append(track)
    readings = {group: [each.chamber.flux for each in next(iter(own.values()))] for group, own in groups.items()}
    slack = {group: round_days(float(np.median([each.step for each in own]))) for group, own in readings.items()}
    periods = {
        group: make_periods(min(each.first for each in own), max(each.last for each in own), seasons)
        for group, own in readings.items()
    }
    spans = {group: site_span(own, slack[group]) for group, own in readings.items()}
    periods = with_shared_dates(periods, spans, min(0.5, *slack.values()), notes)
    tables = [_totals(own, periods[group], slack[group]) for group in groups for own in groups[group].values()]
    return pd.concat(tables, ignore_index=True)


def _totals(tracks: list[Track], periods: pd.DataFrame, slack: float) -> pd.DataFrame:
    """Of one group by one method."""
    starts, ends, chambers = periods.start.to_numpy(), periods.end.to_numpy(), [each.chamber for each in tracks]
    own = [_own_totals(each, starts, ends) for each in tracks]
    numbers = {name: np.concatenate([each[name] for each in own]) for name in own[0]}
    zones = np.array([each.zone for each in chambers])
    missed, absent = while_absent([each.series for each in tracks], zones, slack, starts, ends)
    who = pd.DataFrame(
        [(each.group, each.zone, each.name, each.zone_share, each.plot) for each in chambers],
        columns=["group", "zone", "chamber", "zone_share", "plot"],
    )
    table = who.merge(periods, how="cross").assign(method=tracks[0].method, **numbers, absent_days=absent.ravel())
    table = table.assign(period_days=table.end - table.start, completed_gc_m2=table.total_gc_m2 + missed.ravel())
    table = table.assign(total_kg_co2_m2=table.total_gc_m2 * KG_CO2_PER_GC, spanned=table.days / table.period_days)
    return table[table.days + table.absent_days > 0]


def _own_totals(track: Track, starts: Array, ends: Array) -> Mapping[str, Array]:
    series, readings = track.series, track.chamber.readings
    days = ends.clip(series.first, series.last) - starts.clip(series.first, series.last)
    covered = readings.covered_days(starts, ends, min(readings.step, 1)) * track.chamber.measured
    return {
        "total_gc_m2": series.integral(starts, ends),
        "coverage": covered / (ends - starts),
        "days": days,
        "bridged": (1 - ratio(series.covered_days(starts, ends, track.step), days)).clip(0, 1).round(9),
        "longest_gap_days": readings.longest_gaps(starts, ends),
    }
