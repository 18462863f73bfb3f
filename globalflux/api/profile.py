"""Efflux from CO2 concentrations at several depths."""

import os
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from globalflux.api._staging import staged_results
from globalflux.core.arrays import Array
from globalflux.core.choices import Choices, takes_table_options
from globalflux.core.notes import Notes
from globalflux.core.stats import skill
from globalflux.errors import InputError, suggest
from globalflux.field.profile import efflux, summaries
from globalflux.field.profile.diffusion import PRESSURE_POWER, TORTUOSITY
from globalflux.field.profile.soundings import read_soundings
from globalflux.field.series import Series, to_days
from globalflux.report.profiles import profile_sections
from globalflux.store.result import CommandResult
from globalflux.table.records import Records
from globalflux.table.sheet import TableLike


@takes_table_options
def profile(
    table: TableLike,
    out: str | os.PathLike[str] = "profile",
    *,
    tortuosity: str = "millington-quirk",
    pressure_correction: str = "physical",
    sensor_correction: bool = False,
    sensors: Mapping[str, float] | None = None,
    chambers: TableLike | None = None,
    choices: Choices,
    chamber_choices: Choices,
    figures: str | Sequence[str] = (),
) -> CommandResult:
    """Compute efflux from a long table (a row for each time and depth) or a wide one (a column for each depth).

    `tortuosity` is millington-quirk, marshall or penman; `pressure_correction` is physical or tang.
    `sensor_correction` applies the Vaisala GMT222's. `sensors` maps a wide table's headers to depths in cm, where
    they do not say. Chamber readings to regress against come from a flux column, or from `chambers`.
    The result's `table("flux")` is a DataFrame.
    `figures` also saves each figure as "svg" or "pdf", with its numbers as "csv".
    """
    tortuosity, pressure_correction = tortuosity.lower(), pressure_correction.lower()
    for option, name, known in (
        ("--tortuosity", tortuosity, TORTUOSITY),
        ("--pressure-correction", pressure_correction, PRESSURE_POWER),
    ):
        if name not in known:
            raise InputError(f"{option} cannot be '{name}'.\n{suggest(name, known)}")
    notes = Notes()
    records = Records(table, choices, notes)
    readings, untimed = _chamber_readings(records, chambers, chamber_choices)
    soundings = list(read_soundings(records, sensors or {}))
    notes.assume(
        f"Tortuosity is {tortuosity}, the pressure term is {pressure_correction}, and sensors are "
        f"{'' if sensor_correction else 'not '}corrected."
    )
    options = {
        "tortuosity": tortuosity,
        "pressure_correction": pressure_correction,
        "sensor_correction": sensor_correction,
    }
    options |= {"sensors": sensors, "chambers": chambers, "chamber_columns": None} | chamber_choices.given("chamber_")
    with staged_results("profile", "Efflux from soil CO₂ profiles", records, out, options, figures) as results:
        parts: dict[str, list[pd.DataFrame]] = {}
        pairs = {}
        for sounding in soundings:
            state = efflux.state_of(sounding, sensor_correction)
            flux = efflux.fluxes(sounding, state, tortuosity, pressure_correction, notes)
            own = {"flux": flux, "daily": efflux.daily_means(flux, notes), "cycle": efflux.daily_cycle(flux)}
            own["q10"] = efflux.q10_by_depth(sounding, flux, notes)
            if (chamber := readings.get(sounding.group, readings.get(None))) is not None:
                measured, computed = efflux.paired_with_chambers(flux, chamber, untimed)
                notes.assume(
                    f"{sounding.group}: {len(measured):,} of {len(chamber):,} chamber readings coincide with "
                    "a usable profile."
                )
                if len(measured):
                    pairs[sounding.group], own["chamber_regression"] = (
                        (measured, computed),
                        pd.DataFrame([skill(computed, measured)]),
                    )
            own |= summaries.by_depth(sounding, state, tortuosity, pressure_correction)
            own["tortuosity"] = summaries.tortuosities(state, flux, tortuosity, chamber, untimed)
            for name, part in own.items():
                parts.setdefault(name, []).append(part.assign(group=sounding.group))
        tables = {name: pd.concat(each, ignore_index=True) for name, each in parts.items()}
        for name, each in tables.items():
            results.write(
                name, each.assign(time=_written(each.time.to_numpy(), records.utc_offset)) if name == "flux" else each
            )
        results.sections += profile_sections(tables, pairs, results.gallery)
    return results.published


def _chamber_readings(
    records: Records, table: TableLike | None, choices: Choices
) -> tuple[dict[str | None, Series], bool]:
    """For each group, or under None for all alike; and whether they lack a time of day."""
    source = records if table is None else Records(table, choices, records.notes, column_option="--chamber-column")
    if table is None and not records.has("flux"):
        return {}, False
    if table is not None:
        source.require("time", "flux")
        source.account()
    untimed = source.lacks_time_of_day(records)
    if table is not None and not untimed:
        source.set_clock(records)
    days, flux, by = to_days(source.times), source.values("flux"), records.choices.by
    if by is None or source.sheet.find(by) is None:
        return {None: Series.of(days[source.kept], flux[source.kept])}, untimed
    members = source.members(source.labels_of(by))
    return {group: Series.of(days[rows], flux[rows]) for group, rows in members.items()}, untimed


def _written(times: Array, offset: int | None) -> Array:
    """ISO 8601, with the table's own offset if it has one."""
    hours, minutes = divmod(abs(offset or 0) // 60, 60)
    suffix = "" if offset is None else "Z" if offset == 0 else f"{'+' if offset > 0 else '-'}{hours:02d}:{minutes:02d}"
    return np.array([text + suffix for text in times.astype("M8[s]").astype("U19").tolist()], object)
