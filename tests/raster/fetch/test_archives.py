"""Files that are still packed."""

import gzip
import io
import shutil
import tarfile
import zipfile
from pathlib import Path

import pytest

from globalflux import InputError
from globalflux.core.notes import Notes
from globalflux.raster.fetch.cache import cache_folder
from globalflux.raster.fetch.find import find_files
from tests.climate import climate, expected

DATA = climate(1)


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, each in members.items():
            archive.writestr(name, each)
    return content.getvalue()


def tarred(members):
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w:gz") as archive:
        for name, each in members.items():
            (member := tarfile.TarInfo(name)).size = len(each)
            archive.addfile(member, io.BytesIO(each))
    return content.getvalue()


def saved(study, name, content):
    (path := study.path(name)).write_bytes(content)
    return str(path)


@pytest.mark.parametrize(
    ("name", "pack"),
    [
        ("cru.dat.nc.gz", lambda t, p: gzip.compress(t)),
        ("download.nc", lambda t, p: zipped({"avgua.nc": t, "avgad.nc": p})),
        ("all.tar.gz", lambda t, p: tarred({"a/t.nc": t, "README": b"Cite us.", "a/._t.nc": b"\0\5"})),
        ("nested.zip", lambda t, p: zipped({"inner.zip": zipped({"t.nc.gz": gzip.compress(t)}), "terms.pdf": b"\0"})),
    ],
)
def test_archives_are_known_by_their_content(study, name, pack):
    content = pack(*(Path(study.save(DATA[each])).read_bytes() for each in ("tas", "pr")))
    assert study.totals(saved(study, name, content), DATA.pr) == expected(DATA)


def test_prisms_zips_with_sidecars_and_station_lists(study):
    for month in range(12):
        stem = f"PRISM_ppt_stable_4kmM3_2003{month + 1:02}_bil"
        study.tiff(DATA.pr[month].astype("f4"), f"{month}/{stem}.bil", driver="EHdr")
        for ending in (".stn.csv", ".info.txt", ".stx", ".xml"):
            saved(study, f"{month}/{stem}{ending}", b"Stations used\nA1,Somewhere\n")
        shutil.make_archive(study.folder / stem, "zip", study.folder / str(month))
    rain = {"path": str(study.folder / "PRISM_*.zip"), "units": "mm/month"}
    assert study.totals(DATA.tas, rain) == expected(DATA)


def test_a_zipped_zarr_store(study):
    DATA.to_zarr(store := study.path("in.zarr"), zarr_format=2)
    assert study.totals(shutil.make_archive(str(store), "zip", study.folder, "in.zarr")) == expected(DATA)


@pytest.mark.parametrize("pack", [gzip.compress, lambda each: zipped({"t.nc": each}), lambda each: tarred({"t": each})])
@pytest.mark.parametrize("damage", [lambda each: each[:-30], lambda each: each[:200] + bytes(20) + each[220:]])
def test_a_damaged_archive_is_refused_every_time(study, pack, damage):
    path = saved(study, "t.nc", damage(pack(Path(study.save(DATA)).read_bytes())))
    for _ in range(2):
        assert "t.nc is a damaged or truncated archive" in study.refusal(path)


def test_members_stay_inside_the_cache(study):
    members = {"../../../up.nc": b"CDF1", f"{study.folder}/root.nc": b"CDF2", "a/b.nc": b"CDF3", "a_b.nc": b"CDF4"}
    paths = [Path(file.path) for file in find_files(saved(study, "a.zip", zipped(members)), Notes())]
    assert sorted(path.read_bytes() for path in paths) == sorted(members.values())
    assert all(path.resolve().is_relative_to(cache_folder()) for path in paths)


def test_a_copy_that_was_cut_in_the_cache_is_unpacked_again(study):
    path = saved(study, "t.nc.gz", gzip.compress(b"CDF whole"))
    Path(find_files(path, Notes())[0].path).write_bytes(b"CDF")
    assert Path(find_files(path, Notes())[0].path).read_bytes() == b"CDF whole"


def test_endless_nesting_is_refused(study):
    content = b"CDF"
    for _ in range(6):
        content = gzip.compress(content)
    with pytest.raises(InputError, match="archives within archives"):
        find_files(saved(study, "t.gz", content), Notes())
