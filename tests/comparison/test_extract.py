import csv
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import globalflux
from globalflux import InputError
from tests.climate import Study, climate, climatology, fraction, model_b
from tests.command_line import command

DATA = climate()
DATA = DATA.where((DATA.lon != 45) & ((DATA.lon != 75) | (DATA.time.dt.month != 2)))
CELL = model_b(DATA).sel(lat=45, lon=-15).values
SITE = pd.DataFrame({"site": ["a"], "lat": 50, "lon": -10})
BOTH_MODELS = {"baseline": {}, "annual": {"model": "raich-schlesinger"}}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    land = xr.ones_like(fraction()).where(DATA.lat != 15, 0)
    return Study(tmp_path_factory.mktemp("run")).run(
        DATA, land=land, formats=["netcdf"], region={"south": -30}, block_size=500
    )


def test_the_command_keeps_every_row_and_cell_as_written(run, tmp_path):
    rows = ["007;50,50;-10,0;=1+1", "east;50;350;", "edge;60;-30;", "sea;10;0;", "far;-50;0;", "only a name;;;"]
    rows += ["dry;50;40;", "typo;95;0;", "last;NA;NA;"]
    (table := tmp_path / "sites.csv").write_text("\n".join(["site;lat;lon;@note", *rows]))
    done = command("extract", run.path, table, "--out", out := tmp_path / "values.csv")
    assert done.returncode == 0 and "1 in the sea" in done.stderr
    header, first, *_ = csv.reader(out.read_text().splitlines())
    assert header == ["site", "lat", "lon", "'@note", "scenario", "year", "month", "flux_gc_m2_d", "problem"]
    assert first[:7] == ["007", "50,50", "-10,0", "'=1+1", "baseline", "2003", "1"]
    values = pd.read_csv(out, dtype={"site": str})
    assert values.flux_gc_m2_d[:72].to_numpy() == pytest.approx(np.tile(CELL, 3), rel=1e-5)
    assert values.problem[:72].isna().all() and values.flux_gc_m2_d[72:].isna().all()
    assert list(zip(values.site[72:], values.problem[72:], strict=True)) == [
        ("sea", "in the sea"),
        ("far", "outside the run's grid"),
        ("only a name", "missing or impossible coordinates"),
        ("dry", "on land without data"),
        ("typo", "missing or impossible coordinates"),
        ("last", "missing or impossible coordinates"),
    ]


def test_a_month_without_data_says_so(run):
    values = globalflux.extract(run, SITE.assign(lon=70))
    assert values[values.flux_gc_m2_d.isna()][["month", "problem"]].values.tolist() == [[2, "no data at that time"]] * 2


def test_own_dates_are_kept_and_can_be_matched(run):
    table = pd.DataFrame({"y": 50, "x": -10, "year": [2004, 1990, 2003], "month": "Feb", "scenario": ["a", "b", "c"]})
    options = {"columns": {"latitude": "y", "longitude": "x"}, "where": {"scenario": ["a", "b"]}}
    values = globalflux.extract(run, table, **options)
    assert list(values)[2:8] == ["year_in_table", "month_in_table", "scenario_in_table", "scenario", "year", "month"]
    assert (values.year_in_table.tolist(), set(values.year)) == ([2004] * 24 + [1990] * 24, {2003, 2004})
    matched = globalflux.extract(run, table, match_dates=True, **options)
    assert matched.flux_gc_m2_d.tolist() == pytest.approx([CELL[13], np.nan], rel=1e-5, nan_ok=True)
    assert matched.problem.tolist() == ["", "its date is missing or not in the run"]
    with pytest.raises(InputError, match="no year, month or date"):
        globalflux.extract(run, SITE, match_dates=True)


def test_a_column_for_each_collar_stays_so(run):
    table = SITE.assign(**{"collar 1": 2.5, "collar 2": 3.5})
    pd.testing.assert_frame_equal(globalflux.extract(run, table).iloc[:1, :5], table, check_dtype=False)


@pytest.mark.parametrize(
    ("data", "kind", "years", "lengths"),
    [
        (climatology(), "netcdf", [pd.NA], [365]),
        (DATA, "zarr", [2003, 2004], [365, 366]),
        (DATA.convert_calendar("360_day", align_on="date"), "netcdf", [2003, 2004], [360, 360]),
    ],
)
def test_a_climatology_has_no_year_and_an_annual_model_no_month(study, data, kind, years, lengths):
    one_cell = {"west": -30, "east": 0, "south": 30, "north": 60}
    run = study.run(data, formats=[kind], scenarios=BOTH_MODELS, region=one_cell)
    values = globalflux.extract(run, SITE)
    monthly, annual = (values[values.scenario == name] for name in BOTH_MODELS)
    assert monthly.flux_gc_m2_d.to_numpy() == pytest.approx(model_b(data).sel(lat=45, lon=-15).values, rel=1e-5)
    assert monthly.year.tolist()[::12] == annual.year.tolist() == years and annual.month.isna().all()
    means = run.annual.query("scenario == 'annual' and zone == 'all'").mean_gc_m2.to_numpy()
    assert annual.flux_gc_m2_d.to_numpy() == pytest.approx(means / lengths, rel=1e-6)


@pytest.mark.parametrize("formats", [[], ["geotiff"]])
def test_a_run_without_monthly_fields_is_refused(study, formats):
    with pytest.raises(InputError, match="netcdf or zarr"):
        globalflux.extract(study.run(DATA, formats=formats), SITE)


def test_each_member_of_an_ensemble_on_its_own_grid(study):
    members = {"coarse": DATA, "fine": climate(1, 20, 2010)}
    climates = {
        name: dict.fromkeys(("temperature", "precipitation"), study.save(each)) for name, each in members.items()
    }
    recipe = study.recipe(None, formats=["netcdf"], climates=climates)
    recipe["inputs"] = {"land_fraction": 1, "wetland_fraction": 0}
    values = globalflux.extract(globalflux.run(recipe, study.path("out")), SITE.assign(lat=45))
    assert values.member.tolist() == ["coarse"] * 24 + ["fine"] * 12
    fine = model_b(members["fine"]).sel(lat=40, lon=-10)
    assert values.flux_gc_m2_d.to_numpy() == pytest.approx(np.r_[CELL, fine], rel=1e-5)


def test_a_released_run(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "releases/b6b01d6/run", tmp_path / "run")
    series = xr.load_dataset(folder / "warmer.nc").soil_respiration.stack(cell=["lat", "lon"]).dropna("cell")[:, 0]
    values = globalflux.extract(folder, SITE.assign(lat=float(series.lat), lon=float(series.lon)))
    assert values.query("scenario == 'warmer'").flux_gc_m2_d.to_numpy() == pytest.approx(series.values, rel=1e-6)


def test_nothing_is_overwritten_unasked_and_no_input_ever(run, tmp_path):
    SITE.to_csv(table := tmp_path / "sites.csv", index=False)
    (link := tmp_path / "link.csv").symlink_to(table)
    (out := tmp_path / "mine.csv").write_text("mine")
    for taken in (table, link, run.path / "annual.csv"):
        with pytest.raises(InputError, match="never replaced"):
            globalflux.extract(run, table, taken, overwrite=True)
    for target, words in (
        (out, "--overwrite"),
        (tmp_path / "values.xlsx", "CSV"),
        (out / "a.csv", "cannot be written"),
    ):
        with pytest.raises(InputError, match=words):
            globalflux.extract(run, table, target)
    assert out.read_text() == "mine" and len(list(tmp_path.iterdir())) == 3
    globalflux.extract(run, table, out, overwrite=True)
    assert len(globalflux.extract(run, table, out)) == len(pd.read_csv(out)) == 24


@pytest.mark.parametrize("swapped", [False, True])
def test_swapped_coordinates_that_land_in_antarctica_are_doubted(study, caplog, swapped):
    run = study.run(climatology(), formats=["netcdf"])
    places = {"lat": [42.54, -2.61], "lon": [-72.17, -60.21]}
    sites = pd.DataFrame(dict(zip(["lon", "lat"], places.values(), strict=True)) if swapped else places)
    assert globalflux.extract(run, sites).flux_gc_m2_d.notna().all()
    assert ("2 of 2 rows lie in or near Antarctica" in caplog.text) == swapped
