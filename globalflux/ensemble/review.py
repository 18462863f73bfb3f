"""What keeps members from being compared, or makes their spread mean something other than their climates."""

from collections.abc import Mapping

import pandas as pd

from globalflux.core.notes import Notes
from globalflux.errors import InputError, listing
from globalflux.grid.months import Timeline
from globalflux.raster.zones.zoning import UNCLASSIFIED
from globalflux.store.result import Result

_SAME_LAND = 0.01  # the share by which areas may differ


def review_years(timelines: Mapping[str, Timeline], notes: Notes) -> None:
    if short := [name for name, timeline in timelines.items() if not timeline.whole_years]:
        raise InputError(
            f"climates: {listing(short)} has no whole year, and an ensemble is of annual totals.\n"
            "Give January to December of at least one year."
        )
    if 0 < len(undated := [name for name, timeline in timelines.items() if timeline.climatology]) < len(timelines):
        raise InputError(
            f"climates: {listing(undated)} is a climatology, so it has no year in common with the other members.\n"
            "Give series for all the members, or climatologies for all."
        )
    spans = {name: (timeline.whole_years[0], timeline.whole_years[-1]) for name, timeline in timelines.items()}
    if len(set(spans.values())) > 1:
        firsts, lasts = zip(*spans.values(), strict=True)
        fewer = (f"{name} has {a} to {b}" for name, (a, b) in spans.items() if (a, b) != (min(firsts), max(lasts)))
        mend = f"`period: [{max(firsts)}, {min(lasts)}]` keeps to the years that all have."
        notes.warn(
            f"Some members lack some of the years {min(firsts)} to {max(lasts)}: {listing(fewer)}. A year's statistics "
            "are of the members that have it, so they can jump where one starts or ends, and the mean maps average "
            f"each member's own years. {mend if max(firsts) <= min(lasts) else 'No year is in all of them.'}"
        )
    if len(timelines) == 1:
        notes.warn("The ensemble has one member, so it has no standard deviation.")


def review_land(members: Mapping[str, Result], notes: Notes) -> None:
    km2 = pd.DataFrame(
        {
            name: member.table("annual").groupby(["scenario", "zoning", "zone"], sort=False).area_km2.mean()
            for name, member in members.items()
        }
    ).fillna(0)
    least, most = km2.min(axis=1), km2.max(axis=1)
    mend = "Give them all one `land_fraction`, with `adjust` or one `grid`."
    if len(apart := km2[least < (1 - _SAME_LAND) * most].query("zoning == 'global'")):
        whole = apart.iloc[0]
        notes.warn(
            f"The members cover different land, from {whole.min():,.0f} km2 in {whole.idxmin()} to {whole.max():,.0f} "
            f"km2 in {whole.idxmax()}, so part of their spread is not from climate. {mend}"
        )
    lacking = km2[least < most / 2].query("zoning != 'global'").index.unique("zone")
    if zones := [zone for zone in lacking if zone != UNCLASSIFIED]:
        notes.warn(f"Some members have under half as much land with data as others in: {listing(zones, 8)}. {mend}")


def merge_notes(said: Mapping[str, Notes], notes: Notes) -> None:
    """Each of the members' notes once, with the names of those that it concerns unless that is all of them."""
    for kind, add in (("assumptions", notes.assume), ("warnings", notes.warn)):
        concerned: dict[str, list[str]] = {}
        for name, own in said.items():
            for text in getattr(own, kind):
                concerned.setdefault(text, []).append(name)
        for text, names in concerned.items():
            add(text if len(names) == len(said) else f"In {listing(names, 8)}: {text}")
