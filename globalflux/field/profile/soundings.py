"""A profile's readings as arrays of times by depths, from a long or a wide table."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array, ratio
from globalflux.errors import InputError, listing
from globalflux.field.profile.diffusion import PARTICLE_DENSITY, STANDARD_KPA
from globalflux.field.profile.sensors import find_sensors
from globalflux.table.records import Records

MOST_DEPTHS = 50
_LONGEST_PAUSE = np.timedelta64(1, "h")


@dataclass(frozen=True)
class Layers:
    """One quantity at its own depths (m). A single sensor of unknown depth has depth NaN."""

    depths: Array
    values: Array  # (times, depths)

    def at(self, depths: Array) -> Array:
        """Interpolated between the sensors that have a value, and held beyond them."""
        result = np.full((len(self.values), len(depths)), np.nan)
        known = ~np.isnan(self.values)
        patterns = pd.Series(np.arange(len(known))).groupby(known @ (1 << np.arange(known.shape[1]))).indices
        for rows in patterns.values():
            if (has := known[rows[0]]).any():
                own = np.nan_to_num(self.depths[has])
                result[rows] = self.values[np.ix_(rows, has)] @ np.array(
                    [np.interp(depths, own, unit) for unit in np.eye(len(own))]
                )
        return result


@dataclass(frozen=True)
class Sounding:
    group: str
    times: Array
    co2: Layers
    temperature: Layers
    water: Layers
    porosity: Layers
    pressure: Array


def _mean_by(places: Array, values: Array, size: int) -> Array:
    known = ~np.isnan(values)
    return ratio(np.bincount(places[known], values[known], size), np.bincount(places[known], minlength=size))


def read_soundings(records: Records, sensors: Mapping[str, float]) -> Iterator[Sounding]:
    groups, long = records.groups(), records.has("depth") and not sensors
    records.require("time", *["depth"] * long)
    solid = "bulk_density" if records.has("bulk_density") and not records.has("porosity") else "porosity"
    roles = ["co2", "soil_temperature", "soil_water", solid, *["pressure"] * records.has("pressure")]
    if not records.has("pressure"):
        records.notes.warn(
            f"{records.name} has no pressure, so {STANDARD_KPA} kPa is used. At height, add --value pressure=KPA."
        )
    if solid == "bulk_density":
        records.notes.assume(f"Porosity is 1 - bulk density / {PARTICLE_DENSITY} g cm-3.")
    columns: dict[str, list[tuple[float, Array]]] = {}
    for role in roles:
        wide = [] if long or role == "pressure" else find_sensors(records, role, sensors)
        if role == "co2" and not long and len(wide) < 2:
            raise InputError(
                f"{records.name} has no depth column, nor two columns of CO2 with depths in their names.\n"
                "Name the depth with --column depth=HEADER, or each sensor with --sensor HEADER=CM."
            )
        measures = [(depth, records.measure(role, match)) for depth, match in wide] or [(np.nan, records.measure(role))]
        columns[role] = [(depth, measure.values) for depth, measure in measures]
        if impossible := sum(np.count_nonzero(measure.impossible & records.kept) for _, measure in measures):
            records.notes.warn(f"{records.name}: {impossible:,} impossible values of {role} count as missing.")
    records.account()
    for group, rows in records.members(groups).items():
        yield _sounding(records, group, rows, columns, long)


def _rounds(times: Array, depths: Array) -> Array:
    """The time at which each reading's round began, where depths are read one after another.

    A round ends with a pause, or when it comes back to a depth.
    """
    order = np.argsort(times, kind="stable")
    times, depths = times[order], depths[order]
    intervals = np.diff(times)
    pauses = np.r_[True, intervals > max(_LONGEST_PAUSE, 10 * np.median(intervals))]
    starts, seen = np.zeros(len(times), bool), set[int]()
    for at in np.flatnonzero(pauses | np.r_[True, np.diff(depths) != 0]):
        if pauses[at] or depths[at] in seen:
            starts[at], seen = True, set()
        seen.add(depths[at])
    return times[starts][np.cumsum(starts) - 1][np.argsort(order)]


def _sounding(
    records: Records, group: str, rows: Array, columns: dict[str, list[tuple[float, Array]]], long: bool
) -> Sounding:
    depths, at_depth = np.unique(
        records.values("depth")[rows].round(6) if long else np.zeros(len(rows)), return_inverse=True
    )
    if len(depths) > MOST_DEPTHS:
        raise InputError(
            f"{records.name} has {len(depths)} different depths.\n"
            "Keep its profiles apart with --by, or round the depths."
        )
    times, at_time = np.unique(records.times[rows], return_inverse=True)
    if len(depths) > 1 and len(times) > 0.9 * len(rows):
        records.notes.assume("The depths are read in turn, so each round of them is taken as one profile.")
        times, at_time = np.unique(_rounds(records.times[rows], at_depth), return_inverse=True)
    places, size = at_time * len(depths) + at_depth, len(times) * len(depths)
    if repeats := len(rows) - int(np.count_nonzero(np.bincount(places))):
        note = records.notes.warn if repeats > len(rows) / 10 else records.notes.assume
        note(
            f"{repeats:,} rows repeat a time{' and depth' * long}, and are averaged. If they are separate "
            "profiles, add --by."
        )
    layers = {}
    for role, sensors in columns.items():
        values = np.hstack([_mean_by(places, each[rows], size).reshape(len(times), -1) for _, each in sensors])
        own, used = depths if long else np.array([depth for depth, _ in sensors]), ~np.isnan(values).all(axis=0)
        if np.count_nonzero(used) < (2 if role == "co2" else 1):
            raise InputError(
                f"{records.name}: {group} has {role} at too few depths.\n"
                "Give CO2 at two or more, and the rest at one or more."
            )
        if role == "co2" and not long and not used.all():
            records.notes.warn(
                f"{group}: the CO2 sensor at {listing(f'{100 * each:g}' for each in own[~used])} cm has no "
                "value at all."
            )
        layers[role] = Layers(own[used], values[:, used])
    solid = layers.get("porosity") or Layers(
        layers["bulk_density"].depths, 1 - layers["bulk_density"].values / PARTICLE_DENSITY
    )
    # Often written only once, since it does not change.
    porosity = Layers(solid.depths, np.where(np.isnan(solid.values), np.nanmean(solid.values, axis=0), solid.values))
    pressure = layers["pressure"].at(np.zeros(1))[:, 0] if "pressure" in layers else np.full(len(times), STANDARD_KPA)
    return Sounding(group, times, layers["co2"], layers["soil_temperature"], layers["soil_water"], porosity, pressure)
