"""The totals of a flux that is given and not modelled: a run whose model hands back its one driver."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.tasks import on_threads
from globalflux.engine.cover import Cover
from globalflux.engine.extent import choose_domain, choose_timeline
from globalflux.engine.gather import gather_totals, sum_span, zone_groups
from globalflux.engine.job import Job, open_land, open_zonings
from globalflux.engine.plan import make_plan
from globalflux.engine.scenarios import Scenario
from globalflux.engine.schedule import block_tasks
from globalflux.engine.totals import Totals
from globalflux.engine.work import Work
from globalflux.errors import InputError
from globalflux.models.blend import Blend
from globalflux.models.catalogue import GC_PER_DAY, GC_PER_YEAR, Model
from globalflux.raster.inputs import Input, Opener
from globalflux.raster.layer import Layer
from globalflux.recipe.schema import Recipe


def _unchanged(flux: Array) -> Array:
    return flux


def flux_job(layer: Layer, recipe: Recipe, opener: Opener) -> Job:
    """`layer` has g C m-2 in each step. The recipe gives the land, the zones and the region."""
    flux, land = Input(layer.key, layer.quantity, ((1.0, layer),)), open_land(recipe, opener)
    annual = layer.dates.kind in ("static", "yearly")
    if annual and np.any(np.diff(layer.dates.slots) > 1):
        raise InputError(f"{layer.name} skips years: it has {layer.dates.describe()}.\nSum each year by itself.")
    domain = choose_domain(recipe, [flux], [], land, [], opener.notes)
    timeline = choose_timeline(None, [flux], [], [], opener.notes)
    model = Model(layer.key, _unchanged, (layer.key,), (), GC_PER_YEAR if annual else GC_PER_DAY, "", lambda _: [])
    scenario = Scenario(layer.variable, Blend(model, {}), Cover(None, None), {}, None)
    return Job(domain, timeline, {layer.key: flux}, land, open_zonings(recipe, domain, opener), (scenario,), ())


def sum_flux(job: Job, scratch: Path) -> list[Totals]:
    """For each group of zones."""
    work = Work(job, make_plan(job), scratch)
    on_threads(list(block_tasks(work, work.plan.blocks)[1].values()))
    for span in range(len(work.plan.spans)):
        sum_span(work, span, scratch)
    groups = [gather_totals(work, group, scratch) for group in range(len(zone_groups(job)))]
    return groups if job.scenarios[0].annual else [_by_the_day(each) for each in groups]


def _by_the_day(totals: Totals) -> Totals:
    """The blocks have summed each month's amount, where a model gives a day's."""
    amount, area, missing = totals.sums[0]
    return replace(totals, sums=[np.stack([amount / totals.job.timeline.days[:, None], area, missing])])
