"""An input that changes behind its name is another run. The same bytes, fetched again, are the same run."""

import os
import shutil
import zipfile
from pathlib import Path

import pytest
import rasterio.shutil

import globalflux
from globalflux.raster.fetch import fingerprint
from globalflux.raster.fetch.cache import cache_folder
from tests.climate import climate, expected, fraction, totals

DATA = climate(1)
WARMER = DATA.assign(tas=DATA.tas.copy(data=DATA.tas.values + 5))
AS_TIFF = {"units": "degC", "start": "2003-01"}


def in_zip(study, server, data):
    with zipfile.ZipFile(path := study.path("t.zip"), "w") as archive:
        archive.write(study.save(data.tas), "t.nc")
    os.utime(path, (1e9, 1e9))
    return str(path)


def in_zarr(study, server, data):
    data.tas.to_zarr(path := server.folder / "t.zarr", mode="w", zarr_format=2)
    return str(path)


def in_remote_zarr(study, server, data):
    return f"{server.url}/{Path(in_zarr(study, server, data)).name}"


def behind_a_vrt(study, server, data):
    source = study.tiff(data.tas, "t.tif")
    if not (outer := study.path("outer.vrt")).exists():
        rasterio.shutil.copy(source, inner := study.path("inner.vrt"), driver="VRT")
        outer.write_text(inner.read_text().replace("t.tif", "inner.vrt"))
    return {"path": str(outer)} | AS_TIFF


def in_a_sidecar(study, server, data):
    if not (path := study.path("t.tif")).exists():
        study.tiff(DATA.tas, "t.tif")
    offset = f"<Offset>{float((data.tas - DATA.tas).mean())}</Offset><Scale>1</Scale>"
    bands = "".join(f'<PAMRasterBand band="{band}">{offset}</PAMRasterBand>' for band in range(1, 13))
    study.path("t.tif.aux.xml").write_text(f"<PAMDataset>{bands}</PAMDataset>")
    return {"path": str(path)} | AS_TIFF


def behind_a_query(study, server, data):
    server.routes[target := f"/get?id={len(server.routes)}"] = study.save(data.tas)
    return server.url + target


@pytest.mark.parametrize("place", [in_zip, in_zarr, in_remote_zarr, behind_a_vrt, in_a_sidecar, behind_a_query])
def test_a_change_behind_the_name(study, server, place):
    rain, out = study.save(DATA.pr), study.path("out")
    assert totals(globalflux.run(study.recipe(place(study, server, DATA), rain), out)) == expected(DATA)
    recipe = study.recipe(place(study, server, WARMER), rain)
    with pytest.raises(globalflux.InputError, match="different run"):
        globalflux.run(recipe, out)
    assert totals(globalflux.run(recipe, out, overwrite=True)) == expected(WARMER)


def test_it_matters_which_scenario_reads_which_query(study, server):
    for number in (1, 2):
        server.routes[f"/get?id={number}"] = study.save(fraction(seed=number))
    path = study.save(DATA)

    def identity(*numbers):
        scenarios = {f"s{n}": {"wetland_fraction": f"{server.url}/get?id={each}"} for n, each in enumerate(numbers)}
        return study.run(path, scenarios=scenarios).manifest["id"]

    assert len({identity(1, 2, 1), identity(1, 2, 2), identity(2, 2, 1)}) == 3


@pytest.mark.parametrize("etags", [True, False])
def test_the_same_bytes_fetched_again(study, server, monkeypatch, etags):
    monkeypatch.setattr(fingerprint, "HASH_WHOLE_UP_TO", 0)  # as for a large file
    server.etags, found = etags, set()
    study.save(DATA, "served/in.nc")
    for token in "ab":
        found.add(study.run(f"{server.url}/in.nc?token={token}").manifest["id"])
        shutil.rmtree(cache_folder())
    assert len(found) == 1


def test_the_same_files_packed_again(study, monkeypatch):
    monkeypatch.setattr(fingerprint, "HASH_WHOLE_UP_TO", 0)
    path, found = study.save(DATA), set()
    for method in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        with zipfile.ZipFile(packed := study.path("in.zip"), "w", method) as archive:
            archive.write(path, "in.nc")
        found.add(study.run(str(packed)).manifest["id"])
    assert len(found) == 1
