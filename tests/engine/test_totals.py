import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import globalflux
from globalflux.engine import gather, kernel, unpack
from globalflux.raster import layer
from tests.climate import areas, climate, days, expected, fraction, integral, model_b, model_d, said, totals

DATA = climate(3, step=10)
LAND = fraction(5)
SCENARIOS = {
    "baseline": {},
    "changed": {"model": "A", "temperature_change": 2, "precipitation_factor": 0.9, "disturbed_fraction": 0.3},
    "annual": {"model": "raich-schlesinger"},
}


@pytest.fixture
def keys(study):
    classes = (fraction(6, seed=5) * 4).astype("i2").rename("biome")
    zones = {"biome": study.save(classes, encoding={"biome": {"_FillValue": 0}})}
    return {
        "land": study.save(LAND),
        "wetland": study.save(fraction(4, most=0.5)),
        "zones": zones,
        "scenarios": SCENARIOS,
    }


def with_gaps():
    return DATA.where(np.random.default_rng(2).random(DATA.tas.shape) > 0.02).where(DATA.lat > -70)


def test_zones_add_up_to_the_globe(study, keys):
    result = study.run(with_gaps(), **keys)
    for table, when in ((result.annual, ["year"]), (result.monthly, ["year", "month"])):
        sums = table.groupby(["zoning", "scenario", *when])[["total_pgc", "area_km2", "missing_km2"]].sum()
        for zoning in ("latitude", "biome"):
            pd.testing.assert_frame_equal(sums.loc[zoning], sums.loc["global"], rtol=1e-8)
    whole = result.annual.query("zone == 'all'")
    assert (whole.area_km2 + whole.missing_km2).to_numpy() == pytest.approx(float((areas(LAND) * LAND).sum()))


def test_the_written_field_integrates_to_the_table(study, keys):
    result = study.run(with_gaps(), formats=["netcdf", "zarr"], block_size=5000, **keys)
    land_m2 = xr.load_dataset(result.path / "support/land_area.nc").land_area
    for name in SCENARIOS:
        field = result.open(name)
        length = field.time_bnds.diff("bnds").squeeze("bnds") / np.timedelta64(1, "D")
        grams = (field.soil_respiration.astype(float) * length * land_m2).sum(["lat", "lon"]).groupby("time.year").sum()
        assert grams.values / 1e15 == pytest.approx(totals(result, name), rel=1e-6)
        xr.testing.assert_equal(xr.open_zarr(result.path / f"{name}.zarr", decode_coords="all"), field)


@pytest.mark.parametrize("block_size", [500, 3000, 16_000])
def test_chunking_changes_no_total(study, keys, block_size):
    path = study.save(with_gaps())
    whole, cut = (study.run(path, formats=["netcdf"], block_size=size, **keys) for size in (10**7, block_size))
    pd.testing.assert_frame_equal(cut.monthly, whole.monthly, rtol=1e-8)
    pd.testing.assert_frame_equal(cut.annual, whole.annual, rtol=1e-7)
    xr.testing.assert_allclose(cut.open("changed"), whole.open("changed"), rtol=1e-6)


@pytest.mark.parametrize(("months", "steps"), [(slice(0, 29), 12), (slice(3, 29), 1)])
def test_thin_bands_are_written_a_year_to_a_chunk(study, months, steps):
    data = climate(3).isel(time=months)
    result = study.run(data, formats=["netcdf", "zarr"], block_size=900)
    for field in (result.open("baseline"), xr.open_zarr(result.path / "baseline.zarr")):
        assert field.soil_respiration.encoding["preferred_chunks"]["time"] == steps
        np.testing.assert_allclose(field.soil_respiration, model_b(data), rtol=1e-5)


def test_each_block_runs_once_and_reads_each_value_once(study, keys, monkeypatch):
    blocks, read = [], []
    compute, original_read = kernel.compute_block, layer.Layer.read

    def counted_read(self, slots, cells, tally):
        read.append(len(slots) * len(cells) * bool(blocks) * (self.variable == "tas"))
        return original_read(self, slots, cells, tally)

    monkeypatch.setattr(kernel, "compute_block", lambda work, block: (blocks.append(block), compute(work, block)))
    monkeypatch.setattr(layer.Layer, "read", counted_read)
    study.run(DATA, formats=["netcdf", "zarr", "geotiff"], block_size=3000, **keys)
    assert len(blocks) == len(set(blocks)) == 9
    assert sum(read) == len(DATA.time) * int((LAND.coarsen(lat=2, lon=2).max() > 0).sum())


def test_blocks_follow_chunks_along_time(study):
    encoding = {name: {"zlib": True, "chunksizes": (120, 3, 36)} for name in DATA}
    path = study.save(climate(10, step=10), encoding=encoding)
    assert globalflux.dry_run(study.recipe(path), block_size=16_000).blocks == "6 blocks of up to 120 months by 3 rows"


def test_chunks_too_large_for_a_block_are_inflated_once(study, monkeypatch):
    tiles, original = [], unpack.Tile.unpack
    monkeypatch.setattr(unpack.Tile, "unpack", lambda tile: (tiles.append(tile), original(tile)))
    path = study.save(DATA, encoding={name: {"zlib": True, "chunksizes": (20, 18, 30)} for name in DATA})
    assert study.totals(path, block_size=900, period=[2004, 2005]) == expected(DATA.sel(time=slice("2004", None)))
    assert len(tiles) == 2 * 4


def test_wetland_in_a_few_cells(study):
    wet = fraction(10).where(fraction(10) > 0.9, 0)
    assert 0 < (wet > 0).mean() < 0.2
    flux = wet * model_d(DATA) + (1 - wet) * model_b(DATA)
    assert study.totals(DATA, wetland=wet) == pytest.approx(integral(flux), rel=2e-6)


def test_scenarios_by_hand(study):
    result = study.run(
        DATA, scenarios=SCENARIOS | {"changed": {"temperature_change": -1.05, "precipitation_factor": 0.9}}
    )
    assert totals(result, "changed") == expected(DATA.assign(tas=DATA.tas - 1.05, pr=DATA.pr * 0.9))
    by_year = {
        name: array.groupby("time.year").sum()
        for name, array in {"t": DATA.tas * days(DATA), "p": DATA.pr, "d": days(DATA)}.items()
    }
    mean = by_year["t"] / by_year["d"]
    annual = (9.26 * mean + 0.0127 * mean * by_year["p"] + 289).clip(min=0)
    assert totals(result, "annual") == pytest.approx((annual * areas(DATA)).sum(["lat", "lon"]).values * 1e-9, rel=1e-6)
    assert "annual" not in set(result.monthly.scenario)


def test_belts_split_cells_by_area(study):
    data = climate(step=36)
    assert totals(study.run(data), zone="0-30N") == pytest.approx(
        integral(
            model_b(data),
            (data.lat == 0) / 2
            + (data.lat == 36) * (0.5 - np.sin(np.radians(18))) / np.ptp(np.sin(np.radians([18, 54]))),
        ),
        rel=1e-6,
    )


def test_an_annual_area_is_the_day_weighted_mean(study):
    data = climate(1)
    data.pr[1, :3] = np.nan
    result = study.run(data)
    assert result.annual.missing_km2[0] == pytest.approx(float(areas(data).sum()) / 2 * 28 / 365)
    assert said(result, "not in 2003-02")


def test_nothing_to_compute(study):
    assert "no land" in study.refusal(DATA, land=0)
    assert "no land cell has all" in study.refusal(DATA.tas.where(DATA.lat > 0), DATA.pr.where(DATA.lat < 0))


def test_tables_are_the_same_when_zones_are_written_in_groups(study, monkeypatch):
    zones = {"z": study.save(LAND.copy(data=np.arange(LAND.size).reshape(LAND.shape) % 23).rename("zone"))}
    scenarios = {"a": {"disturbed_fraction": 0}, "b": {"like": "a", "disturbed_fraction": 0.5}}
    whole = study.run(DATA, zones=zones, scenarios=scenarios, block_size=3000)
    monkeypatch.setattr(gather, "ROWS_IN_A_GROUP", 1)
    grouped = study.run(DATA, zones=zones, scenarios=scenarios, block_size=3000)
    for name in (name for name in whole.manifest["files"] if name.endswith(".csv")):
        assert grouped.file(name).read_text() == whole.file(name).read_text()


def test_each_block_has_its_own_cells_with_data(study):
    data, land = climate(6), fraction()
    data = data.where(data.lon != xr.where(data.time.dt.year < 2006, -165, 15))
    with dask.config.set(num_workers=1):  # two blocks of three years, one after the other
        assert study.totals(data, land=land, block_size=36 * 6 * 12) == expected(data, land)
