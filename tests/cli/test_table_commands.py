"""Every way in takes the same table options, and tells which column took which role."""

import json

import pandas as pd
import pytest

import globalflux
from globalflux.core.choices import Choices
from globalflux.recipe.table_source import TableSource
from tests.command_line import command

TABLE = """date,flux (gC/m2/d),Tsoil,Ts_SE,r2
2021-05-01,2,10,1,0.95
2021-05-06,9,11,1,0.5
2021-05-11,4,15,1,0.99
2021-05-16,77,15,1,0.99
2021-06-20,5,16,1,0.99
Mean,19.4,13.4,1,0.884
"""


@pytest.fixture
def table(tmp_path):
    (tmp_path / "t.csv").write_text(TABLE)
    return tmp_path / "t.csv"


def test_a_command_tells_its_columns_and_counts_every_row(table, tmp_path):
    options = "--where", "r2>0.9", "--missing", "77", "--end", "2021-05"
    done = command("budget", table, *options, "--out", tmp_path / "o")
    assert "flux is 'flux (gC/m2/d)', in gC/m2/d, 2 to 4 (1 missing)" in done.stderr
    assert pd.read_csv(tmp_path / "o/budget.csv").query("period == 'all'").total_gc_m2.item() == pytest.approx(30)
    manifest = json.loads((tmp_path / "o/budget.json").read_text())
    assert (manifest["rows"]["read"], manifest["rows"]["used"], [*manifest["rows"]["left_out"].values()]) == (
        6,
        2,
        [1] * 4,
    )
    assert {each["role"]: each["header"] for each in manifest["tables_read"][0]["columns"]} == {
        "time": "date",
        "flux": "flux (gC/m2/d)",
    }
    assert "2 to 4 (1 missing)" in (tmp_path / "o/report.html").read_text()


def test_inspect_describes_a_table(table):
    (found,) = globalflux.inspect(table, where={"r2": "<0.96"})
    assert found.facts["soil_temperature"] == "'Tsoil', in degC (assumed), 10 to 11"
    assert (found.facts["no role"], found.facts["rows"][:6], found.problem) == ("'Ts_SE', 'r2'", "2 of 6", None)
    (found,) = globalflux.inspect(pd.DataFrame({"Rs": [2.0], "Ts_upper": [9.0]}))
    assert "'flux=Rs:umol/m2/s'" in found.problem and "--column soil_temperature=Ts_upper" in found.problem


def test_a_recipe_takes_the_same_options():
    keys = {"sheet": "data", "header_row": "3", "missing": ["-99"], "drop_spikes": "true", "where": {"r2": ">0.9"}}
    assert TableSource(path="t.csv", **keys).choices == Choices(**keys | {"header_row": 3, "drop_spikes": True})


def test_an_unknown_argument_is_refused(table):
    with pytest.raises(TypeError, match="logger_sheet"):
        globalflux.fit(table, logger_sheet="data")
