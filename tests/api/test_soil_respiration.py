import dask
import numpy as np
import pandas as pd
import pytest

from globalflux import InputError, soil_respiration
from tests.climate import climate, climatology, days, fraction, model_b, model_d, with_units

DATA = climate()


def test_nothing_is_computed_until_asked():
    def forbidden(*_, **__):
        raise AssertionError("computed")

    with dask.config.set(scheduler=forbidden):
        results = [
            soil_respiration(data.tas, data.pr, model)
            for data in (DATA, DATA.chunk(time=5))
            for model in ("B", "raich-schlesinger")
        ]
    assert all(result.chunks for result in results)
    assert results[0].attrs["units"] == "g m-2 d-1"
    np.testing.assert_allclose(results[2], model_b(DATA), rtol=1e-5)


def test_units_stamps_and_orientation():
    rain = (
        with_units(DATA.pr / days(DATA) / 86400, "kg m-2 s-1")
        .assign_coords(time=DATA.time + pd.Timedelta("6h"))
        .sortby("lat")
    )
    flux = soil_respiration(
        with_units(DATA.tas + 273.15, "K"), rain.assign_coords(lon=rain.lon + 1e-5), wetland_fraction=fraction()
    )
    np.testing.assert_allclose(
        flux, model_b(DATA) * (1 - fraction()) + model_d(DATA) * fraction(), rtol=1e-5, atol=1e-6
    )


def test_a_climatology_repeats_and_numbers_broadcast():
    flux = soil_respiration(DATA.tas, climatology().pr)
    np.testing.assert_allclose(
        flux[12:],
        model_b(DATA.isel(time=slice(12, None)).assign(pr=lambda d: d.pr.copy(data=climatology().pr))),
        rtol=1e-5,
    )
    assert float(soil_respiration(20, 100)) == pytest.approx(2.54, abs=0.005)


def test_the_annual_model_agrees_with_a_run(study):
    result = study.run(DATA, scenarios={"a": {"model": "raich-schlesinger"}}, formats=["netcdf"])
    np.testing.assert_allclose(
        soil_respiration(DATA.tas, DATA.pr, "raich-schlesinger"), result.open("a").soil_respiration, rtol=1e-5
    )


@pytest.mark.parametrize(
    ("temperature", "precipitation", "words"),
    [
        (DATA.tas.drop_attrs(), DATA.pr, "no units"),
        (DATA.tas, with_units(DATA.pr, "m"), "ambiguous"),
        (DATA.tas, DATA.pr[1:], "other months"),
        (DATA.tas, DATA.pr.assign_coords(lat=DATA.lat + 1), "differ along 'lat'"),
        (with_units(DATA.tas + 273.15, "degC"), DATA.pr, "kelvin"),
    ],
)
def test_refusals(temperature, precipitation, words):
    with pytest.raises(InputError, match=words):
        soil_respiration(temperature, precipitation).compute()


def test_packed_values_single_dates_and_either_order():
    packed = (DATA.tas * 10).round().astype("i2").assign_attrs(units="degC", scale_factor=0.1)
    np.testing.assert_allclose(soil_respiration(packed, DATA.pr), model_b(DATA), rtol=1e-5)
    assert soil_respiration(climatology().tas, DATA.pr).sizes["time"] == 24
    with pytest.raises(InputError, match="other months"):
        soil_respiration(DATA.tas[0], DATA.pr[6])
