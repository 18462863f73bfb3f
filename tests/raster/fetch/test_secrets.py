"""No login or query reaches an output, the cache, a note or a message."""

import base64
import logging
import traceback
from pathlib import Path

import pytest

import globalflux
from globalflux.cli.terminal import complain
from tests.climate import climate, expected, totals

DATA = climate()
SECRET = "hunter" + "2"  # a traceback quotes source lines


def secret(url):
    return url.replace("://", f"://me@uni.edu:{SECRET}@") + f"?token={SECRET}"


def test_outputs_cache_and_notes(study, server, caplog):
    caplog.set_level(logging.INFO, "globalflux")
    server.authorization = "Basic " + base64.b64encode(f"me@uni.edu:{SECRET}".encode()).decode()
    server.faults["/t.nc"] = [503, "cut"]
    study.save(DATA.tas, "served/t.nc")
    DATA.pr.to_zarr(server.folder / "p.zarr", zarr_format=2)
    urls = [secret(f"{server.url}/{name}") for name in ("t.nc", "p.zarr")]
    result = study.run(*urls, formats=["netcdf", "zarr", "geotiff"], report=True)
    assert totals(result) == expected(DATA)
    assert SECRET not in repr([globalflux.inspect(url) for url in urls]) + repr(globalflux.dry_run(study.recipe(*urls)))
    assert "/t.nc" in caplog.text
    assert SECRET not in caplog.text
    for path in study.folder.rglob("*"):
        assert SECRET.encode() not in (path.read_bytes() if path.is_file() else b"") + bytes(path), path


@pytest.mark.parametrize(
    "keys",
    [
        lambda url: {"land": url("absent.nc")},
        lambda url: {"land": url("absent.zarr")},
        lambda url: {"land": url("page.nc")},
        lambda url: {"land": url("busy.nc")},
        lambda url: {"land": url("t.nc").replace("http", "htp")},
        lambda url: {"land": {"path": 1, "scale": url("t.nc")}},
        lambda url: {"zones": {"own": {"path": url("absent.shp"), "field": "name"}}},
        lambda url: {"compare": {"observations": url("absent.csv")}},
    ],
)
def test_messages_and_their_tracebacks(study, server, keys):
    server.put("page.nc", b"<html>Please log in</html>")
    server.faults["/busy.nc"] = [503] * 20
    with pytest.raises(globalflux.InputError) as refused:
        study.run(DATA, **keys(lambda name: secret(f"{server.url}/{name}")))
    assert SECRET not in "".join(traceback.format_exception(refused.value))


def test_the_terminal_hides_them_in_any_message(capsys):
    complain("error", f"{Path(secret('https://host/t.csv'))} does not exist.")
    assert capsys.readouterr().err == "error: https:/host/t.csv does not exist.\n"
