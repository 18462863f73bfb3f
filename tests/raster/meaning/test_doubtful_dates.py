"""Time axes that do not mean what they say, and faults that a period avoids."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests import outside
from tests.climate import climate, days, expected, said, totals, with_units
from tests.raster.meaning.test_dates import DATA, MONTHS, finer, stamped_at_the_end, timed

STARTS = np.r_[0, np.cumsum(days(DATA).values)][:-1]
DAILY = finer("D")


def earlier(data, hours):
    return data.assign_coords(time=data.time - pd.Timedelta(hours=hours))


def in_utc(data, zone):
    return data.assign_coords(time=data.indexes["time"].tz_localize(zone).tz_convert(None))


def in_calendar(calendar, frequency="MS"):
    time = xr.date_range("2003", "2005", freq=frequency, calendar=calendar, use_cftime=True, inclusive="left")
    return DATA.isel(time=12 * (time.year - 2003) + time.month - 1).assign_coords(time=time)


def counted(data, since, shift=0, **attrs):
    elapsed, unit, _ = xr.coding.times.encode_cf_datetime(data.time.values, f"days since {since}-01-01")
    return timed(data, elapsed + shift, units=unit, **attrs)


@pytest.mark.parametrize(
    "data",
    [
        timed(DATA, STARTS, units="days since 2003-01-01 00:00:00 +08:00"),
        timed(DATA, STARTS, units="days since 2003-01-01T00:00:00+0530"),
        timed(DATA, STARTS, units="days since 2003-01-01 00:00 -5:00"),
        timed(DATA, 24 * STARTS - 5, units="hours since 2003-01-01 00:00:00 -05:00"),
        timed(finer("6h"), 6 * np.arange(4 * 731), units="hours since 2003-01-01 00:00:00 +09:00"),
        *(in_utc(DATA, zone) for zone in ("Asia/Shanghai", "Asia/Kolkata", "Europe/London", "America/New_York")),
        *(in_utc(DAILY, zone) for zone in ("Asia/Tokyo", "Europe/Berlin", "Europe/London")),
        earlier(DATA.assign_coords(time=DATA.indexes["time"].shift(1)), 6),
        timed(DATA, STARTS, units="d since 2003-01-01"),
        timed(DATA, 24 * STARTS, units="h since 2003-01-01"),
        timed(DATA, 86_400 * STARTS, units="s since 2003-01-01"),
        timed(DATA, 86_400 * 10**9 * STARTS, units="nanoseconds since 2003-01-01"),
        timed(DATA, 2 * (STARTS - 365), units="days since 2003-01-01", scale_factor=0.5, add_offset=365.0),
    ],
)
def test_zones_units_and_packing_draw_no_warning(study, data):
    result = study.run(data)
    assert totals(result) == expected(DATA)
    assert result.annual.year.unique().tolist() == [2003, 2004]
    assert not result.manifest["warnings"]


def test_local_midnight_or_the_last_step(study):
    result = study.run(DATA.tas, earlier(DATA.pr, 3))
    assert totals(result) == expected(DATA)
    assert said(result, "It is read as local midnight")
    wider = climate(4, first=2002).isel(time=slice(5, -5))
    for stamps, data in (("start", wider), ("end", wider.assign_coords(time=wider.indexes["time"].shift(1, "MS")))):
        path = study.save(earlier(data, 3))
        assert f"`stamps: {stamps}`" in study.refusal(path)
        assert study.totals({"path": path, "stamps": stamps}) == expected(wider.sel(time=slice("2003", "2004")))


def test_ends_of_months_on_a_western_clock(study):
    ends = in_utc(DATA.assign_coords(time=DATA.indexes["time"].shift(1)), "America/Denver")
    assert study.totals({"path": study.save(ends), "stamps": "end"}) == expected(DATA)


@pytest.mark.parametrize(
    ("calendar", "since", "shift", "attrs"),
    [
        ("noleap", 1700, 0, {}),
        ("noleap", 1850, 14, {"calendar": "standard"}),
        ("noleap", 2000, 0, {}),
        ("360_day", 1850, 15, {}),
        ("all_leap", 1900, 0, {}),
        ("standard", 1700, 0, {"calendar": "noleap"}),
    ],
)
def test_a_calendar_that_the_stamps_contradict(study, calendar, since, shift, attrs):
    data = in_calendar(calendar)
    path = study.save(counted(data, since, shift, **attrs))
    result = study.run(path)
    assert totals(result) == expected(data)
    assert said(result, f"`calendar: {calendar}`")
    confirmed = study.run({"path": path, "calendar": calendar})
    assert totals(confirmed) == expected(data)
    assert not confirmed.manifest["warnings"]


def test_an_unnamed_calendar_shows_across_files(study):
    data = in_calendar("noleap")
    for month in MONTHS:
        study.save(counted(data.isel(time=[month]), 1700), f"t/{month}.nc")
    assert study.totals(str(study.folder / "t/*.nc")) == expected(data)


@pytest.mark.parametrize("calendar", ["noleap", "360_day"])
def test_days_in_an_unnamed_calendar(study, calendar):
    data = in_calendar(calendar, "D")
    data["pr"] = with_units(data.pr / days(data), "mm/day")
    assert study.totals(counted(data, 1850)) == expected(in_calendar(calendar))


def test_two_calendars_that_fit(study):
    data = in_calendar("noleap").isel(time=slice(2, 12))
    path = study.save(counted(data, 2000, 0, calendar="all_leap"))
    assert "`calendar: noleap`" in study.refusal(path)
    monthly = study.run({"path": path, "calendar": "noleap"}).monthly
    assert monthly.total_pgc.tolist() == study.run(data).monthly.total_pgc.tolist()


def test_roughly_even_steps_keep_their_calendar(study):
    result = study.run(timed(DATA, 15 + 30 * MONTHS, units="days since 2003-01-01"))
    assert totals(result) == expected(DATA)
    assert not result.manifest["warnings"]


def test_an_unknown_calendar(study):
    path = study.save(timed(DATA, STARTS, units="days since 2003-01-01", calendar="civil"))
    assert "`calendar:`" in study.refusal(path)
    assert study.totals({"path": path, "calendar": "Gregorian"}) == expected(DATA)
    assert "noleap" in study.refusal({"path": path, "calendar": "nolaep"})


def test_iri_data_library(study):
    path = study.save(timed(DATA, 516.5 + MONTHS, "T", units="months since 1960-01-01", calendar="360"))
    result = study.run(path)
    assert totals(result) == expected(DATA)
    assert said(result, "`calendar: 360_day`")
    assert study.totals({"path": path, "calendar": "360_day"}) == expected(in_calendar("360_day"))


@pytest.mark.parametrize(
    "data",
    [
        timed(DATA, STARTS, units="moons since 2003-01-01"),
        timed(DATA, np.where(MONTHS == 3, np.nan, STARTS), units="days since 2003-01-01"),
    ],
)
def test_start_replaces_an_unreadable_axis(study, data):
    assert "`start: YYYY-MM`" in study.refusal(path := study.save(data))
    assert study.totals({"path": path, "start": "2003-01"}) == expected(DATA)


@pytest.mark.parametrize(("stamps", "time", "bounds"), [("bounds", 200, 0), ("end", 0, 200), ("start", -15, -31)])
def test_stamps_far_outside_their_bounds(study, stamps, time, bounds):
    data = stamped_at_the_end()
    data = timed(data.assign(time_bnds=data.time_bnds + bounds), data.time.values + time, **data.time.attrs)
    assert f"`stamps: {stamps}`" in study.refusal(path := study.save(data))
    assert study.totals({"path": path, "stamps": stamps}) == expected(DATA)


@pytest.mark.parametrize(
    ("dims", "months", "chunks"),
    [
        (("year", "month", "lat", "lon"), np.arange(1, 13), (1, 5, 6, 12)),
        (("month", "year", "lat", "lon"), np.arange(12), (1, 2, 3, 12)),
        (("lat", "month", "lon", "year"), pd.date_range("2003", periods=12, freq="MS").month_name(), None),
    ],
)
def test_years_by_months(study, dims, months, chunks):
    cube = DATA.tas.coarsen(time=12).construct(time=("year", "month")).drop_vars("time")
    cube = cube.assign_coords(year=[2003, 2004], month=list(months)).transpose(*dims)
    path = study.save(cube, encoding={"tas": {"chunksizes": chunks}})
    assert study.totals(path, DATA.pr) == expected(DATA)
    assert study.totals(path, DATA.pr, period=[2004, 2004], block_size=200) == expected(DATA.sel(time="2004"))


@pytest.mark.parametrize("day", ["2004-12-31", "2004-02-29"])
@pytest.mark.parametrize("unit", ["mm", "mm/day"])
def test_leap_years_of_365_days(study, day, unit):
    data = climate(2, first=2004)
    daily = data.reindex(time=pd.date_range("2004-01-01", "2005-12-31"), method="ffill").drop_sel(time=day)
    result = study.run(daily.assign(pr=with_units(daily.pr / days(daily), unit)))
    assert totals(result) == expected(data)
    assert said(result, "leap years lack a day")


def test_only_daymet_may_end_on_30_december(study):
    cut = DAILY.isel(time=slice(-1))
    assert study.totals(cut) == expected(DATA.sel(time="2003"))
    assert study.totals(cut.assign_attrs(source="Daymet Software Version 4.0")) == expected(DATA)
    for year in ("2003", "2004"):
        study.tiff(cut.pr.sel(time=year), f"daymet_v4_daily_na_prcp_{year}.tif")
    assert study.totals(DATA.tas, {"path": str(study.folder / "daymet*"), "units": "mm/day"}) == expected(DATA)


@pytest.mark.parametrize(
    "late",
    [
        [DATA.isel(time=slice(12, 18)), DATA.isel(time=slice(17, None))],
        [DATA.isel(time=slice(12, None)).drop_isel(time=4)],
        [DATA.isel(time=slice(12, 14)), in_calendar("noleap").isel(time=slice(14, None))],
        [DATA.isel(time=slice(12, None)).assign(tas=with_units(DATA.tas[12:] + 273, "degC"))],
    ],
)
def test_a_fault_outside_the_period(study, late):
    paths = [study.save(each) for each in (DATA.sel(time="2003"), *late)]
    study.refusal(paths)
    assert study.totals(paths, period=[2003, 2003]) == expected(DATA.sel(time="2003"))


def test_faulty_days_outside_the_period(study):
    paths = [study.save(DAILY.drop_isel(time=600)), study.save(DAILY.isel(time=[500]))]
    assert "`period`" in study.refusal(paths, period=[2004, 2004])
    result = study.run(paths, period=[2003, 2003])
    assert totals(result) == expected(DATA.sel(time="2003"))
    assert not result.manifest["warnings"]


def test_steps_that_do_not_add_up_to_months(study):
    path = study.save(DAILY.assign(pr=with_units(DAILY.pr, "mm/day")).isel(time=slice(None, None, 5)))
    assert "cdo monmean in.nc out.nc" in study.refusal(path)
    outside.output("cdo", "-s", "monmean", path, means := study.path())
    assert study.totals(str(means)) == expected(DATA)
