"""An ensemble: an ordinary run for each of the recipe's `climates`, and then a summary of them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from globalflux.api._members import check_members, described
from globalflux.api._run_folder import give_up_other_work, holds_complete
from globalflux.api.open_run import open_run
from globalflux.core.atomic import remove
from globalflux.core.notes import Notes, log
from globalflux.core.tasks import Runner
from globalflux.engine.cluster import connect
from globalflux.engine.cluster.profile import Profile
from globalflux.ensemble.manifest import describe_ensemble, ensemble_identity
from globalflux.ensemble.maps import write_ensemble_maps
from globalflux.ensemble.review import merge_notes, review_land, review_years
from globalflux.ensemble.tables import write_tables
from globalflux.errors import GlobalfluxError, InputError, listing
from globalflux.grid.months import Timeline
from globalflux.recipe.climates import as_written, member_recipes
from globalflux.recipe.schema import Recipe
from globalflux.store.ensemble import MEMBERS, UNFINISHED, member_folder
from globalflux.store.folder import OutputFolder, open_folder
from globalflux.store.result import MANIFEST, Result
from globalflux.store.staged_run import StagedRun
from globalflux.store.summary import SUMMARY, Summary


@dataclass(frozen=True)
class Checked:
    """What is kept of a member until its turn. Its opened inputs are not, as many members' would fill the memory."""

    identity: str
    timeline: Timeline
    paths: list[str]
    notes: Notes


# Runs a recipe into a folder, and may overwrite what is there.
Compute = Callable[[Recipe, Path, bool], Result]


def run_ensemble(
    recipe: Recipe,
    out: Path,
    target: Profile | str | None,
    overwrite: bool,
    check: Callable[[Recipe], Checked],
    compute: Compute,
) -> Result:
    members, notes = check_members(recipe, check), Notes()
    merge_notes({name: member.notes for name, member in members.items()}, notes)
    review_years({name: member.timeline for name, member in members.items()}, notes)
    with open_folder(
        out, MANIFEST, [path for member in members.values() for path in member.paths], overwrite
    ) as folder:
        _require_room(folder, members)
        done = [name for name, member in members.items() if _is_done(out, name, member, overwrite)]
        identity = ensemble_identity(recipe, {name: member.identity for name, member in members.items()})
        give_up_other_work(folder, identity)
        same = len(done) == len(members) and (folder.manifest or {}).get("id") == identity
        if same and not overwrite and not recipe.compare and folder.is_complete():
            log.info("%s already holds this ensemble.", out, extra={"label": "done"})
            remove(folder.private / UNFINISHED)
            for warning in (result := open_run(out)).manifest["warnings"]:
                notes.warn(warning)
            return result
        folder.spent = [folder.private / UNFINISHED, folder.private / "cluster"]
        with connect(target, folder.private / "cluster") as runner:
            (folder.private / UNFINISHED).touch()
            if not (faults := _compute_members(recipe, out, done, overwrite, compute)):
                runner.require_shared([], folder.private)
                _summarise(recipe, folder, runner, notes)
    if faults:
        raise InputError(
            f"the ensemble is not complete: {listing(faults, 60)} failed. The other members are finished, and are kept "
            f"when you give the command again.\n{described(faults)}"
        )
    return open_run(out)


def _require_room(folder: OutputFolder, members: Mapping[str, Checked]) -> None:
    """An earlier summary gives way to one with members more or fewer, as the runs that it came from stay."""
    if folder.manifest and not folder.overwrite:
        if not folder.manifest.get("members", {}).keys() & members.keys():
            raise InputError(
                f"{folder.path} holds a different run, with none of these members.\n"
                "Choose another folder with --out, or add --overwrite to replace it."
            )
        folder.is_complete()  # which refuses a result that was edited
    folder.require_free(["ensemble.csv", SUMMARY])


def _is_done(out: Path, name: str, member: Checked, overwrite: bool) -> bool:
    """Even `overwrite` spares a member that is as it should be, so that one changed member costs one run."""
    if not (path := member_folder(out, name)).exists():
        return False
    with open_folder(path, MANIFEST, member.paths) as folder:
        try:
            return holds_complete(folder, member.identity)
        except InputError as refusal:
            if overwrite:
                return False
            raise InputError(f"member {name}: {refusal} Members that are unchanged are kept.") from refusal


def _compute_members(recipe: Recipe, out: Path, done: list[str], overwrite: bool, compute: Compute) -> dict[str, str]:
    """Gives each failed member's fault. One of the disk or the cluster would fail them all, so it ends the work."""
    members, faults = member_recipes(recipe), {}
    if done:
        log.info("%d of %d members are done.", len(done), len(members), extra={"label": "carrying on"})
    for number, (name, member) in enumerate(members.items(), 1):
        if name in done and not recipe.compare:
            continue
        log.info("%s", name, extra={"label": f"member {number} of {len(members)}"})
        try:
            compute(member, member_folder(out, name), overwrite and name not in done)
        except InputError as fault:
            faults[name] = as_written(str(fault), recipe, name)
            log.warning("%s failed: %s", name, faults[name].partition("\n")[0])
        except GlobalfluxError as fault:
            raise type(fault)(f"the ensemble is not complete. It stopped at the member {name}: {fault}") from fault
    return faults


def _summarise(recipe: Recipe, folder: OutputFolder, runner: Runner, notes: Notes) -> None:
    members = {name: open_run(member_folder(folder.path, name)) for name in recipe.climates or {}}
    said = {name: Notes(each.manifest["assumptions"], each.manifest["warnings"]) for name, each in members.items()}
    merge_notes(said, notes)
    review_land(members, notes)
    ours = {member.path for member in members.values()}
    if others := sorted(
        path.parent.name for path in folder.path.glob(f"{MEMBERS}/*/{MANIFEST}") if path.parent not in ours
    ):
        notes.warn(f"{MEMBERS}/ also holds {listing(others)}: left in place, but no part of this ensemble.")
    manifest = describe_ensemble(recipe, members, notes) | {"folder": str(folder.path.resolve())}
    remove(folder.staged)
    write_tables(list(members.values()), folder.staged)
    summaries = {name: Summary(member.file(SUMMARY)) for name, member in members.items()}
    write_ensemble_maps(summaries, manifest, folder.staged, runner, notes)
    if recipe.outputs.report:
        from globalflux.report.ensemble import write_ensemble_report

        write_ensemble_report(StagedRun(folder.path, manifest, folder.staged), members, folder.staged)
    folder.publish(manifest)
