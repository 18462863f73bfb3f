"""The two-stage fit and the rain pulse of Palmroth et al. (2005)."""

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
_NO_DROUGHT = {"b": 1e6, "c": -1e6}


def two_stage(held: Parameters, rows: Rows, start: Parameters | None = None) -> Solution:
    """Rb and a on moist soil, as the mean over chambers; then b and c on daily means."""
    moist, own, refusal = rows[rows.drivers["soil_water"] >= MOIST], [], "there is none"
    for chamber in np.unique(moist.marks["chamber"]):
        part = moist[moist.marks["chamber"] == chamber]
        try:
            own.append((solve(_PALMROTH, dict(held) | _NO_DROUGHT, part, start), part.weights.mean()))
        except Undetermined as reason:
            refusal = str(reason)
    if not own:
        raise Undetermined(f"no chamber can be fitted on moist soil (soil_water of {MOIST} or more): {refusal}")
    means, errors = {}, {}
    for name in ("Rb", "a"):
        values, weights = np.array([(solution.parameters[name], weight) for solution, weight in own]).T
        means[name] = float(np.average(values, weights=weights))
        if name not in held:
            errors[name] = float(values.std(ddof=1) / np.sqrt(len(own))) if len(own) > 1 else own[0][0].errors[name]
    second = solve(_PALMROTH, dict(held) | means, daily_means(rows), start)
    return Solution(second.parameters, errors | second.errors)


def daily_means(rows: Rows) -> Rows:
    """A day counts if it has at least half the readings of a full one."""
    frame = pd.DataFrame(rows.drivers | {"flux": rows.flux, "weight": rows.weights})
    days = frame.groupby(rows.marks["time"].astype("M8[D]"))
    means = days.mean()[days.size() >= days.size().quantile(0.75) / 2]
    return Rows(means.flux.to_numpy(), {name: means[name].to_numpy() for name in rows.drivers}, means.weight.to_numpy())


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
    starts=lambda _: [{"d1": 0.5, "d2": d2} for d2 in (-0.3, -1.0)],
)
_PULSE_DAYS = 5


def with_pulse(base: Estimator, held: Parameters, rows: Rows, start: Parameters | None = None) -> Solution:
    """The model on the days without a pulse, and then the pulse on what it leaves in the days after rain."""
    days = rows.drivers["days_since_rain"]
    pulsing = (days > 0) & (days <= _PULSE_DAYS)
    if len(np.unique(days[pulsing])) < 2:
        raise Undetermined(f"too few readings follow rain of {RAIN_EVENT_MM:g} mm on dry soil to fit a pulse")
    first = base(rows[~pulsing], start)
    second = solve(WITH_PULSE, first.parameters | dict(held), rows[days > 0], start)
    return Solution(second.parameters, first.errors | second.errors)


def days_since_rain(design: Design) -> Array:
    """For each row, whole days since a day of rain that followed a dry day at its site; 0 before the first."""
    records, groups = design.records, design.groups
    rain = records.measure("precipitation")
    if rain.per not in ("step", "day"):
        raise InputError(
            "the rain pulse needs each reading's own rain.\nGive it with --column precipitation=HEADER:mm."
        )
    columns = {"rain": rain.values, "water": records.values("soil_water"), "time": records.times}
    frame = pd.DataFrame(columns | {"chamber": design.collars})
    used = records.selected & ~np.isnat(records.times)
    # Groups that follow each other, as months do, share their rain. Those side by side may not.
    side_by_side = pd.Series(groups.codes[used]).groupby(records.times[used].astype("M8[D]")).nunique().mean() > 1.2
    keys = [design.sites, *[groups.codes] * bool(side_by_side)]
    since = np.zeros(len(frame))
    for _, own in frame[used].groupby([key[used] for key in keys]):
        if len(events := _rain_events(own, "sum" if rain.per == "step" else "mean")):
            day = own.time.to_numpy("M8[D]")
            last = np.searchsorted(events, day, side="right") - 1
            since[own.index] = np.where(last >= 0, (day - events[last]) / np.timedelta64(1, "D"), 0)
    return since


def _rain_events(site: pd.DataFrame, to_daily: str) -> Array:
    """Each chamber's rows repeat the same rain, so a day's is that of the chamber with the fullest record."""
    steps = site.groupby(["chamber", "time"], as_index=False).rain.mean()
    rain = steps.groupby(["chamber", steps.time.dt.floor("D")]).rain.agg(to_daily).groupby("time").max()
    water_before = site.set_index("time").water.resample("D").mean().ffill().shift()
    return rain.index[(rain >= RAIN_EVENT_MM) & (water_before[rain.index] < MOIST)].to_numpy("M8[D]")
