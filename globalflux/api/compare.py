"""Comparing a finished run, and adding the outcome to its folder and its report."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from globalflux.api.open_run import open_run
from globalflux.comparison.plan import Prepared, make_comparisons, prepare_comparisons
from globalflux.core.atomic import remove
from globalflux.core.choices import Choices, takes_table_options
from globalflux.core.figure_formats import figure_formats
from globalflux.core.notes import log
from globalflux.engine.manifest import resolved
from globalflux.errors import InputError, listing
from globalflux.recipe.document import Document
from globalflux.recipe.schema import Compare
from globalflux.recipe.source import BUILTIN
from globalflux.recipe.strict import validate
from globalflux.store.ensemble import is_ensemble, member_folder
from globalflux.store.folder import OutputFolder, open_folder
from globalflux.store.publishing import is_half_published
from globalflux.store.result import MANIFEST, Result
from globalflux.store.staged_run import StagedRun


@takes_table_options
def compare(
    run: Result | str | os.PathLike[str],
    *,
    npp: Any = None,
    observations: Any = None,
    co2: Sequence[Any] | str | os.PathLike[str] = (),
    variable: str | None = None,
    units: str | None = None,
    scale: float | None = None,
    choices: Choices,
    figures: str | Sequence[str] = (),
) -> Result:
    """Compare a run with an NPP raster, a table of field observations, and tables of station CO2.

    With none of them, the Miami model stands in for NPP. `variable`, `units` and `scale` describe the NPP raster.
    The table options describe the observations, or the CO2 tables if there are none.
    Each input may also be a mapping, as in a recipe's `compare` section. Earlier comparisons of other kinds stay.
    `figures` also saves each figure as "svg" or "pdf", with its numbers as "csv".
    """
    formats = figure_formats(figures)
    path = run.path if isinstance(run, Result) else Path(run)
    if not is_half_published(path):  # which opening the folder completes
        _require_single_run(path)
    raster = {
        key: value for key, value in {"variable": variable, "units": units, "scale": scale}.items() if value is not None
    }
    table = choices.given()
    stations = list(co2) if isinstance(co2, list | tuple) else [co2]
    if raster and npp is None:
        raise InputError(
            f"--{next(iter(raster))} describes the NPP raster, but there is no --npp.\n"
            "For a table, give the unit with --column flux=HEADER:UNIT."
        )
    if table and observations is None and not stations:
        raise InputError(f"`{next(iter(table))}` describes a table, but none is given.\nAdd --observations or --co2.")

    def described(source: Any, keys: dict[str, Any]) -> Any:
        return None if source is None else dict(source if isinstance(source, Mapping) else {"path": source}) | keys

    section = {"npp": described(npp, raster) if raster else npp, "observations": described(observations, table)}
    section["co2"] = [described(each, table if observations is None else {}) for each in stations]
    if npp is None and observations is None and not stations:
        section["npp"] = BUILTIN
    checked = validate(Compare, Document("compare", section))
    prepared = prepare_comparisons(checked)
    with open_folder(path, MANIFEST, compared_paths(prepared)) as folder:
        _require_single_run(path)
        return add_comparisons(folder, checked, prepared, formats)


def _require_single_run(path: Path) -> None:
    if is_ensemble(manifest := open_run(path).manifest):
        raise InputError(
            f"{path} holds an ensemble, and a comparison is of one run.\n"
            f"Give a member's folder, such as {member_folder(path, next(iter(manifest['members'])))}, or add `compare` "
            "to the recipe to compare every member."
        )


def compared_paths(prepared: dict[str, Prepared]) -> list[str]:
    return [path for each in prepared.values() for path in each.opener.paths]


def add_comparisons(
    folder: OutputFolder, section: Compare, prepared: dict[str, Prepared], figures: Sequence[str] = ()
) -> Result:
    from globalflux.report.run import write_run_report

    manifest = open_run(folder.path).manifest
    replaced = {name for kind in prepared for name in manifest.get("comparisons", {}).get(kind, {}).get("files", [])}
    keep = [name for name in folder.owned if name not in replaced and not name.startswith("figures/")]
    _check_what_is_read(folder, keep)
    asked = {kind: source for kind, source in resolved(section).items() if source}
    manifest["recipe"]["compare"] = manifest["recipe"].get("compare", {}) | asked
    result = StagedRun(folder.path, manifest, folder.staged)
    try:
        remove(folder.staged)
        make_comparisons(result, prepared, folder)
        write_run_report(result, folder.staged, figures)
        folder.publish(manifest, keep)
    except InputError:
        remove(folder.staged)
        raise
    return open_run(folder.path)


def _check_what_is_read(folder: OutputFolder, names: list[str]) -> None:
    if damaged := folder.changed(name for name in names if name.startswith("support/") and not name.endswith(".qml")):
        raise InputError(
            f"{folder.path} holds {listing(damaged, 5)}, edited or damaged since the run wrote it.\n"
            "Move or delete what is named, and give the run's command again."
        )
    if edited := folder.changed(name for name in names if name.endswith(".csv")):
        log.warning("%s changed since globalflux wrote it, and is used as it is now.", listing(edited, 5))


def keep_comparisons(folder: OutputFolder, manifest: dict[str, Any], renewed: Iterable[str]) -> list[str]:
    """When a run is made again to replace a lost file, carry its comparisons into the new manifest. Their files."""
    earlier, kept = folder.manifest or {}, []
    asked = earlier.get("recipe", {}).get("compare", {})
    for kind, about in earlier.get("comparisons", {}).items():
        if kind in asked and kind not in renewed and all((folder.path / name).exists() for name in about["files"]):
            manifest.setdefault("comparisons", {})[kind] = about
            manifest["recipe"].setdefault("compare", {})[kind] = asked[kind]
            kept += about["files"]
    return kept
