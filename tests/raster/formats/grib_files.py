"""Writing small GRIB files, coded as their producers code them."""

import eccodes
import numpy as np
import pandas as pd

from tests.climate import climate

DATA = climate(1, step=60, first=2004)
KELVIN = DATA.tas + 273.15
METRES_A_DAY = DATA.pr / DATA.time.dt.days_in_month / 1000
HOUR = pd.Timedelta(hours=1)
GRID = {
    "Ni": 6,
    "Nj": 3,
    "latitudeOfFirstGridPointInDegrees": 60.0,
    "latitudeOfLastGridPointInDegrees": -60.0,
    "longitudeOfFirstGridPointInDegrees": -150.0,
    "longitudeOfLastGridPointInDegrees": 150.0,
    "iDirectionIncrementInDegrees": 60.0,
    "jDirectionIncrementInDegrees": 60.0,
}


def message(values, reference, sample="regular_ll_sfc_grib1", grid=GRID, **keys):
    handle = eccodes.codes_grib_new_from_samples(sample)
    when = {"dataDate": int(f"{reference:%Y%m%d}"), "dataTime": 100 * reference.hour}
    values = np.asarray(values, float).ravel()
    for key, value in (grid | when | keys | {"bitsPerValue": 24, "bitmapPresent": int(np.isnan(values).any())}).items():
        eccodes.codes_set(handle, key, value)
    eccodes.codes_set_values(handle, np.nan_to_num(values, nan=9999))
    content = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return content


def grib2(values, reference, **keys):
    return message(values, reference, "regular_ll_sfc_grib2", **keys)


def era5(values, reference, parameter, stream, indicator, hours, **keys):
    marks = {"marsClass": "ea", "marsStream": stream, "paramId": parameter}
    return message(values, reference, **marks | keys, timeRangeIndicator=indicator, P1=hours[0], P2=hours[1])


def months(array):
    return zip(array.values, array.indexes["time"], strict=True)


def monthly_t2m(array=KELVIN, **keys):
    return [era5(values, month, 167, "moda", 123, (0, 1), **keys) for values, month in months(array)]


def monthly_tp(array=METRES_A_DAY, **keys):
    return [era5(values, month - 6 * HOUR, 228, "moda", 130, (0, 12), **keys) for values, month in months(array)]


def hour_of_rain(values, end, stream, indicator):
    """From the forecast of 06 or 18 UTC that ERA5 takes it from."""
    step = (end.hour - 7) % 12 + 1
    return era5(values, end - step * HOUR, 228, stream, indicator, (step - 1, step))


def write(study, *groups, name=None):
    path = study.path(name, ".grib")
    path.write_bytes(b"".join(each for group in groups for each in group))
    return str(path)
