"""Time axes, and the split of a record into files."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests import outside
from tests.climate import climate, climatology, days, expected, said, totals, with_units

DATA = climate()
NORMALS = climatology()
MONTHS = np.arange(24)


def timed(data, values, name="time", **attrs):
    dim = "time" if "time" in data.dims else "month"
    return data.drop_vars(dim).rename({dim: name} if dim != name else {}).assign_coords({name: (name, values, attrs)})


@pytest.mark.parametrize(
    "data",
    [
        DATA.rename(time="valid_time"),
        timed(DATA, DATA.time.dt.strftime("%Y%m%d").astype(int).values, "date"),
        timed(DATA, DATA.time.dt.strftime("%Y%m").astype(int).values),
        timed(DATA, 516.5 + MONTHS, "T", units="months since 1960-01-01"),
        timed(DATA, 2003 + (MONTHS + 0.5) / 12, units="year A.D."),
        timed(
            DATA, (DATA.time.values.astype("M8[s]").astype(float) - 40).astype("f4"), units="seconds since 1970-01-01"
        ),
        DATA.isel(time=slice(None, None, -1)),
    ],
)
def test_forms_of_a_time_axis(study, data):
    result = study.run(data)
    assert totals(result) == expected(DATA)
    assert result.annual.year.unique().tolist() == [2003, 2004]


@pytest.mark.parametrize(
    "data",
    [
        NORMALS,
        timed(NORMALS, np.arange(1, 13), units="month"),
        timed(NORMALS, 15 + 30.5 * np.arange(12), units="days since 0"),
        timed(NORMALS, 15 + 30.4 * np.arange(12), units="days since 0001-01-01 00:00:0.0"),
        timed(NORMALS, 15 + 30.5 * np.arange(12), units="days since 2004-01-01", climatology="absent"),
    ],
)
def test_forms_of_a_climatology(study, data):
    result = study.run(data)
    assert totals(result) == expected(NORMALS)
    assert result.annual.year.isna().all()


@pytest.mark.parametrize("calendar", ["standard", "proleptic_gregorian", "julian", "noleap", "all_leap", "360_day"])
def test_every_calendar_has_its_own_days(study, calendar):
    data = DATA.assign_coords(
        time=xr.date_range("1899-01-01", periods=24, freq="MS", calendar=calendar, use_cftime=True)
    )
    assert study.totals(data.tas, with_units(data.pr / days(data), "mm/day").rename("pr")) == expected(data)


@pytest.mark.parametrize("shift", ["6h", "15D"])
def test_drivers_are_paired_by_month(study, shift):
    assert study.totals(DATA.tas, DATA.pr.assign_coords(time=DATA.time + pd.Timedelta(shift))) == expected(DATA)


def stamped_at_the_end():
    edges = np.r_[0, np.cumsum(days(DATA).values)].astype(float)
    data = timed(DATA, edges[1:], units="days since 2003-01-01", bounds="time_bnds")
    return data.assign(time_bnds=(("time", "nb"), np.column_stack([edges[:-1], edges[1:]])))


def test_january_stamped_1_february(study):
    assert study.totals(stamped_at_the_end()) == expected(DATA)


def test_end_stamps_whose_bounds_were_dropped(study):
    path = study.save(stamped_at_the_end().drop_vars("time_bnds"))
    assert "stamps: end" in study.refusal(path)
    assert study.totals({"path": path, "stamps": "end"}) == expected(DATA)


@pytest.mark.parametrize("encoding", [{}, {"dtype": "i2", "scale_factor": 0.1, "_FillValue": -32767}])
def test_expver_is_filled_not_summed(study, encoding):
    step = xr.DataArray(MONTHS, dims="time")
    both = xr.concat(
        [DATA.pr.where(step < 21), (DATA.pr + 50 * (step < 21)).where(step > 18)], xr.Variable("expver", [1, 5])
    )
    path = study.save(with_units(both, "mm").rename("pr"), encoding={"pr": encoding})
    assert study.totals(DATA.tas, path) == expected(DATA)


def finer(frequency):
    time = pd.date_range("2003-01-01", "2004-12-31 23:00", freq=frequency)
    fine = DATA.reindex(time=time, method="ffill")
    steps_a_day = len(time) / 731
    wiggle = xr.DataArray(np.resize([-2, 2], len(time)) * (steps_a_day > 1), dims="time")
    return fine.assign(
        tas=with_units(fine.tas + wiggle, "degC"), pr=with_units(fine.pr / days(fine) / steps_a_day, "mm")
    )


@pytest.mark.parametrize("frequency", ["D", "6h"])
def test_daily_and_hourly_steps(study, frequency):
    assert study.totals(finer(frequency)) == expected(DATA)


def test_a_month_with_steps_missing(study):
    assert "2003-04" in study.refusal(finer("D").drop_isel(time=100))
    result = study.run(finer("D").isel(time=slice(-3)))
    assert totals(result) == expected(DATA.sel(time="2003"))
    assert said(result, "2004-12 (28 of 31)")


@pytest.mark.parametrize("pattern", ["wc2.1_10m_tavg_{}.tif", "CHELSA_tas_{:02d}_1981-2010_V.2.1.tif", "tmean{}.tif"])
def test_files_named_by_month(study, pattern):
    for month in range(1, 13):
        study.tiff(NORMALS.tas.sel(month=month), "t/" + pattern.format(month))
    assert study.totals({"path": str(study.folder / "t/*.tif"), "units": "degC"}, NORMALS.pr) == expected(NORMALS)


@pytest.mark.parametrize(
    "pattern", ["t_2.5m_%Y-%m.tif", "CHELSA_tas_%m_%Y_V.2.1.tif", "t%Y%m%d.tif", "%Y/t_%m.tif", "t_%b_%Y.tif"]
)
def test_files_named_by_date(study, pattern):
    for time in DATA.indexes["time"]:
        study.tiff(DATA.tas.sel(time=time), "t/" + time.strftime(pattern))
    assert study.totals({"path": str(study.folder / "t/**/*.tif"), "units": "degC"}, DATA.pr) == expected(DATA)


def test_bands_as_months(study):
    assert study.totals({"path": study.tiff(NORMALS.tas), "units": "degC"}, NORMALS.pr) == expected(NORMALS)
    assert "start: YYYY-MM" in study.refusal({"path": study.tiff(DATA.tas), "units": "degC"}, DATA.pr)


def test_a_month_twice(study):
    study.save(DATA.isel(time=slice(13)), "part_a.nc")
    study.save(DATA.isel(time=slice(12, None)), "part_b.nc")
    message = study.refusal(str(study.folder / "part_*.nc"))
    assert all(words in message for words in ("2004-01 twice", "part_a.nc", "part_b.nc"))


def test_a_missing_month(study):
    assert "missing 2003-06" in study.refusal(DATA.drop_isel(time=5))
    assert "missing Jun" in study.refusal(NORMALS.drop_isel(month=5))


def test_periods_that_only_overlap(study):
    result = study.run(DATA.tas, DATA.pr.sel(time="2004"))
    assert totals(result) == expected(DATA.sel(time="2004"))
    assert said(result, "only overlap")
    assert "no month in common" in study.refusal(DATA.tas.sel(time="2003"), DATA.pr.sel(time="2004"))


def test_period(study):
    assert study.totals(DATA, period=[2004, 2004]) == expected(DATA.sel(time="2004"))
    assert "period: [2003, 2004]" in study.refusal(DATA, period=[2000, 2004])
    assert "climatology" in study.refusal(NORMALS, period=[2000, 2004])


def test_a_climatology_repeats_beside_a_series(study):
    repeated = DATA.assign(pr=DATA.pr.copy(data=np.tile(NORMALS.pr, (2, 1, 1))))
    assert study.totals(DATA.tas, NORMALS.pr) == expected(repeated)


def test_a_part_year_has_months_but_no_total(study):
    scenarios = {"baseline": {}, "annual": {"model": "raich-schlesinger"}}
    result = study.run(
        DATA.isel(time=slice(5, None)), scenarios=scenarios, formats=["netcdf", "geotiff"], block_size=900
    )
    assert totals(result) == expected(DATA.sel(time="2004"))
    assert result.annual.year.unique().tolist() == [2004]
    assert len(result.monthly.query("zone == 'all'")) == 19
    assert result.open("annual").time.dt.year.values.tolist() == [2004]
    assert said(result, "part of 2003")


def test_a_single_month(study):
    result = study.run(DATA.isel(time=[3]), formats=["netcdf", "geotiff"], report=True)
    assert result.annual.empty
    assert result.monthly.month.unique().tolist() == [4]


def test_bounds_with_a_unit_of_their_own(study):
    data = stamped_at_the_end()
    data["time_bnds"] = with_units(24 * (data.time_bnds + 31), "hours since 2002-12-01")
    data.time.attrs.pop("bounds")
    assert study.totals(data) == expected(DATA)


def test_any_cut_of_cesm_without_bounds_is_a_question(study):
    assert "stamps: end" in study.refusal(DATA.tas.rename("TREFHT"), DATA.pr)


def test_a_month_whose_bounds_cover_only_a_part(study):
    data = stamped_at_the_end()
    data.time_bnds[-1, 1] -= 20
    result = study.run(data)
    assert totals(result) == expected(DATA.sel(time="2003"))
    assert said(result, "left out: 2004-12")


def test_what_cdo_and_gdal_make_of_a_file(study):
    source, means, tiff = study.save(DATA.isel(time=slice(6, None))), study.path(), study.path("t.tif")
    outside.output("cdo", "-s", "ymonmean", source, means)
    assert study.totals(str(means)) == expected(DATA.isel(time=slice(6, None)).groupby("time.month").mean())
    outside.output("gdal_translate", "-q", "-a_srs", "EPSG:4326", f"NETCDF:{source}:tas", tiff)
    assert study.totals(str(tiff), source) == expected(DATA.sel(time="2004"))
