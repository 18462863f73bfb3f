"""Dates in the names of files, and variables in the names of bands."""

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

import globalflux
from globalflux.raster.meaning.dates_in_names import dates_from_names, year_of_map
from tests.climate import climate, climatology, expected, fraction, said, totals

DATA = climate()
TIMES = DATA.indexes["time"]
MODIS = ("MOD17A3HGF.A%Y%j.h10v05.061.2020245103512.hdf", "MOD17A3HGF.061_Npp_500m_doy%Y%j000000_aid0001.tif")


@pytest.mark.parametrize("pattern", ["chirps-v2.0.%Y.%m.tif", "chirps-v3.0.%Y.%m.%d.tif", "t_%Y%m%d00.tif", *MODIS])
def test_months_in_names(pattern):
    assert dates_from_names(list(TIMES.strftime(pattern))).months.tolist() == list(range(12 * 2003, 12 * 2005))


@pytest.mark.parametrize("pattern", ["chirps-v2.0.%Y.tif", *MODIS])
def test_years_in_names(pattern):
    names = list(pd.date_range("2001", periods=3, freq="YS").strftime(pattern))
    stamps = dates_from_names(names)
    assert (stamps.kind, (stamps.months // 12).tolist()) == ("yearly", [2001, 2002, 2003])
    assert year_of_map(names[1]) == 2002


def test_a_month_in_two_names(study):
    for time in TIMES:
        study.tiff(DATA.tas.sel(time=time), f"t/t_{time:%Y.%m}.tif")
    study.tiff(DATA.tas.sel(time="2004-06"), "t/t_2004.06_copy.tif")
    source = {"path": str(study.folder / "t/*.tif"), "units": "degC"}
    assert "2004-06 twice" in study.refusal(source, DATA.pr)
    assert study.totals(source, DATA.pr, period=[2003, 2003]) == expected(DATA.sel(time="2003"))


def named(study, array, names, name=None):
    with rasterio.open(path := study.tiff(array, name), "r+") as file:
        file.descriptions = names
    return path


def alternating(study, first, second, names):
    values = np.stack([first, second], 1).reshape(-1, *first.shape[1:])
    return named(study, xr.DataArray(values, {"band": names, "lat": DATA.lat, "lon": DATA.lon}), names)


@pytest.mark.parametrize(
    ("pattern", "keys"),
    [
        ("{time:%Y%m}_{name}", {}),
        ("{name}_{time:%Y-%m-%d}", {}),
        ("{name}_{time:%b_%Y}", {}),
        ("{step}_{name}", {"start": "2003-01"}),
    ],
)
def test_bands_that_alternate_between_variables(study, pattern, keys):
    names = [pattern.format(step=n, time=time, name=name) for n, time in enumerate(TIMES) for name in ("tmmn", "tmmx")]
    source = {"path": alternating(study, DATA.tas - 5, DATA.tas + 5, names), "units": "degC"} | keys
    assert "tmmn, tmmx" in study.refusal(source | {"start": "2003-01"}, DATA.pr)
    both = source | {"mean": [{"variable": "tmmn"}, {"select": {"band": "tmmx"}}]}
    assert study.totals(both, DATA.pr) == expected(DATA)


def test_usual_names_of_bands_are_found(study):
    path = alternating(study, DATA.tas, DATA.pr, [f"{time:%Y%m}_{name}" for time in TIMES for name in ("tas", "pr")])
    assert study.totals({"path": path, "units": "degC"}, {"path": path, "units": "mm"}) == expected(DATA)
    assert [each.variable for each in globalflux.inspect(path)] == ["tas", "pr"]


def test_months_in_another_language_are_no_variables(study):
    names = [
        "enero",
        "febrero",
        "marzo",
        "abril",
        "mayo",
        "junio",
        "julio",
        "agosto",
        "septiembre",
        "octubre",
        "noviembre",
        "diciembre",
    ]
    normals = climatology()
    assert study.totals({"path": named(study, normals.tas, names), "units": "degC"}, normals.pr) == expected(normals)


def test_numbered_months_with_a_year_in_the_name(study):
    year = DATA.sel(time="2004")
    source = {"path": named(study, year.tas, [f"tas_{n}" for n in range(1, 13)], "tas_2004.tif"), "units": "degC"}
    assert said(study.run(source, DATA.pr), "`start: 2004-01`")
    assert study.totals(source | {"start": "2004-01"}, DATA.pr) == expected(year)


@pytest.mark.parametrize(("names", "second"), [(["dry", "green"], "green"), ([None, None], "Band 2")])
def test_a_band_by_number_and_by_name(study, names, second):
    shares = [fraction(seed=1), fraction(seed=2)]
    path = named(study, xr.concat(shares, "band"), names)
    by_number = study.run(DATA, land={"path": path, "select": {"band": 1}})
    assert totals(by_number) == expected(DATA, shares[1])
    assert f'`select: {{band: "{second}"}}`' in str(by_number.manifest["warnings"])
    by_name = study.run(DATA, land={"path": path, "select": {"band": second}})
    assert totals(by_name) == expected(DATA, shares[1])
    assert not said(by_name, "counts from 0")
    assert second in study.refusal(DATA, land={"path": path, "select": {"band": 2}})


def test_undated_bands_follow_the_advice(study):
    source = {"path": study.tiff(DATA.tas), "units": "degC"}
    assert "`start: YYYY-MM`" in study.refusal(source, DATA.pr)
    assert study.totals(source | {"start": "2003-01"}, DATA.pr) == expected(DATA)
    wetland = {"path": study.tiff(xr.concat([0 * fraction(), 0 * fraction() + 1], "band"))}
    assert "`start: YYYY`" in study.refusal(DATA, wetland=wetland)
    assert study.totals(DATA, wetland=wetland | {"start": "2003"})[:1] == expected(DATA.sel(time="2003"))


def test_a_name_on_any_dimension(study):
    path = study.save(xr.concat([DATA.tas, DATA.tas - 3], xr.Variable("scenario", ["ssp126", "ssp585"])))
    assert '`select: {scenario: "ssp126"}`' in study.refusal(path, DATA.pr)
    assert study.totals({"path": path, "select": {"scenario": "ssp126"}}, DATA.pr) == expected(DATA)


def test_numbers_that_are_close_together(study):
    path = study.save(xr.concat([DATA.tas - 3, DATA.tas], xr.Variable("member", [200101, 200102])))
    assert study.totals({"path": path, "select": {"member": 200102}}, DATA.pr) == expected(DATA)
