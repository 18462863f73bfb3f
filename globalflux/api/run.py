"""A run, from recipe to report."""

import os
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from globalflux.api._ensemble import Checked, run_ensemble
from globalflux.api._painter import painter
from globalflux.api._repeat import StoredRun
from globalflux.api._run_folder import holds_complete, require_usable_path, work_folder
from globalflux.api.compare import add_comparisons, compared_paths, keep_comparisons
from globalflux.api.open_run import open_run
from globalflux.comparison.plan import make_comparisons, prepare_comparisons
from globalflux.core.atomic import remove
from globalflux.core.notes import Notes, log
from globalflux.core.progress import progress_bar
from globalflux.core.redaction import errors_without_secrets
from globalflux.core.tasks import Runner
from globalflux.engine.cluster import choose_target, connect
from globalflux.engine.cluster.profile import Profile
from globalflux.engine.input_table import input_table
from globalflux.engine.job import Job, prepare_job
from globalflux.engine.manifest import describe_run, run_identity
from globalflux.engine.netcdf_fields import take_back_chunks
from globalflux.engine.outputs import Outputs, note_outputs, output_files
from globalflux.engine.plan import BLOCK_SIZE, Plan, make_plan
from globalflux.engine.review import review
from globalflux.engine.schedule import unfinished_blocks
from globalflux.engine.work import Work
from globalflux.errors import InputError, listing
from globalflux.raster.fetch.urls import announce_downloads, urls_in
from globalflux.raster.inputs import Opener
from globalflux.recipe.load import RecipeLike, load_recipe
from globalflux.recipe.schema import Compare, Recipe
from globalflux.store.archive import pieces_beside
from globalflux.store.folder import OutputFolder, open_folder
from globalflux.store.result import MANIFEST, Result
from globalflux.store.staged_run import StagedRun

REPORT = "report.html"


def run(
    recipe: RecipeLike = None,
    out: str | os.PathLike[str] = "out",
    *,
    temperature: Any = None,
    precipitation: Any = None,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    cluster: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    overwrite: bool = False,
    block_size: int = BLOCK_SIZE,
    progress: bool = False,
) -> Result:
    """Run a recipe (a path, a shipped name or a mapping) and write its results to the folder `out`.

    Given a run.json, it repeats that run, and says which inputs and versions differ.
    `temperature` and `precipitation` replace those inputs, and `settings` replace values by dotted key.
    Blocks run on `workers` local processes, on the `scheduler` at an address, on a `cluster` profile, on an active
    `distributed.Client`, or else on threads. `block_size` is the most cell-months that one task holds.
    The same run carries on where it stopped; a different one in `out` is replaced only with `overwrite`.
    A recipe with `climates` is an ensemble, whose runs are the result's `members`.
    """
    target = choose_target(workers, scheduler, cluster)
    stored, inputs = StoredRun.named_by(recipe), {"temperature": temperature, "precipitation": precipitation}
    checked = load_recipe(stored.recipe() if stored else recipe, inputs, settings or {})
    run_it = _run_all if checked.climates else _run_one
    result = run_it(checked, Path(out), overwrite, target, block_size, progress)
    if stored and not stored.folder.samefile(result.path):
        stored.report_differences(result)
    return result


def _run_all(
    checked: Recipe, out: Path, overwrite: bool, target: Profile | str | None, block_size: int, progress: bool
) -> Result:
    announce_downloads(urls_in(checked.model_dump(mode="json")))
    require_usable_path(out, checked.outputs.formats)
    check = partial(_check_member, block_size=block_size)
    compute = partial(_run_one, target=None, block_size=block_size, progress=progress, quiet=True)
    return run_ensemble(checked, out, target, overwrite, check, compute)


def _check_member(member: Recipe, block_size: int) -> Checked:
    opener, job, _ = prepare(member, block_size, quiet=True)
    paths = [*opener.paths, *compared_paths(prepare_comparisons(member.compare or Compare()))]
    return Checked(run_identity(member, opener.fingerprints), job.timeline, paths, opener.notes)


def _run_one(
    checked: Recipe,
    out: Path,
    overwrite: bool,
    target: Profile | str | None,
    block_size: int,
    progress: bool,
    quiet: bool = False,
) -> Result:
    with ExitStack() as held:
        paint = held.enter_context(painter(checked.outputs.report))
        opener, job, plan = prepare(checked, block_size, quiet=quiet)
        if not quiet:
            log.info("%s", input_table(job), extra={"label": "run"})
        comparisons = prepare_comparisons(checked.compare or Compare())
        identity = run_identity(checked, opener.fingerprints)
        require_usable_path(out, job.formats or job.change.trend_formats)
        paths = [*opener.paths, *compared_paths(comparisons)]
        folder = held.enter_context(open_folder(out, MANIFEST, paths, overwrite))
        if not overwrite and holds_complete(folder, identity):
            log.info("%s already holds this run.", out, extra={"label": "done"})
            for warning in (result := open_run(out)).manifest["warnings"]:
                opener.notes.warn(warning)
            return add_comparisons(folder, checked.compare, comparisons) if checked.compare else result
        outputs = [*output_files(job), *([REPORT] if checked.outputs.report else [])]
        work = Work(job, plan, work_folder(folder, identity, plan, outputs))
        try:
            with connect(target, folder.private / "cluster") as runner:
                runner.require_shared(paths, work.folder)
                result = _compute(checked, opener, work, folder, runner, progress)
                kept = [] if overwrite else keep_comparisons(folder, result.manifest, comparisons)
                if checked.outputs.report or comparisons or kept:
                    make_comparisons(result, comparisons, folder, runner)
            if checked.outputs.report or kept:
                paint(result)
            folder.publish(result.manifest, kept)
        except InputError:
            if work.folder.exists():  # so that the mended input needs no --overwrite
                (work.folder / "refused").touch()
            raise
    return open_run(out)


@errors_without_secrets()
def prepare(checked: Recipe, block_size: int, *, quiet: bool = False) -> tuple[Opener, Job, Plan]:
    """Everything that can be checked before heavy work starts. A member is `quiet`: its ensemble speaks for it."""
    if block_size < 1:
        raise InputError(f"--block-size cannot be {block_size}.\nGive a number of cell-months, such as {BLOCK_SIZE}.")
    if not quiet:
        announce_downloads(urls_in(checked.model_dump(mode="json")))
    opener = Opener(Notes(), checked.years_read)
    opener.notes.quiet = quiet
    job = prepare_job(checked, opener)
    plan = make_plan(job, block_size)
    note_outputs(job, plan, opener.notes)
    return opener, job, plan


def _compute(
    recipe: Recipe, opener: Opener, work: Work, folder: OutputFolder, runner: Runner, progress: bool
) -> StagedRun:
    """Stage all of the run's own files."""
    take_back_chunks(work)
    blocks, count = unfinished_blocks(work), len(work.plan.blocks)
    if finished := count - len(blocks):
        log.info("%d of %d blocks are done.", finished, count, extra={"label": "carrying on"})
    with pieces_beside(folder.staged) as scratch:
        outputs = Outputs(work, recipe.title, folder.staged, scratch, runner)
        with progress_bar("Computing", count, finished, progress) as advance:
            totals = outputs.compute(blocks, advance)
        folder.inputs.require_present()
        if changed := opener.changed():
            remove(work.folder)
            raise InputError(
                f"{listing(changed, 3)} changed during the run.\nGive the command again once it is complete."
            )
        review(totals, opener.notes)
        with ThreadPoolExecutor(1) as pool:
            pool.submit(remove, work.tiles_folder)  # only blocks read them, and deleting gigabytes takes seconds
            outputs.join(totals)
    manifest = describe_run(recipe, totals, opener.fingerprints, opener.notes)
    return StagedRun(folder.path, manifest | {"folder": str(folder.path.resolve())}, folder.staged)
