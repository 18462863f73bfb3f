"""What the commands that read a table share: their results' folder, manifest and report."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd

from globalflux.core.atomic import remove
from globalflux.core.figure_formats import figure_formats
from globalflux.models import Model
from globalflux.raster.fetch.fingerprint import fingerprints
from globalflux.raster.files import File
from globalflux.report.field_methods import Analysis, field_methods_section
from globalflux.report.figures import Gallery, style
from globalflux.report.page import REPORT, Section, columns_tables, notes_sections, write_page
from globalflux.store.folder import open_folder
from globalflux.store.result import CommandResult
from globalflux.store.tables import write_table
from globalflux.table.records import Records
from globalflux.version import __version__


@dataclass
class StagedResults:
    folder: Path  # where its files are staged
    gallery: Gallery
    sections: list[Section] = field(default_factory=list)
    published: CommandResult = field(init=False)

    def write(self, name: str, table: pd.DataFrame) -> pd.DataFrame:
        write_table(self.folder / f"{name}.csv", table)
        return table


@contextmanager
def staged_results(
    command: str,
    title: str,
    records: Records,
    out: str | os.PathLike[str],
    options: dict[str, Any],
    figures: str | Sequence[str] = (),
    models: Sequence[Model] = (),
) -> Iterator[StagedResults]:
    """New results replace the same command's earlier ones together, and only if the block ends well."""
    formats = figure_formats(figures)
    inputs = [records.name, *(each for each in options.values() if isinstance(each, str | os.PathLike))]
    with open_folder(Path(out), f"{command}.json", inputs) as folder:
        folder.require_free([REPORT])
        remove(folder.staged)
        folder.staged.mkdir()
        current, notes = StagedResults(folder.staged, Gallery(folder.staged, formats)), records.notes
        with style():
            yield current
        leading, closing = notes_sections(notes.assumptions, notes.warnings)
        accounts = [asdict(table) for table in notes.tables]
        columns = Section("Columns", [*columns_tables(accounts)], folded=True)
        files = [os.fspath(each) for each in inputs if Path(each).is_file()]
        chosen, written = _plain(vars(records.choices) | options), {path.stem for path in folder.staged.glob("*.csv")}
        methods = field_methods_section(command, Analysis(chosen, models, records.told.used, written))
        sections = [*leading, *current.sections, methods, columns, *closing]
        write_page(folder.staged, title, records.name, sections, [*files, *map(os.path.abspath, files)])
        manifest = {"version": __version__, "created": datetime.now(UTC).isoformat(timespec="seconds")}
        tables = [File(records.name, records.name)] * Path(records.name).is_file()
        about = {
            "options": chosen,
            "fingerprints": dict(zip([records.name], fingerprints(tables), strict=False)),
            "rows": {key: getattr(records.told, key) for key in ("read", "used", "left_out")},
            "tables_read": accounts,
            "assumptions": notes.assumptions,
            "warnings": notes.warnings,
        }
        # A recipe may rest on an earlier fit of another model.
        folder.publish(manifest | about, keep=[name for name in folder.owned if name.endswith(".json")])
        current.published = CommandResult(folder.path, folder.manifest or {})


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return (
        value
        if value is None or isinstance(value, str | int | float)
        else "<DataFrame>"
        if hasattr(value, "columns")
        else str(value)
    )
