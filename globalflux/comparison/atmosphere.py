"""The season of emissions in a belt, beside the season of CO2 in its air."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.core.choices import Choices
from globalflux.core.notes import Notes
from globalflux.errors import InputError
from globalflux.raster.zones.belts import BELTS
from globalflux.store.staged_run import StagedRun
from globalflux.store.tables import write_table
from globalflux.table.records import Records
from globalflux.table.sheet import TableLike

_YEARS_BETWEEN_KNOTS = 2
_MAUNA_LOA = 19.5


@dataclass(frozen=True)
class Station:
    name: str
    belt: str | None
    years: str
    season: Array  # ppm about the trend, January first


def detrended_season(months: Array, co2: Array) -> Array:
    """Twelve monthly effects, fitted together with a trend that may bend every two years. Gaps do no harm."""
    knots = np.linspace(months.min(), months.max(), max(2, int(np.ptp(months) / 12 / _YEARS_BETWEEN_KNOTS) + 1))
    trend = [np.interp(months, knots, unit) for unit in np.eye(len(knots))]
    design = np.column_stack([np.eye(12)[months % 12], *trend])
    season = np.linalg.lstsq(design, co2, rcond=None)[0][:12]
    return season - season.mean()


def read_stations(table: TableLike, choices: Choices, notes: Notes) -> list[Station]:
    records = Records(table, choices, notes)
    if records.sheet.find("qcflag") is not None:  # NOAA rejects a value by any mark in the flag's first place
        flags = records.labels_of("qcflag")
        records.drop(
            np.array([flag[:1] not in ".N" for flag in flags.categories])[flags.codes], "NOAA's flag rejects it"
        )
    dated = records.has("year") or records.has("time")
    records.require("co2", "month", *["year"] * dated)
    names = records.groups() if choices.by else records.labels("site")
    records.account()
    months = np.nan_to_num(12 * np.floor(records.values("year")) * dated if dated else 0) + records.values("month") - 1
    stations = []
    for name in names[records.kept].unique():
        rows = records.kept & np.asarray(names == name)
        label = Path(records.name).stem if name == "all" else str(name)
        series = pd.Series(records.values("co2")[rows]).groupby(months[rows].astype(int)).mean()
        held = series.index.to_numpy()
        if len(set(held % 12)) < 12 or (dated and len(held) < 18):
            raise InputError(
                f"{records.name}: {label} has {len(held)} months, too few to tell its season from its trend.\n"
                "Give 18 months or more, with every calendar month, or a mean season without years."
            )
        season = detrended_season(held, series.to_numpy()) if dated else series.to_numpy() - series.mean()
        latitude = _latitude(records, rows)
        if latitude is None:
            notes.warn(
                f"{records.name} gives no latitude, so {label} is set beside the whole domain. Add --value "
                "latitude=NUMBER."
            )
        belt = None if latitude is None else BELTS[min(int((90 - latitude) // 30), len(BELTS) - 1)]
        stations.append(Station(label, belt, f"{held.min() // 12}-{held.max() // 12}" if dated else "", season))
    return stations


def _latitude(records: Records, rows: Array) -> float | None:
    if records.has("latitude") and not np.isnan(latitudes := records.values("latitude")[rows]).all():
        return float(np.nanmedian(latitudes))
    if stated := re.search(r"site.latitude\W*?(-?\d+\.?\d*)", records.sheet.preamble):
        return float(stated[1])
    if "Mauna Loa" in records.sheet.preamble:
        records.notes.assume(f"{records.name} is taken to be Mauna Loa's record, as its comments say.")
        return _MAUNA_LOA
    return None


def compare_co2(result: StagedRun, stations: list[Station], folder: Path, notes: Notes) -> dict[str, Any]:
    monthly = result.belts
    if monthly.empty:
        raise InputError(f"{result.path} has no months, so it has no season.\nCompare a run of a monthly model.")
    season = monthly.groupby(["scenario", "zone", "month"], sort=False, as_index=False).total_pgc.mean()
    tables = []
    for number, station in enumerate(stations, 1):
        own = season[season.zone == (station.belt or "all")]
        if not own.total_pgc.any():
            notes.warn(f"The run has no emissions in {station.name}'s belt, {station.belt}.")
        name = station.name + f" ({number})" * (sum(each.name == station.name for each in stations) > 1)
        tables.append(
            own.assign(station=name, station_years=station.years, co2_anomaly_ppm=station.season[own.month - 1])
        )
    table = pd.concat(tables)
    belt_mean = table.groupby(["scenario", "zone", "month"]).co2_anomaly_ppm.transform("mean")
    write_table(folder / "co2.csv", table.assign(belt_mean_ppm=belt_mean.to_numpy()))
    return {"stations": [station.name for station in stations]}
