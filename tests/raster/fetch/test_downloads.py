"""Downloads on a bad day: what arrives is the server's file, byte for byte, or nothing."""

import base64
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import fsspec
import numpy as np
import pytest

from globalflux import InputError
from globalflux.core.notes import Notes
from globalflux.raster.fetch import web
from globalflux.raster.fetch.find import find_files
from tests.climate import climate, expected

CONTENT = b"CDF" + np.random.default_rng(0).bytes(99_997)


def fetched(url):
    return [Path(file.path).read_bytes() for file in find_files(url, Notes())]


def test_a_file_is_downloaded_once_until_it_changes(server):
    url = server.put("t.nc", CONTENT)
    assert fetched(url) == fetched(url) == [CONTENT]
    assert len(server.gets) == 1
    assert fetched(server.put("t.nc", CONTENT[::-1])) == [CONTENT[::-1]]


def test_without_a_version_a_copy_is_not_trusted(server):
    server.etags = False
    for content in (CONTENT, CONTENT[::-1]):
        assert fetched(server.put("t.nc", content)) == [content]


def test_passing_faults_are_tried_again(server):
    server.faults["/t.nc"] = [503, 429, 502]
    assert fetched(server.put("t.nc", CONTENT)) == [CONTENT]


@pytest.mark.parametrize(
    ("status", "words", "tries"), [(503, "in 8 tries", 8), (404, "not found", 1), (403, ".netrc", 1)]
)
def test_lasting_faults_are_named(server, status, words, tries):
    server.faults["/t.nc"] = [status] * 20
    with pytest.raises(InputError, match=words):
        fetched(server.put("t.nc", CONTENT))
    assert len(server.gets) == tries


def test_a_cut_download_carries_on_for_as_long_as_it_gains(server):
    server.faults["/t.nc"] = ["cut"] * 12
    assert fetched(server.put("t.nc", CONTENT)) == [CONTENT]
    assert [part for _, part in server.gets[:3]] == [None, "bytes=50000-", "bytes=75000-"]


@pytest.mark.parametrize("lacking", ["ranges", "etags"])
def test_a_cut_download_starts_again_where_it_cannot_carry_on(server, lacking):
    setattr(server, lacking, False)
    server.faults["/t.nc"] = ["cut"]
    assert fetched(server.put("t.nc", CONTENT)) == [CONTENT]


@pytest.mark.parametrize("later", [CONTENT, CONTENT[::-1]], ids=["the same", "changed"])
def test_the_next_command_carries_on_under_a_new_signature(server, later):
    server.faults["/t.nc"] = ["cut", 403]
    with pytest.raises(InputError):
        fetched(server.put("t.nc", CONTENT) + "?X-Amz-Date=1&X-Amz-Signature=a")
    assert fetched(server.put("t.nc", later) + "?X-Amz-Date=2&X-Amz-Signature=b") == [later]
    assert server.gets[2][1] == "bytes=50000-"


def test_only_silence_is_timed(server, monkeypatch):
    monkeypatch.setattr(web, "STALL_SECONDS", 0.3)
    server.pause, server.faults["/t.nc"] = 0.05, ["stall"]
    assert fetched(server.put("t.nc", CONTENT)) == [CONTENT]
    assert server.gets[-1][1] is not None


def test_a_terminal_sees_a_bar(server, monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    fetched(server.put("t.nc", CONTENT))
    assert "100.0/100.0 kB" in capsys.readouterr().err


def test_logins_from_the_url_and_from_netrc(server, tmp_path):
    server.authorization = "Basic " + base64.b64encode(b"me@uni.edu:p/w@1").decode()
    url = server.put("t.nc", CONTENT)
    with pytest.raises(InputError, match="machine 127.0.0.1 login NAME password WORD"):
        fetched(url)
    assert fetched(url.replace("://", "://me%40uni.edu:p%2Fw%401@")) == [CONTENT]
    (tmp_path / "netrc").write_text("machine 127.0.0.1 login me@uni.edu password p/w@1\n")
    assert fetched(url) == [CONTENT]


def test_a_proxy(server, monkeypatch):
    monkeypatch.setenv("HTTP_PROXY", server.url)
    assert fetched(url := server.put("t.nc", CONTENT)) == [CONTENT]
    assert server.gets == [(url, None)]  # only a proxy is sent the whole URL


def test_a_full_cache_is_named_before_the_download(server, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1_000))
    with pytest.raises(InputError, match="GLOBALFLUX_CACHE"):
        fetched(server.put("t.nc", CONTENT))


def test_two_commands_at_once(server):
    server.pause, url = 0.01, server.put("t.nc", CONTENT)
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(fetched, [url, url])) == [[CONTENT]] * 2


def test_a_glob_over_index_pages(server):
    for name in ("2001/t_1.nc", "2001/p_1.nc", "2002/t_2.nc"):
        server.put(name, name.encode())
    assert fetched(f"{server.url}/*/t_*.nc") == [b"2001/t_1.nc", b"2002/t_2.nc"]


@pytest.mark.parametrize("chain", ["filecache::{}/t.nc", "simplecache::{}/t.nc", "zip://*.nc::simplecache::{}/all.zip"])
def test_chained_urls_give_the_current_file(server, chain):
    for content in (CONTENT, CONTENT[::-1]):
        server.put("t.nc", content)
        shutil.make_archive(server.folder / "all", "zip", server.folder, "t.nc")
        assert fetched(chain.format(server.url)) == [content]


def test_other_file_systems(tmp_path):
    (path := tmp_path / "t.nc").write_bytes(CONTENT)
    fsspec.filesystem("memory").pipe(f"/{tmp_path.name}/t.nc", CONTENT)
    assert fetched(f"memory://{tmp_path.name}/*.nc") == fetched(f"filecache::file://{path}") == [CONTENT]
    assert fetched(f"file://{tmp_path}/t*.nc") == [CONTENT]


@pytest.mark.parametrize(("version", "chunk"), [(2, "0.0.0"), (3, "c/0/0/0")])
def test_a_remote_zarr_store_survives_faults(study, server, version, chunk):
    shards = {"tas": {"chunks": (6, 3, 6), "shards": (12, 6, 12)}} if version == 3 else {}
    (data := climate()).to_zarr(
        server.folder / "in.zarr", zarr_format=version, encoding=shards, consolidated=version == 2
    )
    server.faults[f"/in.zarr/tas/{chunk}"] = faults = [503, "cut", None, 503, "cut"]
    assert study.totals(f"{server.url}/in.zarr") == expected(data)
    assert not faults
