"""How a table would be read."""

from globalflux.core.choices import Choices
from globalflux.core.notes import Notes, column_in_words
from globalflux.core.quantities import TABLE_QUANTITIES
from globalflux.errors import InputError, listing
from globalflux.table.records import Records
from globalflux.table.roles import COUNTS, LABELS
from globalflux.table.sheet import TableLike

_WORTH_A_QUESTION = ("time", "flux", "soil_temperature", "soil_water")


def describe_table(table: TableLike, choices: Choices) -> tuple[dict[str, str], list[str], list[str]]:
    """The columns of each role, the notes, and the questions that a command would ask if it needed that role."""
    notes, questions = Notes(quiet=True), []
    records = Records(table, choices, notes)
    records.groups()
    for role in ("time", *TABLE_QUANTITIES, *COUNTS, *LABELS):
        try:
            _read(records, role)
        except InputError as error:
            questions.append(str(error))
    facts = {"rows": records.told.rows()}
    for column in records.told.columns:
        facts[column["role"]] = f"{facts.get(column['role'], '')}\n{column_in_words(column)}".strip()
    used = {column["header"] for column in records.told.columns}
    if unused := [header for header in records.sheet.headers if header and header not in used]:
        facts["no role"] = listing(map(repr, unused))
    return facts, notes.assumptions + notes.warnings, list(dict.fromkeys(questions))


def _read(records: Records, role: str) -> None:
    if role == "time" and (records.has("time") or (records.has("year") and records.has("month"))):
        records.times  # noqa: B018 - reading them tells their columns
    elif not records.has(role):
        if role in _WORTH_A_QUESTION and records.doubtful(role) and role not in records.choices.columns:
            records.match(role)
    elif role in LABELS:
        records.label_columns(role)
    else:
        if role in TABLE_QUANTITIES and len(found := records.candidates(role)) > 1:
            for match in found:
                records.measure(role, match)
        records.values(role)
