"""Adding up the blocks' sums, always in the same order, so that no result depends on which worker finished first.

Zones are handled in groups, so that a table of any length is made in the same memory.
"""

from pathlib import Path

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import Tally
from globalflux.engine.job import Job
from globalflux.engine.kernel import CLIMATE
from globalflux.engine.plan import Block
from globalflux.engine.totals import Totals
from globalflux.engine.uncertainty import describe_sampling, intervals
from globalflux.engine.work import Work
from globalflux.raster.zones.belts import BELTS
from globalflux.store.archive import reading, writing

ROWS_IN_A_GROUP = 1_000_000  # of monthly.csv


def zone_groups(job: Job) -> list[slice]:
    count, size = len(job.zones), max(2 + len(BELTS), ROWS_IN_A_GROUP // (job.timeline.count * len(job.scenarios)))
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def _span_path(scratch: Path, span: int) -> Path:
    return scratch / "spans" / f"{span}.npz"


def sum_span(work: Work, span: int, scratch: Path) -> None:
    """From the blocks of some years, which each hold their own band's zones, to all the zones."""
    job, scenarios = work.job, range(len(work.job.scenarios))
    zoned = [f"{index}/{name}" for index in scenarios for name in ("sums", "covers", "draws")]
    zoned += [f"pairs/{index}" for index in range(len(job.pairs))]
    plain = [f"{index}/{name}" for index in scenarios for name in ("moved_km2", "by_climate", "by_latitude")]
    plain += [f"{name}/land_sums" for name in CLIMATE if name in job.drivers]
    by_zone: dict[str, Array] = {}
    whole, tally, count = dict.fromkeys(plain, np.zeros(())), Tally(), len(job.zones)
    for band in range(len(work.plan.bands)):
        with reading(work.block_path(Block(span, band))) as archive:
            zones = archive["zones"]
            for name in zoned:
                sums = archive[name]
                if name not in by_zone:
                    by_zone[name] = np.zeros((*sums.shape[:-1], count))
                by_zone[name][..., zones] += sums
            whole = {name: total + archive[name] for name, total in whole.items()}
            tally.update(archive.json("tally"))
    for index, scenario in enumerate(job.scenarios):
        draws = by_zone.pop(f"{index}/draws")
        if scenario.draws:
            bounds = intervals(draws, work.plan.spans[span], scenario.annual)
            by_zone[f"{index}/month_bounds"], by_zone[f"{index}/year_bounds"] = bounds
    with writing(_span_path(scratch, span)) as archive:
        for number, group in enumerate(zone_groups(job)):
            for name, sums in by_zone.items():
                archive[f"group{number}/{name}"] = sums[..., group]
        for name, sums in whole.items():
            archive[name] = sums
        archive.put_json("tally", tally)


def gather_totals(work: Work, group: int, scratch: Path) -> Totals:
    job, scenarios = work.job, range(len(work.job.scenarios))
    spans, tally = [], Tally()
    for span in range(len(work.plan.spans)):
        with reading(_span_path(scratch, span)) as archive:
            names = (name.removesuffix(".npy") for name in archive.file.namelist() if name.endswith(".npy"))
            own = (name for name in names if name.startswith(f"group{group}/") or not name.startswith("group"))
            spans.append({name.removeprefix(f"group{group}/"): archive[name] for name in own})
            for sentence, count in archive.json("tally").items():  # counts add up through time; the largest area stands
                tally[sentence] = max(tally[sentence], count) if "km2" in sentence else tally[sentence] + count

    def joined(name: str, axis: int = 1) -> Array:
        return np.concatenate([span.pop(name) for span in spans], axis=axis)

    def added(name: str) -> Array:
        return sum((span[name] for span in spans), np.zeros(()))

    numbered = list(enumerate(job.scenarios))
    return Totals(
        job,
        job.zones[zone_groups(job)[group]],
        [joined(f"{index}/sums") for index in scenarios],
        [joined(f"{index}/covers") for index in scenarios],
        [added(f"{index}/moved_km2") for index in scenarios],
        [joined(f"pairs/{index}") for index in range(len(job.pairs))],
        {name: joined(f"{name}/land_sums", 0) for name in CLIMATE if name in job.drivers},
        {each.name: [joined(f"{n}/month_bounds"), joined(f"{n}/year_bounds")] for n, each in numbered if each.draws},
        {
            each.name: describe_sampling(each.fitted.climates, added(f"{n}/by_climate"))
            for n, each in numbered
            if each.fitted
        },
        +tally,
        [added(f"{index}/by_latitude") for index in scenarios],
    )
