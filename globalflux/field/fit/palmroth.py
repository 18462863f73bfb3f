"""The two-stage fit and the rain pulse of Palmroth et al. (2005)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.errors import InputError
from globalflux.field.design import Design
from globalflux.field.fit.rows import Rows
from globalflux.field.fit.solve import Estimator, Solution, Undetermined, solve
from globalflux.models import CATALOGUE
from globalflux.models.catalogue import Parameters

MOIST = 0.20  # m3/m3
RAIN_EVENT_MM = 5.0  # in a day
PULSE_PARAMETERS = ("d1", "d2")
_PALMROTH = CATALOGUE["palmroth"]
AS_RATIO = {"Rb": 1.0, "a": 0.0}  # which leave only the moisture term
_NO_DROUGHT = {"b": 1e6, "c": -1e6}


def by_chamber(
    held: Parameters, rows: Rows, start: Parameters | None = None
) -> dict[int, tuple[Rows, Solution | Undetermined]]:
    """Each chamber's rows on moist soil, and its Rb and a or why it has none."""
    is_moist = rows.drivers["soil_water"] >= MOIST
    found: dict[int, tuple[Rows, Solution | Undetermined]] = {}
    for chamber, own in sorted(pd.Series(is_moist).groupby(rows.marks["chamber"]).indices.items()):
        part = rows[own[is_moist[own]]]
        try:
            found[chamber] = part, solve(_PALMROTH, dict(held) | _NO_DROUGHT, part, start)
        except Undetermined as reason:
            found[chamber] = part, reason
    return found


def two_stage(held: Parameters, rows: Rows, start: Parameters | None = None) -> Solution:
    """Rb and a on moist soil, as the mean over chambers; then b and c on the daily ratio to that potential flux."""
    chambers = list(by_chamber(held, rows, start).values())
    own = [(found, _chamber_weight(part)) for part, found in chambers if isinstance(found, Solution) and len(part)]
    if not own:
        refusal = next((found for part, found in chambers if len(part)), "there is none")
        raise Undetermined(f"no chamber can be fitted on moist soil (soil_water of {MOIST} or more): {refusal}")
    means, errors = {}, {}
    for name in ("Rb", "a"):
        values, weights = np.array([(solution.parameters[name], weight) for solution, weight in own]).T
        means[name] = float(np.average(values, weights=weights))
        if name not in held:
            errors[name] = float(values.std(ddof=1) / np.sqrt(len(own))) if len(own) > 1 else own[0][0].errors[name]
    second = solve(_PALMROTH, dict(held) | AS_RATIO, daily_ratios(rows, means), start)
    return Solution(second.parameters | means, errors | second.errors)


def _chamber_weight(rows: Rows) -> float:
    """Under weights by zone, a chamber's weight is spread over its `readings`."""
    return float(np.mean(rows.weights * rows.marks.get("readings", 1)))


def daily_ratios(rows: Rows, parameters: Parameters) -> Rows:
    """Each day's mean flux over its potential, as the flux that the model gives with `AS_RATIO`."""
    days = daily_means(rows)
    return replace(
        days, flux=days.flux / (parameters["Rb"] * np.exp(parameters["a"] * days.drivers["soil_temperature"]))
    )


def daily_means(rows: Rows) -> Rows:
    """A day counts if it has at least half the readings of a full one."""
    dates, day, sizes = np.unique(rows.marks["time"].astype("M8[D]"), return_inverse=True, return_counts=True)
    weights = np.bincount(day, rows.weights)

    def mean(values: Array) -> Array:
        return np.bincount(day, rows.weights * values) / weights

    drivers = {name: mean(values) for name, values in rows.drivers.items()}
    days = Rows(mean(rows.flux), drivers, weights / sizes, {"time": dates})
    return days[sizes >= np.quantile(sizes, 0.75) / 2] if len(days) else days


def without_pulse(parameters: Parameters) -> dict[str, float]:
    return {name: value for name, value in parameters.items() if name not in PULSE_PARAMETERS}


def _with_pulse(
    soil_temperature: Array, soil_water: Array, days_since_rain: Array, *, d1: float, d2: float, **base: float
) -> Array:
    """Rb exp(a Ts) (1 - exp(-b theta + c)) (1 + d1 D exp(d2 D)), with D the days since rain on dry soil."""
    pulse = 1 + d1 * days_since_rain * np.exp(np.minimum(d2 * days_since_rain, 50))
    return _PALMROTH.equation(soil_temperature, soil_water, **base) * pulse


WITH_PULSE = replace(
    _PALMROTH,
    equation=_with_pulse,
    drivers=(*_PALMROTH.drivers, "days_since_rain"),
    parameters=(*_PALMROTH.parameters, *PULSE_PARAMETERS),
    units={**_PALMROTH.units, "d1": "d-1", "d2": "d-1"},
    starts=lambda _: [{"d1": 0.5, "d2": d2} for d2 in (-0.3, -1.0)],
)
_PULSE_DAYS = 5


def is_pulsing(rows: Rows) -> Array:
    days = rows.drivers.get("days_since_rain", np.zeros(len(rows)))
    return (days > 0) & (days <= _PULSE_DAYS)


def with_pulse(base: Estimator, held: Parameters, rows: Rows, start: Parameters | None = None) -> Solution:
    """The model on the days without a pulse, and then the pulse on what it leaves in the days after rain."""
    days, pulsing = rows.drivers["days_since_rain"], is_pulsing(rows)
    if len(np.unique(days[pulsing])) < 2 and not set(PULSE_PARAMETERS) <= set(held):
        raise Undetermined(f"too few readings follow rain of {RAIN_EVENT_MM:g} mm on dry soil to fit a pulse")
    first = base(rows[~pulsing], start)
    second = solve(WITH_PULSE, first.parameters | dict(held), rows[days > 0], start)
    return Solution(second.parameters, first.errors | second.errors)


def days_since_rain(design: Design) -> Array:
    """For each row, whole days since a day of rain that followed a dry day at its site."""
    since = np.zeros(len(design.records.kept))
    for rows, events in rain_by_site(design):
        since[rows] = days_since(events, design.records.times[rows])
    return since


def days_since(events: Array, times: Array) -> Array:
    """0 before the first event."""
    if not len(events):
        return np.zeros(len(times))
    day = times.astype("M8[D]")
    last = np.searchsorted(events, day, side="right") - 1
    return np.where(last >= 0, (day - events[last]) / np.timedelta64(1, "D"), 0)


def rain_by_site(design: Design) -> Iterator[tuple[Array, Array]]:
    """The rows that share their rain, and the days on which it fell on dry soil."""
    records, groups = design.records, design.groups
    used = np.flatnonzero(records.selected & ~np.isnat(records.times))
    # Groups that follow each other, as months do, share their rain. Those side by side may not.
    side_by_side = pd.Series(groups.codes[used]).groupby(records.times[used].astype("M8[D]")).nunique().mean() > 1.2
    keys = [design.sites, *[groups.codes] * bool(side_by_side)]
    for at in pd.Series(used).groupby([key[used] for key in keys]).indices.values():
        yield used[at], rain_events(design, used[at])


def rain_events(design: Design, rows: Array) -> Array:
    records = design.records
    rain = records.measure("precipitation")
    if rain.per not in ("step", "day"):
        raise InputError(
            "the rain pulse needs each reading's own rain.\n"
            f"Give it with {records.column_option} precipitation=HEADER:mm."
        )
    columns = {"rain": rain.values, "water": records.values("soil_water"), "time": records.times}
    site = pd.DataFrame({name: each[rows] for name, each in (columns | {"chamber": design.collars}).items()})
    return _rain_events(site, "sum" if rain.per == "step" else "mean")


def _rain_events(site: pd.DataFrame, to_daily: str) -> Array:
    """Each chamber's rows repeat the same rain, so a day's is that of the chamber with the fullest record."""
    steps = site.groupby(["chamber", "time"], as_index=False).rain.mean()
    rain = steps.groupby(["chamber", steps.time.dt.floor("D")]).rain.agg(to_daily).groupby("time").max()
    water_before = site.set_index("time").water.resample("D").mean().ffill().shift()
    return rain.index[(rain >= RAIN_EVENT_MM) & (water_before[rain.index] < MOIST)].to_numpy("M8[D]")
