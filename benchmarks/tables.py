"""The benchmarks of the commands that read tables. Their inputs are synthetic, but for the oak forest's."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

import globalflux
from benchmarks.measure import globalflux_command, measure
from globalflux.core.notes import log
from globalflux.models import CATALOGUE


def _series(count: int, minutes: int, seed: int = 0) -> pd.DataFrame:
    random, day = np.random.default_rng(seed), np.arange(count) * minutes / 1440
    soil = 12 + 10 * np.sin(day * 2 * np.pi / 365) + 2 * np.sin(day * 2 * np.pi) + random.normal(0, 0.5, count)
    time = pd.date_range("2010-01-01", periods=count, freq=f"{minutes}min")
    return pd.DataFrame({"time": time, "soil_temperature": soil, "soil_water": 0.38 - 0.012 * (day % 21)})


def _with_flux(table: pd.DataFrame) -> pd.DataFrame:
    flux = 0.8 * np.exp(0.09 * table.soil_temperature) * (1 - np.exp(2.5 - 25 * table.soil_water))
    return table.assign(**{"flux (umol/m2/s)": flux + np.random.default_rng(1).normal(0, 0.3, len(table))})


def _command(name: str, work: Path, table: pd.DataFrame, command: str, *options: str) -> None:
    table.to_csv(work / "table.csv", index=False, float_format="%.5g")
    measure(globalflux_command(name, work / "out/table", command, work / "table.csv", *options))


def fitting(work: Path) -> None:
    """Fits, and a run with a fit's draws"""
    table = _with_flux(_series(100_000, 30))
    table = table.assign(lai=1.5 + np.sin(np.arange(len(table)) / 2800), porosity=0.5)
    _command(f"{sum(model.site for model in CATALOGUE.values())} site models on 100,000 rows", work, table, "fit")
    example = Path(__file__).parents[1] / "examples/synthetic-monthly.csv"
    fit = globalflux.fit(example, "B", work / "fit", validate_by="site", bootstrap=1000).file("B.json")
    line = ["run", "raich-potter-1995", "--set", f"scenarios={{baseline: {{parameters: '{fit}'}}}}"]
    measure(globalflux_command("1,000 draws on the built-in grids, with the report", work / "out/draws", *line))


def million_rows(work: Path) -> None:
    """A million rows"""
    chambers = _with_flux(pd.concat(_series(62_500, 60, seed).assign(chamber=seed) for seed in range(16)))
    chambers.loc[chambers.time.dt.isocalendar().week.to_numpy() % 5 == 0, "flux (umol/m2/s)"] = np.nan
    _command("budget, 16 chambers, filled by palmroth", work, chambers, "budget", "--model", "palmroth")
    site = _series(1_000_000, 5).assign(porosity=0.45, pressure=98.0)
    co2 = {depth: 420 + depth * 40 * np.exp(0.05 * site.soil_temperature) for depth in (2, 8, 16, 30)}
    long = pd.concat(site[:250_000].assign(depth=depth, co2=values) for depth, values in co2.items()).sort_values(
        "time"
    )
    _command("profile, long: 4 depths", work, long, "profile")
    _command(
        "profile, wide: 4 depths in each row",
        work,
        site.assign(**{f"co2_{depth}cm": each for depth, each in co2.items()}),
        "profile",
    )


def many_chambers(work: Path) -> None:
    """A budget of thousands of chambers, which must grow in proportion to them"""
    for count in (2000, 4000):
        random, visit = np.random.default_rng(0), np.tile(np.arange(20), count)
        soil = 12 + 8 * np.sin(0.3 * visit) + random.normal(0, 1, len(visit))
        columns = {"time": pd.Timestamp("2020-01-01") + pd.to_timedelta(14 * visit, "D"), "soil_temperature": soil}
        table = pd.DataFrame(columns).assign(chamber=np.repeat(np.arange(count), 20))
        table["flux (umol/m2/s)"] = np.exp(0.08 * soil) + random.normal(0, 0.1, len(visit))
        _command(f"budget, {count:,} chambers, filled by vant-hoff", work, table, "budget", "--model", "vant-hoff")


def hidden_weeks(work: Path) -> None:
    """The error of a total when whole weeks of the oak forest's series are hidden (needs GLOBALFLUX_TEST_DATA)"""
    if not (folder := os.environ.get("GLOBALFLUX_TEST_DATA")):
        print("  GLOBALFLUX_TEST_DATA is not set")
        return
    log.disabled = True
    table = pd.read_csv(Path(folder) / "data/sites/cosore/d20190424_ZHANG_oak/data.csv.gz").query("3 <= CSR_PORT <= 6")
    time = pd.to_datetime(table.CSR_TIMESTAMP_BEGIN, utc=True)
    week = ((time - time.min()).dt.days // 7).to_numpy()
    # Only where all four chambers ran is the true total known.
    stretch = max(
        np.ma.clump_unmasked(np.ma.masked_less(np.bincount(week), 0.9 * 4 * 168)), key=lambda run: run.stop - run.start
    )

    def totals(first: int, length: int) -> pd.Series:
        readings = table.assign(CSR_FLUX_CO2=table.CSR_FLUX_CO2.mask((week >= first) & (week < first + length)))
        found = globalflux.budget(
            readings[(week >= stretch.start) & (week < stretch.stop)], "palmroth", work / "budget"
        )
        return found.table("budget").query("period == 'all'").set_index("method").total_gc_m2

    truth = totals(0, 0).trapezoid
    print(f"  {stretch.stop - stretch.start} whole weeks in a row, with {truth:.1f} g C m-2")
    for length in (1, 2, 4):
        errors = (
            pd.DataFrame([totals(first, length) for first in range(stretch.start + 1, stretch.stop - length)]) - truth
        )
        for method, error in errors.items():
            print(
                f"  {length} weeks hidden in {len(error)} places, {method}: mean error {error.mean():+.1f}, "
                f"RMS {np.sqrt((error**2).mean()):.1f}, worst {error.abs().max():.1f} g C m-2"
            )
