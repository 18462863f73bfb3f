"""An ensemble's maps, band by band on the grid of its coarsest member, which claims no detail that one lacks."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from globalflux.core.arrays import Array, ratio
from globalflux.core.notes import Notes
from globalflux.core.tasks import Runner, Task, shared, unwatched
from globalflux.ensemble.spread import AGREEING, Spread
from globalflux.ensemble.subjects import Subject, subjects_of
from globalflux.grid.band import Band
from globalflux.grid.cells import Grid
from globalflux.grid.regrid import Overlap, cut
from globalflux.store.archive import pieces_beside
from globalflux.store.map_files import ANNUAL_ATTRIBUTES, ANNUAL_UNIT, DerivedMap, MapFiles, write_maps
from globalflux.store.overview import overview
from globalflux.store.palette import AGREEMENT_PALETTE, difference_palette, flux_palette
from globalflux.store.summary import SUMMARY, Summary, join_summary, write_piece

DISPUTED = "disputed"  # 1 where too few members agree; unlike their share, it can be averaged over cells
_MAPS_AT_ONCE = 8
_QUANTITIES = {
    "flux": "annual soil respiration",
    "difference": "difference in annual soil respiration",
    "change": "change in annual soil respiration",
}


def write_ensemble_maps(
    members: Mapping[str, Summary], manifest: dict[str, Any], folder: Path, runner: Runner, notes: Notes
) -> None:
    """The ensemble's summary, and from it the files in the formats asked for."""
    coarsest = max(members, key=lambda name: members[name].domain.grid.lat.step * members[name].domain.grid.lon.step)
    base, subjects, formats = members[coarsest], subjects_of(manifest), manifest["recipe"]["outputs"]["formats"]
    if not all(member.domain.grid.matches(base.domain.grid) for member in members.values()):
        notes.assume(f"For the ensemble's maps, members are averaged by land area onto the grid of {coarsest}.")
    with pieces_beside(folder) as scratch:
        pieces = [scratch / "summary" / f"{index}.npz" for index in range(len(base.band_rows))]
        common = shared((base, list(members.values()), subjects))
        runner([Task(_summarise_members, common, index, path) for index, path in enumerate(pieces)], unwatched)
        summary = join_summary(folder / SUMMARY, base.domain, base.zones, pieces)
        maps = [
            MapFiles(folder / stem, list(dict.fromkeys(formats)), _derived(subject, statistic, summary, manifest))
            for subject in subjects * bool(formats)
            for statistic, stem in subject.stems.items()
        ]
        write_maps(maps, summary, scratch, runner)
    manifest["grid"] = base.domain.grid.describe()


def _summarise_members(common: tuple[Summary, list[Summary], list[Subject]], index: int, path: Path) -> None:
    """A cell has statistics only if every member has a value, lest a map show where members end as a change."""
    base, members, subjects = common
    (band,), maps = base.bands([], [index]), {}
    for start in range(0, len(subjects), _MAPS_AT_ONCE):
        some = subjects[start : start + _MAPS_AT_ONCE]
        spreads = [Spread() for _ in some]
        for member in members:
            for spread, values in zip(spreads, _on_cells(member, some, base.domain.inside, band), strict=True):
                spread.add(values)
        for subject, spread in zip(some, spreads, strict=True):
            statistics = {statistic: getattr(spread, statistic) for statistic in subject.stems}
            statistics |= {DISPUTED: spread.agreement < AGREEING} if subject.reference else {}
            for statistic, values in statistics.items():
                maps[subject.map(statistic)] = np.where(spread.count == len(members), values, np.nan).astype(np.float32)
    write_piece(path, replace(band, maps=maps), base.domain.grid)


def _on_cells(member: Summary, subjects: list[Subject], grid: Grid, band: Band) -> Array:
    """A member's maps on the cells of a band of `grid`: in each, the mean over the member's land that has a value."""
    own, target = member.domain.inside, grid.rows(band.rows)
    sums = np.zeros((2, len(subjects), len(band.cells)))
    sources = {name for subject in subjects for name in subject.sources}
    for part in member.bands(sources, member.holding(cut(target.lat, own.lat).source), zones=False):
        overlap = Overlap.of(own.rows(part.rows), target)
        if overlap.empty:
            continue
        integrate, window = overlap.integrator(), np.ix_(*overlap.window())
        land_share = ratio(part.land_km2, own.rows(part.rows).areas().ravel()[part.cells], 0)
        for number, values in enumerate(_values(subjects, part)):
            weight = np.where(np.isnan(values), 0, land_share)
            for total, amount in zip(sums[:, number], (np.nan_to_num(values) * weight, weight), strict=True):
                total += integrate(part.spread(amount, 0)[window]).ravel()[band.cells]
    return ratio(*sums)


def _values(subjects: list[Subject], band: Band) -> Iterator[Array]:
    for subject in subjects:
        own, *reference = (band.maps[name] for name in subject.sources)
        yield own - sum(reference)


def _derived(subject: Subject, statistic: str, summary: Summary, manifest: dict[str, Any]) -> DerivedMap:
    sources, quantity = [subject.map(statistic)], _QUANTITIES[subject.kind]
    years = "its periods" if subject.kind == "change" else "its own years"
    about = {
        "title": f"{manifest['recipe']['title']}: {subject.words}",
        "scenario": subject.scenario,
        "members": ", ".join(manifest["members"]),
        "comment": f"Of each member's mean over {years}, on the cells where every member has data.",
    }
    if statistic == "agreement":
        attrs = {"long_name": f"share of members with the sign of the mean {quantity}", "units": "1"}
        return DerivedMap("agreement", attrs, "of the members", sources, np.asarray, AGREEMENT_PALETTE, about)
    (shown,) = overview(summary, sources)[0].values()
    palette = difference_palette(shown) if statistic == "mean" and subject.reference else flux_palette([shown])
    kind = "mean" if statistic == "mean" else "sample standard deviation"
    attrs = {"long_name": f"members' {kind} of {quantity}, as carbon, per square metre of land"} | ANNUAL_ATTRIBUTES
    name = subject.kind if statistic == "mean" and subject.reference else statistic
    return DerivedMap(name, attrs, ANNUAL_UNIT, sources, np.asarray, palette, about)
