"""Climate for records, spatial blocks, equal weights, and the ranking of models."""

import numpy as np
import pandas as pd
import pytest

import globalflux
from globalflux import InputError
from globalflux.api._climate import attach_climate
from globalflux.core.choices import Choices
from globalflux.core.notes import Notes
from globalflux.models import CATALOGUE
from globalflux.table.month_before import supply_month_before
from globalflux.table.records import Records
from tests.climate import aridity_index, climate, said, thornthwaite
from tests.field.made_up import records

pytestmark = pytest.mark.usefixtures("undrawn")
FLUX = "flux (gC/m2/d)"
DATA = climate(3)
RECIPE = {"inputs": {"temperature": DATA.tas, "precipitation": DATA.pr}}
CELL = DATA.sel(lat=45, lon=-105)
RAIN = CELL.pr.values


def read(**columns):
    return Records(pd.DataFrame({FLUX: 2.0} | columns), Choices(), Notes(quiet=True))


def test_a_record_takes_its_cells_month_and_its_year_where_the_climate_has_it():
    table = read(lat=50, lon=[-100, 260], year=[2004, 1980], month=1)
    attach_climate(table, RECIPE)
    pet = thornthwaite(DATA).sel(lat=45, lon=-105)
    for name, series in {"temperature": CELL.tas, "precipitation": CELL.pr, "pet": pet}.items():
        assert table.values(name) == pytest.approx([series.values[12], series.values[::12].mean()], rel=1e-5)
    assert table.values("previous_precipitation") == pytest.approx([RAIN[11], RAIN[11::12].mean()])
    assert table.values("aridity_index") == pytest.approx(float(aridity_index(DATA).sel(lat=45, lon=-105)), rel=1e-5)


def test_the_tables_own_columns_come_before_the_climate():
    table = read(lat=50, lon=-100, year=2004, month=[1, 2], precipitation=[7, 9])
    attach_climate(table, RECIPE)
    assert table.values("precipitation").tolist() == [7, 9]
    assert table.values("previous_precipitation") == pytest.approx([RAIN[11], 7])


def test_an_annual_record_takes_the_years_climate():
    frame = pd.DataFrame({"lat": [50], "lon": -100, "year": 2003, "flux (gC/m2/yr)": 500})
    attach_climate(table := Records(frame, Choices(), Notes(quiet=True)), RECIPE)
    assert 12 * table.values("precipitation") == pytest.approx([RAIN[:12].sum()])
    assert table.values("temperature") == pytest.approx(
        [np.average(CELL.tas[:12], weights=CELL.time.dt.days_in_month[:12])]
    )


def test_records_beyond_the_climate_are_told_and_all_of_them_refused():
    north = RECIPE | {"region": {"south": 0, "north": 90, "west": -180, "east": 180}}
    attach_climate(table := read(lat=[50, -50], lon=-100, month=1), north)
    assert np.isnan(table.values("temperature")).tolist() == [False, True]
    assert any("no values for lines" in each for each in table.notes.warnings)
    with pytest.raises(InputError, match="no record lies"):
        attach_climate(read(lat=[-50], lon=-100, month=1), north)


def test_the_month_before_is_the_same_sites_and_is_not_guessed():
    columns = {"site": list("aaabbb"), "year": [2001, 2000, 2001, 2001, 2001, 2001], "month": [1, 12, 3, 1, 1, 2]}
    supply_month_before(table := read(**columns, precipitation=[10, 20, 30, 40, 50, 60]))
    assert table.values("previous_precipitation") == pytest.approx([20, *[np.nan] * 5], nan_ok=True)


def test_all_keeps_its_rows_where_a_named_model_would_lose_some(tmp_path):
    table = records("hashimoto", 360).drop(columns="previous_precipitation")
    table = table.assign(year=2001, month=np.arange(360) // 30 + 1, aridity_index=[np.nan, 1] * 180)
    assert set(globalflux.fit(table, "all", tmp_path).table("fits").n) == {360}
    assert globalflux.fit(table, "hashimoto", tmp_path).table("fits").n[0] == 330


def test_aridity_says_how_to_get_its_index(tmp_path):
    with pytest.raises(InputError, match="--climate builtin"):
        globalflux.fit(records("hashimoto"), "aridity", tmp_path)


def test_copies_of_a_sites_rows_change_nothing_when_sites_weigh_the_same(tmp_path):
    table = records("B", site_noise=0.3)
    plain = globalflux.fit(table, "B", tmp_path / "plain", validate_by="site")
    padded = pd.concat([table, *[table[table.site == 0]] * 20])
    weighted = globalflux.fit(padded, "B", tmp_path / "weighted", validate_by="site", weight_by="site")
    assert weighted.table("parameters").value.tolist() == pytest.approx(plain.table("parameters").value, rel=1e-4)
    scores = ["bias", "rmse", "r2", "cv_rmse"]
    assert weighted.table("fits")[scores].values == pytest.approx(plain.table("fits")[scores].values, abs=1e-4)


def test_a_block_of_coordinates_is_held_out_whole(tmp_path):
    table = records("D", site_noise=0.3).assign(lat=lambda t: 40.5 + t.site, lon=lambda t: 355 - 360 * (t.site % 2))
    errors = []
    for _, own in table.groupby(table.lat // 10):
        rest = table.drop(own.index)
        errors += list(np.polyval(np.polyfit(rest.temperature, rest[FLUX], 1), own.temperature) - own[FLUX])
    found = globalflux.fit(table, "D", tmp_path, validate_blocks=10).table("fits").cv_rmse[0]
    assert found == pytest.approx(np.sqrt(np.mean(np.square(errors))), rel=1e-5)
    with pytest.raises(InputError, match="one 90° block"):
        globalflux.fit(table, "D", tmp_path, validate_blocks=90)


def test_the_report_ranks_by_held_out_error_and_speaks_only_of_what_it_shows(tmp_path):
    result = globalflux.fit(records("B"), "C,A,B", tmp_path, validate_by="site")
    assert result.table("fits")["rank"].tolist() == [3, 2, 1]
    page = result.file("report.html").read_text()
    assert page.index(">B<") < page.index(">A<") < page.index(">C<")
    assert "AIC" not in page
    assert "bootstrap" not in page
    assert result.table("parameters").unit.tolist()[-3:] == ["g C m-2 d-1", "degC-1", "cm month-1"]


@pytest.fixture
def mgrsd(shared):
    return shared / "data/observations/mgrsd_monthly.csv"


def test_the_rival_forms_and_the_logarithmic_r2_on_real_records(mgrsd, tmp_path):
    fits = globalflux.fit(mgrsd, "B-linear,B-quadratic,B-lloyd-taylor,B,A", tmp_path).table("fits").round(3)
    assert fits.rmse[:4].tolist() == [1.599, 1.597, 1.602, 1.623]
    assert (fits.r2_log[4], fits.r2[4]) == (0.404, 0.313)


def test_the_shipped_set_is_made_anew_and_beats_published_b_on_other_blocks(mgrsd, tmp_path):
    result = globalflux.fit(mgrsd, "aridity", tmp_path, climate="builtin", weight_by="site", validate_blocks=10)
    assert result.table("parameters").value.tolist() == pytest.approx(
        list(CATALOGUE["aridity"].resolve().values()), rel=1e-3
    )
    assert said(result, "picked from some 35")
    same_rows = {"P_LastMonth": ">=0"}
    published = globalflux.fit(mgrsd, "B", tmp_path / "B", parameters="all", weight_by="site", where=same_rows)
    assert result.table("fits").cv_rmse[0] < 0.93 * published.table("fits").rmse[0]
