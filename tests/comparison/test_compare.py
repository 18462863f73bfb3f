import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

import globalflux
from globalflux import InputError
from tests import outside
from tests.climate import areas, climate, days, fraction, model_b, totals, with_units
from tests.command_line import command

pytestmark = pytest.mark.usefixtures("undrawn")

DATA = climate(4)
FLUX = (model_b(DATA) * days(DATA)).groupby("time.year").sum()
NPP = with_units(200 + 600 * fraction(seed=7), "g C m-2 yr-1").rename("npp")


@pytest.fixture
def run(study):
    return study.run(DATA, land=fraction().clip(0.05).where(DATA.lat > -60, 0), formats=["netcdf"], block_size=1000)


def whole(result, name):
    return result.table(name).query("zoning == 'global'").iloc[0]


def pg(flux, where=True):
    return pytest.approx(
        float((flux * areas(DATA) * fraction().clip(0.05)).where(DATA.lat > -60).where(where).sum()) * 1e-9, rel=1e-5
    )


def test_npp_on_the_land_that_both_cover(study, run):
    result = globalflux.compare(run, npp=study.save(NPP.where(NPP.lon > 0)))
    row = whole(result, "npp")
    assert (row.soil_respiration_pgc, row.npp_pgc) == (pg(FLUX.mean("year"), NPP.lon > 0), pg(NPP, NPP.lon > 0))
    assert row.ratio == pytest.approx(row.soil_respiration_pgc / row.npp_pgc)
    assert result.table("npp").query("zoning == 'latitude'").npp_pgc.sum() == pytest.approx(row.npp_pgc)
    place = {"lat": 45, "lon": 75}
    ratio = float(FLUX.mean("year").sel(place) / NPP.sel(place))
    assert float(xr.load_dataset(result.file("compare/baseline_npp_ratio.nc")).ratio.sel(place)) == pytest.approx(
        ratio, rel=1e-5
    )
    with rasterio.open(result.file("compare/baseline_npp_difference.tif")) as file:
        assert next(file.sample([(75, 45)]))[0] == pytest.approx((ratio - 1) * float(NPP.sel(place)), rel=1e-4)
    assert "All tests passed" in outside.output(
        "compliance-checker", "--test=cf:1.8", "-c", "strict", result.file("compare/baseline_npp_ratio.nc")
    )


def test_monthly_npp_is_matched_by_year(study, run):
    later = DATA.time.sel(time=slice("2005", None))
    monthly = with_units((NPP / 365 / 86400 / 1000).expand_dims(time=later), "kg m-2 s-1")
    row = whole(globalflux.compare(run, npp=study.save(monthly)), "npp")
    assert (row.soil_respiration_pgc, row.npp_pgc) == (pg(FLUX.sel(year=[2005, 2006]).mean("year")), pg(NPP))


def test_one_map_named_by_its_year_meets_that_year(study, run):
    row = whole(globalflux.compare(run, npp=study.tiff(NPP, "NPP_2004.tif"), units="gC/m2/yr"), "npp")
    assert row.soil_respiration_pgc == pg(FLUX.sel(year=2004))
    with pytest.raises(InputError, match="another quantity"):
        globalflux.compare(run, npp=study.tiff(NPP, "GPP_2004.tif"), units="gC/m2/yr")


def test_fine_modis_npp_with_fill_codes_and_dry_matter(study):
    run = study.run(DATA)
    fine = xr.full_like(fraction(10), 5000, "i2").where(fraction(10).lon % 30 > 10, 32765).astype("i2")
    row = whole(globalflux.compare(run, npp=study.tiff(fine), units="kg DM m-2 yr-1", scale=1e-4), "npp")
    assert (row.npp_gc_m2, row.area_km2) == pytest.approx((225, float(areas(DATA).sum()) * 2 / 3))


def test_npp_that_contradicts_its_label_leaves_the_run_whole(study, run):
    before = (run.path / "run.json").read_text()
    refused = command("compare", run.path, "--npp", study.save(with_units(NPP, "kg m-2 s-1")))
    assert (refused.returncode, "contradict" in refused.stderr, "--units gC/m2/yr" in refused.stderr) == (2, True, True)
    with pytest.raises(InputError, match="contradict"):
        globalflux.compare(run, npp=study.save(with_units(NPP / 1000, "gC/m2/yr")))
    assert (run.path / "run.json").read_text() == before and not (run.path / "npp.csv").exists()


def test_the_miami_model_stands_in(builtin_run):
    assert whole(builtin_run, "support/npp").npp_pgc == pytest.approx(59.3, abs=0.06)
    page = builtin_run.file("report.html").read_text()
    assert "Miami model" in page and "1,027" in page and "not a carbon balance" in page


def test_annual_observations(study, run):
    cell = FLUX.sel(lat=45, lon=15)
    table = pd.DataFrame(
        [
            ("=a", 50, 10, 2004.5, 500),
            ("<b>", 31, 29, 1990, 600),
            ("c", 40, 20, 2006, 900),
            ("sea", -70, 0, 2004, 1),
            ("typo", 95, 0, 2004, 1),
        ],
        columns=["site", "lat", "lon", "year", "flux (gC/m2/yr)"],
    )
    result = globalflux.compare(run, observations=table)
    modelled, observed = np.array([cell.sel(year=2004), cell.mean(), cell.sel(year=2006)]), np.array([500, 600, 900])
    pairs, row = result.table("pairs"), whole(result, "skill")
    assert (pairs.site.tolist(), pairs.same_year.tolist()) == (["=a", "<b>", "c"], [True, False, True])
    assert pairs.modelled.to_numpy() == pytest.approx(modelled, rel=1e-5)
    by_hand = [
        3,
        np.mean(modelled - observed),
        np.sqrt(np.mean((modelled - observed) ** 2)),
        np.corrcoef(modelled, observed)[0, 1] ** 2,
    ]
    assert row[["n", "bias", "rmse", "r2", "slope", "intercept"]].tolist() == pytest.approx(
        [*by_hand, *np.polyfit(observed, modelled, 1)], rel=1e-3
    )
    assert result.table("unmatched").reason.tolist() == ["in the sea", "missing or impossible coordinates"]
    assert ",'=a," in result.file("pairs.csv").read_text()


def test_monthly_observations(run):
    table = pd.DataFrame(
        {"lat": 45, "lon": 375 - 360, "year": [2004, 1990], "month": ["Feb", "Jul"], "flux (gC/m2/d)": [1, 2]}
    )
    cell = model_b(DATA).sel(lat=45, lon=15)
    assert globalflux.compare(run, observations=table).table("pairs").modelled.tolist() == pytest.approx(
        [float(cell[13]), float(cell[6::12].mean())], rel=1e-5
    )


def station(study):
    months = np.delete(np.arange(120), [5, 40, 41])
    co2 = 350 + 0.1 * months + 0.0003 * months**2 + 6 * np.cos(2 * np.pi * months / 12)
    lines = "".join(
        f"XYZ {1990 + month // 12}  {month % 12 + 1} {value:.2f}\n" for month, value in zip(months, co2, strict=True)
    )
    (path := study.path("co2.txt")).write_text("# site_latitude : 71.3\n# data_fields: site year month value\n" + lines)
    return path


def test_the_season_of_co2(study, run):
    table = globalflux.compare(run, co2=station(study)).table("co2")
    assert (set(table.zone), set(table.station)) == ({"60N-90N"}, {"XYZ"})
    assert table.co2_anomaly_ppm.to_numpy() == pytest.approx(6 * np.cos(2 * np.pi * np.arange(12) / 12), abs=0.03)
    assert table.total_pgc.sum() == pytest.approx(totals(run, zone="60N-90N").mean())


def test_a_recipes_section_is_the_same_as_the_command(study, run):
    section = {"npp": study.save(NPP), "co2": str(station(study))}
    globalflux.compare(run, npp=section["npp"])
    afterwards = globalflux.compare(run, co2=section["co2"])
    at_once = globalflux.run(run.manifest["recipe"] | {"compare": section}, study.path("again"))
    for name in ("npp", "co2"):
        pd.testing.assert_frame_equal(afterwards.table(name), at_once.table(name), rtol=1e-6)
    assert globalflux.run(run.manifest["recipe"], run.path).manifest == afterwards.manifest


def test_trend_and_sensitivity(study):
    warming = np.array([0, 0.5, 0.2, 0.9, 1.0])
    data = climate(5, first=2001)
    data = data.assign(tas=with_units(0 * data.tas + 10 + np.repeat(warming, 12)[:, None, None], "degC"))
    result = study.run(data, 100, report=True)
    row, total = result.table("trend").iloc[0], totals(result)
    assert row.trend_pgc_per_year == pytest.approx(np.polyfit(range(5), total, 1)[0])
    assert row.sensitivity_pgc_per_degc == pytest.approx(np.polyfit(warming, total, 1)[0], rel=1e-4)
    assert "Through time" in result.file("report.html").read_text()


def test_the_references_and_the_page_in_a_browser(shared, paper_run, tmp_path, drawn):
    data = shared / "data"
    with pytest.raises(InputError, match="contradict"):
        globalflux.compare(paper_run, npp=data / "npp/*.nc")
    result = globalflux.compare(
        paper_run,
        npp=data / "npp/*.nc",
        units="gC/m2/yr",
        observations=data / "observations/srdb-data.csv",
        co2=sorted(data.glob("co2/*.txt")),
    )
    npp, skill = (
        result.table(name).query("scenario == 'model_b' and zone == 'all'").iloc[0] for name in ("npp", "skill")
    )
    assert (round(npp.soil_respiration_pgc, 2), round(npp.npp_pgc, 2), round(npp.ratio, 3)) == (75.25, 57.45, 1.310)
    assert (skill.n, round(skill.bias), round(skill.rmse), round(skill.r2, 3)) == (4190, -175, 506, 0.158)
    assert set(result.table("co2").zone) == {"60N-90N", "0-30N"}
    outside.assert_opens_in_a_browser(result.file("report.html"), tmp_path)
