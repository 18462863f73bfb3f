"""The models on DataArrays, for those who build their own xarray workflow."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from globalflux.core.arrays import Array
from globalflux.core.notes import Tally, log
from globalflux.core.quantities import QUANTITIES, TABLE_QUANTITIES, Quantity
from globalflux.core.units import Unit
from globalflux.errors import InputError, suggest
from globalflux.grid.cells import TOLERANCE
from globalflux.grid.months import CALENDARS, climatology_calendar, days_in, days_in_year
from globalflux.models import find_model, make_blend
from globalflux.raster.formats.header import Variable
from globalflux.raster.meaning.advice import Evidence, contradiction
from globalflux.raster.meaning.values import Impossible, Packing, decode
from globalflux.raster.producers.cesm import END_STAMPED
from globalflux.store.formats.cf import FLUX, FLUX_ATTRIBUTES

Driver = xr.DataArray | float | None


def soil_respiration(
    temperature: Driver = None,
    precipitation: Driver = None,
    model: str = "B",
    *,
    parameters: str | Mapping[str, float] | None = None,
    wetland_fraction: Driver = None,
    disturbed_fraction: Driver = None,
    **other_drivers: Driver,
) -> xr.DataArray:
    """The flux in g C per m2 of land per day, as a lazy DataArray.

    DataArrays need a `units` attribute and the same cells and months; `run` regrids, this does not. Plain numbers
    are in degC, mm a month or fractions. Values are checked against their units when they are computed.
    """
    shares = {"wetland_fraction": wetland_fraction, "disturbed_fraction": disturbed_fraction}
    if not isinstance(wetland_fraction, xr.DataArray) and not wetland_fraction:
        shares["wetland_fraction"] = None
    blend = make_blend(
        find_model(model),
        parameters,
        wetland=shares["wetland_fraction"] is not None,
        disturbed=disturbed_fraction is not None,
    )
    given = {"temperature": temperature, "precipitation": precipitation} | other_drivers
    for name in other_drivers.keys() - set(blend.model.drivers):
        raise InputError(f"model {blend.model.name} takes no '{name}'.\n{suggest(name, blend.model.drivers)}")
    for name in blend.model.drivers:
        if given.get(name) is None:
            raise InputError(f"model {blend.model.name} needs {name}.\nPass it as a DataArray or a number.")
    inputs = {name: given[name] for name in blend.model.drivers} | {k: v for k, v in shares.items() if v is not None}
    arrays = _aligned({name: _converted(value, name) for name, value in inputs.items()})
    if blend.model.caveat:
        log.warning("%s", blend.model.warning)
    year_days: Any = 1
    if blend.model.annual:
        arrays, year_days = _by_year(arrays)

    def flux(*blocks: Array) -> Array:
        named = dict(zip(arrays, blocks, strict=True))
        wetland, disturbed = (np.nan_to_num(named[name]) if name in named else None for name in shares)
        return blend.flux(named, wetland, disturbed).astype(np.float32)

    result = xr.apply_ufunc(flux, *arrays.values(), dask="parallelized", output_dtypes=[np.float32]) / year_days
    return result.drop_attrs(deep=False).rename(FLUX).assign_attrs(FLUX_ATTRIBUTES, model=blend.model.name)


def _months(array: xr.DataArray) -> tuple[str, Array, str] | None:
    """The time dimension, its months, and their calendar."""
    for dim in map(str, array.dims):
        values = array[dim].values
        if values.dtype.kind == "M" or hasattr(values[0], "calendar"):
            dates = array[dim].dt
            return dim, 12 * dates.year.values + dates.month.values - 1, CALENDARS[dates.calendar]
        if dim in ("month", "time") and values.dtype.kind in "iuf" and set(values) <= set(range(1, 13)):
            return dim, values.astype(int) - 1, climatology_calendar("")
    return None


def _converted(value: Driver, name: str) -> xr.DataArray:
    quantity = (TABLE_QUANTITIES | QUANTITIES)[name]
    array = value if isinstance(value, xr.DataArray) else xr.DataArray(value, attrs={"units": quantity.unit})
    if array.ndim and not isinstance(value, xr.DataArray):
        raise InputError(f"{name} is a bare array.\nPass a DataArray with a `units` attribute.")
    text = str(array.attrs.get("units", "" if quantity.needs_unit else "1"))
    mend = f"Set {name}.attrs['units']"
    if not text:
        raise InputError(f"{name} has no units.\n{mend}, for example to '{quantity.unit}'.")
    unit = quantity.unit_from(text, name, mend)
    if unit == Unit(1000, per="step") or unit.per_cell:
        raise InputError(
            f"{name} is in '{text}', which is ambiguous.\n{mend} to one of {', '.join(quantity.examples)}."
        )
    if dates := [key for key, each in array.coords.items() if key in ("time", "valid_time", "month") and not each.ndim]:
        array = array.expand_dims(dates[0]) if _months(array) is None else array
    time = _months(array)
    if time and len(time[1]) == 1 and quantity.may_be_static:
        array, time = array.squeeze(time[0], drop=True), None
    if time and len(time[1]) > 1 and np.all(np.abs(np.diff(time[1])) >= 12) and unit.per == "step":
        raise InputError(
            f"{name} has one step a year, so its {text} may be a year's or a month's.\n{mend} to mm/month or mm/yr."
        )
    if time and array.name in END_STAMPED and np.all(array[time[0]].dt.day == 1):
        raise InputError(
            f"CESM stamps {array.name} at each month's end.\nMove its times into their months, or use globalflux.run."
        )
    if time and len(set(time[1])) < len(time[1]):
        raise InputError(
            f"{name} has several steps in a month.\nReduce it to months, or use globalflux.run, which does."
        )
    factor = xr.DataArray(unit.scale)
    if unit.per in ("day", "year"):
        if time is None:
            raise InputError(f"{name} is a rate ({text}) but has no dates.\nGive it a time coordinate, or mm/month.")
        days = days_in(time[1], time[2]) / (days_in_year(time[1] // 12, time[2]) if unit.per == "year" else 1)
        factor = xr.DataArray(unit.scale * days, dims=time[0])
    packing = Packing.of(Variable(name, (), (), array.dtype, dict(array.attrs)), quantity)
    # xarray leaves the valid range packed when it unpacks the values.
    options = {"packing": replace(packing, valid=(-np.inf, np.inf)), "unit": unit, "text": text, "quantity": quantity}
    lazy = array if array.chunks else array.chunk("auto")
    return xr.apply_ufunc(_decoded, lazy, factor, kwargs=options, dask="parallelized", output_dtypes=[np.float32])


def _decoded(block: Array, factor: Array, packing: Packing, unit: Unit, text: str, quantity: Quantity) -> Array:
    factors = np.broadcast_to(factor, np.shape(block)).reshape(1, -1) if np.ndim(factor) else np.reshape(factor, (1, 1))
    try:
        values = decode(np.array(block).reshape(1, -1), packing, factors, unit.offset, quantity, Tally())
    except Impossible as impossible:
        lengths = {"step": 1, "day": 30, "month": 1, "year": 1 / 12}
        evidence = Evidence(impossible.stated, quantity, text, lengths)
        raise contradiction(quantity.name, "", evidence, "its attributes") from None
    return values.reshape(np.shape(block)).astype(np.float32, copy=False)


def _aligned(arrays: dict[str, xr.DataArray]) -> dict[str, xr.DataArray]:
    """Paired by month and by nearly equal coordinates. xarray's own join would silently drop what differs."""
    timed = [(time[1].max() >= 12, -n, array) for n, array in enumerate(arrays.values()) if (time := _months(array))]
    leader = max(timed)[2] if timed else None  # the first series, else the first climatology
    widest_name, widest = max(arrays.items(), key=lambda item: item[1].ndim)
    aligned = {}
    for name, array in arrays.items():
        if leader is not None and (time := _months(array)) and (lead := _months(leader)):
            repeats = time[1].max() < 12 <= lead[1].max()
            wanted = lead[1] % 12 if repeats else lead[1]
            if set(wanted) - set(time[1]) or not (repeats or len(wanted) == len(time[1])):
                raise InputError(f"{name} covers other months than the first input.\nSelect the same months in both.")
            position = {month: index for index, month in enumerate(time[1])}
            array = array.isel({time[0]: [position[month] for month in wanted]}).drop_vars(time[0])
            array = array.rename({time[0]: lead[0]}).assign_coords({lead[0]: leader[lead[0]].variable})
        for dim in set(array.dims) - {(_months(array) or [None])[0]}:
            array = _on_same_cells(array, widest, str(dim), f"{name} and {widest_name}")
        aligned[name] = array if array.dims == widest.dims and name == widest_name else array.reset_coords(drop=True)
    return aligned


def _on_same_cells(array: xr.DataArray, reference: xr.DataArray, dim: str, names: str) -> xr.DataArray:
    if dim in reference.dims and array.sizes[dim] == reference.sizes[dim]:
        ours, theirs = array[dim].values, reference[dim].values
        if np.array_equal(ours, theirs):
            return array
        order = np.argsort(ours)[np.argsort(np.argsort(theirs))]
        if ours.dtype.kind in "fiu" and np.allclose(ours[order], theirs, rtol=0, atol=TOLERANCE):
            return array.isel({dim: order}).assign_coords({dim: reference[dim].variable})
    raise InputError(f"{names} differ along '{dim}'.\nPut them on one grid, or use globalflux.run, which regrids.")


def _by_year(arrays: dict[str, xr.DataArray]) -> tuple[dict[str, xr.DataArray], xr.DataArray]:
    """Each year's precipitation and day-weighted mean temperature, and its days."""
    leader = next((array for array in arrays.values() if _months(array)), None)
    time = None if leader is None else _months(leader)
    if leader is None or time is None or len(time[1]) % 12 or np.any(np.diff(time[1]) != 1) or time[1][0] % 12:
        raise InputError("the annual model needs whole years of months, in order.\nSelect January to December.")
    dim = time[0]
    days = xr.DataArray(days_in(time[1], time[2]).astype(np.float32), dims=dim)

    def yearly(array: xr.DataArray) -> xr.DataArray:
        summed = array.drop_vars(dim, errors="ignore").coarsen({dim: 12}).reduce(np.sum)
        return summed.assign_coords({dim: leader[dim].variable[::12]})

    weights = {"temperature": days, "precipitation": xr.ones_like(days)}
    sums = {name: yearly(array * weights[name]) for name, array in arrays.items()}
    return sums | {"temperature": sums["temperature"] / yearly(days)}, yearly(days)
