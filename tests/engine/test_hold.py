"""Drivers held at the mean of each calendar month."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.climate import climate, expected, integral, model_b, said, totals

DATA = climate(5)
REMEMBERING = {"model": "hashimoto", "parameters": {"F": 1.7, "a": 0.05, "b": 0.0005, "K": 1.5, "alpha": 0.5}}


def held(data, name):
    means = data[name].groupby("time.month").mean().sel(month=data.time.dt.month).drop_vars("month")
    return data.assign({name: means.assign_attrs(data[name].attrs)})


def holding(*drivers, **keys):
    return {"baseline": {"hold": list(drivers)} | keys}


@settings(max_examples=4)
@given(st.sampled_from([150, 900, 4000, 13_000_000]))
def test_each_driver_is_held_whatever_the_blocks(study, block_size):
    scenarios = {
        "baseline": {},
        "warming_only": {"like": "baseline", "hold": ["precipitation"]},
        "rain_only": {"like": "baseline", "hold": "Temperature"},
    }
    result = study.run(DATA, scenarios=scenarios, block_size=block_size)
    assert totals(result) == expected(DATA)
    assert totals(result, "warming_only") == expected(held(DATA, "pr"))
    assert totals(result, "rain_only") == expected(held(DATA, "tas"))


def test_the_mean_is_of_the_years_of_the_run_and_a_change_comes_after_it(study):
    part = held(DATA.sel(time=slice("2004", "2006")), "tas")
    found = study.totals(DATA, period=[2004, 2006], scenarios=holding("temperature", temperature_change=2))
    assert found == expected(part.assign(tas=part.tas + 2))


def test_a_long_run_is_averaged_in_several_tasks(study):
    data = climate(70, step=90, first=1901)
    assert study.totals(data, scenarios=holding("precipitation")) == expected(held(data, "pr"))


def test_a_rate_of_rain_is_held_as_the_amount_of_the_month(study):
    rate = DATA.assign(pr=(DATA.pr / DATA.time.dt.days_in_month).assign_attrs(units="mm/day"))
    assert study.totals(rate, scenarios=holding("precipitation")) == expected(held(DATA, "pr"))


def test_a_gap_stays_a_gap_and_does_not_spoil_the_mean(study):
    data = DATA.copy(deep=True)
    data.pr[14, 2, 3] = np.nan
    flux = model_b(held(data, "pr")).where(data.pr.notnull())
    assert study.totals(data, scenarios=holding("precipitation")) == pytest.approx(integral(flux), rel=2e-6)


def test_the_rain_of_the_month_before_is_held_too(study):
    steady = held(DATA, "pr")
    found = study.totals(DATA, scenarios=holding("precipitation", **REMEMBERING))
    assert found[1:] == pytest.approx(study.totals(steady, scenarios={"baseline": REMEMBERING})[1:], rel=2e-6)


def test_holding_what_cannot_matter_is_warned_of(study):
    assert said(study.run(DATA, scenarios=holding("lai")), "takes no lai, so holding it has no effect")
    assert said(study.run(DATA, 80, scenarios=holding("precipitation")), "same in every year")


def test_an_unknown_driver_is_refused(study):
    assert "precipitation" in study.refusal(DATA, scenarios=holding("precip"))
