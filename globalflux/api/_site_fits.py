"""What the site papers add to the results of `fit`."""

from globalflux.api._staging import StagedResults
from globalflux.core.notes import Notes
from globalflux.field.design import Design
from globalflux.field.fit.method import Method, Outcome
from globalflux.field.fit.sharing import shared_against_separate
from globalflux.field.fit.stages import stage_tables
from globalflux.report.site_fits import site_fit_sections


def add_site_tables(fits: list[tuple[Method, Outcome]], design: Design, results: StagedResults, notes: Notes) -> None:
    tables = stage_tables(fits, design, notes) | {"f_test": shared_against_separate(fits, notes)}
    for name, table in tables.items():
        if len(table):
            results.write(name, table)
    results.sections += site_fit_sections(tables)
