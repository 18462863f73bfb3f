"""Every number in a comparison's files, against a calculation that shares no code with the package."""

import numpy as np
import pytest
import rasterio
import xarray as xr

from tests.comparison import made_up
from tests.comparison.made_up import DAILY, STATIONS, YEARS, ZONES


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return made_up.finished(tmp_path_factory.getbasetemp()).result


def close(expected):
    return pytest.approx(expected, rel=2e-5, abs=1e-6)


def rows(result, table, *keys):
    return result.table(table).set_index(list(keys)).to_dict("index")


def test_every_zones_npp_ratio_and_heterotrophic_part(result):
    table = rows(result, "npp", "scenario", "zoning", "zone")
    assert set(table) == {(name, zoning, zone) for name in DAILY for zoning in ZONES for zone in ZONES[zoning]}
    for (name, zoning, zone), row in table.items():
        expected = made_up.npp_zones(name, zoning).loc[zone].to_dict()
        del expected["npp_minus_heterotrophic_pgc"]  # nearly 0 in places, so it is held to its two terms
        assert {column: row[column] for column in expected} == close(expected)
        balance = pytest.approx(row["npp_pgc"] - row["heterotrophic_pgc"], abs=1e-7)
        assert row["npp_minus_heterotrophic_pgc"] == balance


def test_respiration_is_regressed_on_npp_without_ice_and_unclassified_land(result):
    table, counts = rows(result, "npp_regression", "scenario", "zoning"), {"biome": 4, "latitude": 6}
    assert set(table) == {(name, zoning) for name in DAILY for zoning in counts}
    for (name, zoning), row in table.items():
        line = made_up.npp_line(name, zoning)
        assert [row[key] for key in ("n", "slope", "intercept", "r2")] == close(
            [counts[zoning], line.slope, line.intercept, line.rvalue**2]
        )


@pytest.mark.parametrize("kind", made_up.NPP_MAPS)
def test_the_rasters_against_npp(result, kind):
    for name in DAILY:
        expected, stem = made_up.npp_map(name, kind).transpose("lat", "lon"), f"compare/{name}_{kind}"
        variable = {"npp_ratio": "ratio", "npp_difference": "difference", "heterotrophic": "heterotrophic_respiration"}
        netcdf = xr.load_dataset(result.file(f"{stem}.nc"))[variable.get(kind, kind)].sel(
            lat=expected.lat, lon=expected.lon
        )
        with rasterio.open(result.file(f"{stem}.tif")) as file:
            assert tuple(file.bounds) == (-180, -90, 180, 90)
            tiff = file.read(1, masked=True).filled(np.nan)
        for values in (netcdf, tiff):
            np.testing.assert_allclose(values, expected, rtol=1e-5, atol=1e-3)


def test_each_record_is_paired_with_its_cell_and_year(result):
    for name in DAILY:
        pairs, expected = result.table("pairs").query("scenario == @name"), made_up.pairs(name)
        for column in ("latitude", "longitude", "year", "observed", "modelled", "residual"):
            assert pairs[column].tolist() == pytest.approx(expected[column].tolist(), abs=1e-3), column
        for column in ("zone_biome", "zone_latitude"):
            assert pairs[column].tolist() == expected[column].tolist()
        assert pairs.line.tolist() == list(expected.index + 2)
        assert pairs.same_year.tolist() == expected.year.isin(YEARS).tolist()


def test_every_zones_skill(result):
    table = rows(result, "skill", "scenario", "zoning", "zone")
    assert set(table) == {(name, zoning, zone) for name in DAILY for zoning in ZONES for zone in ZONES[zoning]}
    for key, row in table.items():
        expected = made_up.skill(*key)
        assert {column: row[column] for column in expected} == pytest.approx(expected, rel=2e-5, abs=1e-4)


def test_each_stations_season_stands_beside_its_belts(result):
    table = rows(result, "co2", "scenario", "station", "month")
    assert len(table) == len(DAILY) * len(STATIONS) * 12
    for name in DAILY:
        for station, (belt, ppm) in STATIONS.items():
            months = [table[name, station, month] for month in range(1, 13)]
            assert {(row["zone"], row["station_years"]) for row in months} == {(belt, "1991-1994")}
            assert [row["total_pgc"] for row in months] == close(made_up.season(name, belt))
            assert [row["co2_anomaly_ppm"] for row in months] == close(ppm)


def test_trends_and_sensitivities(result):
    table = rows(result, "trend", "scenario")
    for name in DAILY:
        trend, sensitivity, detrended = made_up.slopes(name)
        expected = {
            "years": len(YEARS),
            "trend_pgc_per_year": trend.slope,
            "trend_pgc_per_year_se": trend.stderr,
            "sensitivity_pgc_per_degc": sensitivity.slope,
            "sensitivity_pgc_per_degc_se": sensitivity.stderr,
            "detrended_sensitivity_pgc_per_degc": detrended.slope,
        }
        assert {column: table[name][column] for column in expected} == close(expected)


def test_the_detrended_sensitivitys_error_is_that_of_a_regression_on_temperature_and_year(result):
    for name, row in rows(result, "trend", "scenario").items():
        error = made_up.slopes(name)[2].stderr * np.sqrt((len(YEARS) - 2) / (len(YEARS) - 3))
        assert row["detrended_sensitivity_pgc_per_degc_se"] == close(error)
