"""The shipped recipe that downloads CRU TS, against a loopback server of CRU's layout."""

import gzip
import logging
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml

import globalflux
from tests.climate import climate, expected, totals

pytestmark = pytest.mark.usefixtures("undrawn")

HOST = "https://crudata.uea.ac.uk"
FILE = "cru/data/hrg/cru_ts_4.09/cruts.2503051245.v4.09/{0}/cru_ts4.09.1901.2024.{0}.dat.nc.gz"


def as_cru(study, array, name, units):
    """With CRU's counts of stations and its errors beside the values."""
    array = array.astype("f4").assign_attrs(units=units).sortby("lat")
    data = xr.Dataset({name: array, "stn": xr.ones_like(array, "i4").drop_attrs(deep=False), "mae": array * 0})
    data["time"] = array.time + pd.Timedelta(days=15)
    encoding = {name: {"_FillValue": np.float32(9.96921e36)}, "time": {"units": "days since 1900-1-1", "dtype": "f4"}}
    return gzip.compress(Path(study.save(data, format="NETCDF3_64BIT", encoding=encoding)).read_bytes(), 1)


def test_from_nothing_to_124_years(study, server, caplog):
    data = climate(124, first=1901)
    server.put(FILE.format("tmp"), as_cru(study, data.tas, "tmp", "degrees Celsius"))
    server.put(FILE.format("pre"), as_cru(study, data.pr, "pre", "mm/month"))
    text = globalflux.recipe_text("cru-ts-1901-2024")
    assert text.count("://") == text.count(HOST) == 2
    recipe = yaml.safe_load(text.replace(HOST, server.url))
    settings = {"inputs.land_fraction": 1, "inputs.wetland_fraction": 0, "outputs.formats": []}
    caplog.set_level(logging.INFO, "globalflux")
    result = globalflux.run(recipe, study.path("out"), settings=settings)
    assert caplog.messages[0].startswith("2 files, 1 MB, into")
    assert [method for method, *_ in server.requests] == ["HEAD", "HEAD", "GET", "GET"]
    assert result.annual.year.unique().tolist() == list(range(1901, 2025))
    assert totals(result) == expected(data)
    assert not result.manifest["warnings"]
    assert "Open Government Licence. Cite Harris et al. (2020)" in (result.path / "report.html").read_text()
