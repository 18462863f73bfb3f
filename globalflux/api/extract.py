"""A finished run's values at the user's sites."""

import filecmp
import os
from contextlib import suppress
from pathlib import Path

import pandas as pd

from globalflux.api.open_run import open_run
from globalflux.comparison.site_values import FLUX, beside_own_columns, read_sites, site_values
from globalflux.core.atomic import atomic
from globalflux.core.choices import Choices, takes_table_options
from globalflux.core.notes import Notes
from globalflux.errors import InputError
from globalflux.store.input_files import InputFiles
from globalflux.store.result import Result
from globalflux.store.staged_run import StagedRun
from globalflux.store.tables import write_table
from globalflux.table.sheet import TableLike


@takes_table_options
def extract(
    run: Result | str | os.PathLike[str],
    table: TableLike,
    out: str | os.PathLike[str] | None = None,
    *,
    match_dates: bool = False,
    overwrite: bool = False,
    choices: Choices,
) -> pd.DataFrame:
    """Each row of a table of sites, with `scenario, year, month, flux_gc_m2_d, problem` from the cell that holds it.

    A row gets every month of the run, or with `match_dates` only its own. An ensemble adds `member`.
    `out` is a CSV file to write as well. One that holds something else is replaced only with `overwrite`.
    """
    result, notes = open_run(run.path if isinstance(run, Result) else run), Notes()
    if out is not None:
        _require_usable(Path(out), result, table)
    sites = read_sites(table, choices, match_dates, notes)
    runs = result.members or {"": result}
    parts = {name: site_values(StagedRun(each.path, each.manifest, each.path), sites) for name, each in runs.items()}
    values = pd.concat(parts, names=["member"]).reset_index("member", drop=not result.members)
    _note_problems(values, sites.name, notes)
    if out is not None:
        _write(beside_own_columns(values, sites.written, notes), Path(out), overwrite)
    return beside_own_columns(values, sites.written.apply(_as_numbers), notes)


def _require_usable(out: Path, result: Result, table: TableLike) -> None:
    if out.suffix.lower() != ".csv" or out.is_dir():
        raise InputError(f"{out} is no name for a CSV file.\nGive one such as --out values.csv.")
    kept = [] if isinstance(table, pd.DataFrame) else [table]
    for each in (result, *result.members.values()):
        kept += [each.path / name for name in each.manifest["files"]]
        kept += [name for about in each.manifest.get("comparisons", {}).values() for name in about["fingerprints"]]
    if InputFiles(kept).among(out.parent, [out.name]):
        raise InputError(f"{out} is an input or a file of the run, and is never replaced.\nGive another --out.")


def _note_problems(values: pd.DataFrame, name: str, notes: Notes) -> None:
    lost = values.problem[values[FLUX].isna()].rename_axis("site").reset_index().drop_duplicates()
    if len(lost):
        counts = "; ".join(f"{count:,} {why}" for why, count in lost.problem.value_counts().items())
        swapped = " Check whether latitude and longitude are swapped." * bool(values[FLUX].isna().all())
        notes.warn(f"{name}: rows that lack values: {counts}. The column `problem` marks them.{swapped}")


def _write(table: pd.DataFrame, out: Path, overwrite: bool) -> None:
    try:
        with atomic(out) as temporary:
            write_table(temporary, table)
            if os.path.lexists(out) and not overwrite and not filecmp.cmp(temporary, out, shallow=False):
                raise InputError(f"{out} exists, and holds something else.\nGive another --out, or add --overwrite.")
    except OSError as error:
        raise InputError(f"{out} cannot be written: {error.strerror}.\nGive another --out.") from None


def _as_numbers(cells: pd.Series) -> pd.Series:
    """Where all of them are. Names such as 007, or 1.1 beside 1.10, stay text."""
    with suppress(ValueError):
        numbers = pd.to_numeric(cells)
        if not cells.str.match(r"\s*0\d").any() and numbers.nunique(dropna=False) == cells.nunique():
            return numbers
    return cells
