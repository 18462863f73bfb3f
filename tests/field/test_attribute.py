import numpy as np
import pandas as pd
import pytest

import globalflux
from globalflux.models import CATALOGUE
from tests.command_line import command
from tests.field.made_up import TRUTH, flux_header, records
from tests.report.page import Page

pytestmark = pytest.mark.usefixtures("undrawn")


def test_palmroths_pine_and_hardwood_in_2001(tmp_path):
    (table := tmp_path / "t.csv").write_text("stand,Tsoil,theta\npine,13.9,0.22\nhardwood,15.2,0.23\n")
    done = command(
        "attribute",
        table,
        "--model",
        "palmroth",
        "--by",
        "stand",
        "--parameters",
        "pine-1,hardwood-1",
        "--out",
        tmp_path / "out",
    )
    assert "hardwood minus pine" in done.stdout
    terms = pd.read_csv(tmp_path / "out/attribution.csv")
    assert terms.groupby("kind").contribution.sum()[["parameter", "state"]].round(2).tolist() == [-0.18, 0.15]
    dry = np.exp(-30.43 * 0.225 + 3.265) / (1 - np.exp(-30.43 * 0.225 + 3.265))
    equation_b8 = [-0.306 / 0.687, 14.55 * 0.018, 0.225 * dry * -3.22, dry * 0.75, 0.112 * 1.3, 30.43 * dry * 0.01]
    assert terms.contribution[:6].tolist() == pytest.approx(equation_b8, rel=1e-6)


@pytest.mark.parametrize("name", CATALOGUE)
def test_any_model_and_the_terms_add_up(tmp_path, name):
    lead = CATALOGUE[name].drivers[0]
    cool = records(name, 200, noise=0).assign(stand="cool")
    warm = cool.assign(stand="warm", **{lead: cool[lead] + 2})
    warm[flux_header(name)] = TRUTH[name][1](warm)
    result = globalflux.attribute(pd.concat([cool, warm]), name, "stand", tmp_path, where={"stand": ["warm", "cool"]})
    terms, means = (
        result.table("attribution").set_index("term"),
        [each.mean(numeric_only=True).to_frame().T for each in (cool, warm)],
    )
    assert terms.flux.sum() == pytest.approx(
        float((TRUTH[name][1](means[0]) - TRUTH[name][1](means[1])).iloc[0]), rel=1e-4
    )
    assert terms.contribution[lead] < -0.01
    assert terms.contribution.drop(lead).abs().max() < 1e-3


def test_two_groups_are_needed(tmp_path):
    with pytest.raises(globalflux.InputError, match="--where site=FIRST,SECOND"):
        globalflux.attribute(records("B"), "B", "site", tmp_path)


@pytest.mark.parametrize(("start", "rows"), [("2021-05-11", [20, 20]), ("2022-05-11", [30, 30])])
def test_stands_meet_on_their_shared_dates_and_years_stay_whole(tmp_path, start, rows):
    dates = {"pine": pd.date_range("2021-05-01", periods=30), "oak": pd.date_range(start, periods=30)}
    table = pd.concat(
        pd.DataFrame({"date": own, "stand": name, "Tsoil": own.day_of_year / 9}) for name, own in dates.items()
    )
    result = globalflux.attribute(table, "vant-hoff", "stand", tmp_path, parameters="tang")
    assert result.table("groups").n.tolist() == rows
    assert (abs(result.table("attribution").flux.sum()) < 1e-9) == (rows == [20, 20])


def test_an_equation_without_parameters_leaves_it_all_to_the_state(tmp_path):
    stands = pd.DataFrame({"stand": ["a", "b"], "Tsoil": [9.0, 11.0]})
    own = {"mine": {"equation": "0.1 * soil_temperature", "units": "gC/m2/d"}}
    result = globalflux.attribute(stands, "mine", "stand", tmp_path, models=own, parameters=[{}, {}])
    assert "account for +0.0%, and the drivers' mean state for +20.0%" in Page(result.file("report.html")).text
