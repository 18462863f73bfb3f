"""Small made-up climates, and a plain calculation of their totals that shares no code with the package."""

import itertools

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

import globalflux

RADIUS_KM = 6371.0072


def centres(step):
    return np.arange(90 - step / 2, -90, -step), np.arange(-180 + step / 2, 180, step)


def climate(years=2, step=30, first=2003, seed=0):
    """tas in degC and pr in mm a month, in tenths. The default years include a leap year."""
    lat, lon = centres(step)
    time = pd.date_range(f"{first}-01-01", periods=12 * years, freq="MS")
    random, shape, dims = np.random.default_rng(seed), (len(time), len(lat), len(lon)), ("time", "lat", "lon")
    return xr.Dataset(
        {
            "tas": (dims, random.uniform(-20, 38, shape).round(1), {"units": "degC"}),
            "pr": (dims, random.gamma(2, 35, shape).round(1), {"units": "mm/month"}),
        },
        {"time": time, "lat": ("lat", lat, {"units": "degrees_north"}), "lon": ("lon", lon, {"units": "degrees_east"})},
    )


def climatology(step=30):
    return climate(1, step).rename(time="month").assign_coords(month=np.arange(1, 13))


def fraction(step=30, seed=1, name="share", most=1.0):
    lat, lon = centres(step)
    values = np.random.default_rng(seed).uniform(-0.3, 1, (len(lat), len(lon))).clip(0) * most
    return xr.DataArray(values, {"lat": lat, "lon": lon}, name=name, attrs={"units": "1"})


def with_units(array, units):
    return array.assign_attrs(units=units)


def areas(array):
    step = abs(float(array.lat[1] - array.lat[0]))
    height = np.sin(np.radians((array.lat + step / 2).clip(-90, 90))) - np.sin(
        np.radians((array.lat - step / 2).clip(-90, 90))
    )
    return RADIUS_KM**2 * height * np.radians(abs(float(array.lon[1] - array.lon[0]))) * xr.ones_like(array.lon)


def days(array):
    if "month" in array.dims:
        return xr.DataArray([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], dims="month")
    return array.time.dt.days_in_month


def model_b(data, F=1.33, Q=0.0399, K=1.63):
    rain = data.pr / 10
    return F * np.exp(Q * data.tas.clip(max=33.5)) * rain / (K + rain) * (data.tas >= -13.3)


def model_d(data):
    return (0.286 + 0.0568 * data.tas.clip(max=33.5)).clip(min=0)


def integral(flux, land=1):
    """Pg C in each year."""
    monthly = (flux * days(flux) * areas(flux) * land).sum(["lat", "lon"]) * 1e-9
    return monthly.sum(keepdims=True).values if "month" in flux.dims else monthly.groupby("time.year").sum().values


def expected(data, land=1):
    return pytest.approx(integral(model_b(data), land), rel=2e-6)


def totals(result, scenario="baseline", zone="all"):
    return result.annual.query("scenario == @scenario and zone == @zone").total_pgc.to_numpy()


def said(result, words):
    return any(words in note for note in result.manifest["assumptions"] + result.manifest["warnings"])


class Study:
    """A folder in which to save inputs and run them: all land, no wetland, tables only, unless told otherwise."""

    def __init__(self, folder):
        self.folder, self.numbers = folder, itertools.count()

    def path(self, name=None, suffix=".nc"):
        path = self.folder / (name or f"file{next(self.numbers)}{suffix}")
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def save(self, data, name=None, **options):
        data.to_netcdf(path := self.path(name), **options)
        return str(path)

    def tiff(self, array, name=None, scale=1, offset=0, **profile):
        values, step = np.reshape(array.values, (-1, *array.shape[-2:])), float(array.lon[1] - array.lon[0])
        corner = rasterio.Affine(step, 0, float(array.lon[0]) - step / 2, 0, -step, float(array.lat[0]) + step / 2)
        profile = {"driver": "GTiff", "crs": "EPSG:4326", "transform": corner, "dtype": values.dtype} | profile
        count, height, width = values.shape
        with rasterio.open(
            path := self.path(name, ".tif"), "w", count=count, height=height, width=width, **profile
        ) as file:
            file.write(values)
            if (scale, offset) != (1, 0):
                file.scales, file.offsets = [scale] * count, [offset] * count
        return str(path)

    def recipe(self, temperature, precipitation=None, land=1, wetland=0, formats=(), report=False, **keys):
        """A Dataset or DataArray is saved as NetCDF first."""

        def source(given):
            return self.save(given) if isinstance(given, xr.Dataset | xr.DataArray) else given

        temperature = source(temperature)
        inputs = {
            "temperature": temperature,
            "precipitation": temperature if precipitation is None else source(precipitation),
        }
        inputs |= {"land_fraction": source(land), "wetland_fraction": source(wetland)} | keys.pop("inputs", {})
        return {"inputs": inputs, "zones": {}, "outputs": {"formats": list(formats), "report": report}} | keys

    def run(self, *inputs, block_size=13_000_000, **keys):
        return globalflux.run(self.recipe(*inputs, **keys), self.path(suffix="_out"), block_size=block_size)

    def totals(self, *inputs, **keys):
        return totals(self.run(*inputs, **keys))

    def refusal(self, *inputs, **keys):
        with pytest.raises(globalflux.InputError) as refused:
            self.run(*inputs, **keys)
        assert "\n" in str(refused.value), "a message gives the cause, then the mend"
        return str(refused.value)


def thornthwaite(data):
    """Each month's PET in mm, with the heat index of the long-term means."""
    usual, warm = data.tas.groupby("time.month").mean().clip(min=0), data.tas.clip(min=0)
    heat = np.maximum(((usual / 5) ** 1.514).sum("month"), (warm / 5) ** 1.514)
    a = 6.75e-7 * heat**3 - 7.71e-5 * heat**2 + 1.792e-2 * heat + 0.49239
    rate = xr.where(warm < 26.5, 16 * (10 * warm / heat) ** a, -415.85 + 32.24 * warm - 0.43 * warm**2)
    length = days(usual).assign_coords(month=usual.month)
    declination = 0.409 * np.sin(2 * np.pi * (length.cumsum() - length / 2) / 365 - 1.39)
    hours = 24 / np.pi * np.arccos((-np.tan(np.radians(data.lat)) * np.tan(declination)).clip(-1, 1))
    return rate * (hours / 12 * length / 30).sel(month=data.time.dt.month).drop_vars("month")


def aridity_index(data):
    usual = data.groupby("time.month").mean().rename(month="time").assign_coords(time=data.time[:12].values)
    return usual.pr.sum("time") / thornthwaite(usual).sum("time").clip(min=50)
