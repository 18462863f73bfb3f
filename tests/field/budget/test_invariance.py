"""How a study is written down changes none of its totals."""

import numpy as np
import pandas as pd
import pytest

import globalflux
from tests.field.budget.results import COURSE, DATES, FLUX, collar

pytestmark = pytest.mark.usefixtures("undrawn")


def study(random):
    """Noisy collars in plots and zones, read minutes apart. Some miss a visit, and one stops early."""
    parts = [
        collar(f"{plot}{zone}{n}", random.uniform(0.5, 3), plot=plot, zone=zone, zone_share=share)
        for plot in "ab"
        for zone, share in (("row", 0.3), ("between", 0.7))
        for n in range(random.integers(1, 4))
    ]
    parts = [part.drop(index=random.integers(1, len(DATES) - 1, random.integers(2))) for part in parts]
    parts[0] = parts[0][: random.integers(3, 9)]
    table = pd.concat(parts, ignore_index=True)
    table["time"] += pd.to_timedelta(600 + 5 * pd.factorize(table.collar)[0], "min")
    return table.assign(**{FLUX: table[FLUX] + random.normal(0, 0.1 * COURSE.min(), len(table))})


def renamed(table, random):
    names = table.collar.unique()
    return table.assign(collar=table.collar.map(dict(zip(names, random.permutation(len(names)), strict=True))))


def split(table, random):
    own = table.index[table.collar == random.choice(table.collar.unique())]
    return table.assign(collar=table.collar.mask(table.index.isin(own[random.integers(1, len(own)) :]), "new"))


def all_split(table, random):
    return table.assign(collar=table.collar.mask(table.time > random.choice(DATES[1:]), "new " + table.collar))


def reordered(table, random):
    return table.sample(frac=1, random_state=random)


def with_unrelated_columns(table, random):
    return table.assign(observer=random.choice(["A", "B"], len(table)), battery=random.normal(12, 1, len(table)))


@pytest.mark.parametrize("seed", range(6))
def test_no_total_changes(tmp_path, monkeypatch, seed):
    monkeypatch.setattr("globalflux.report.sites.MOST_FIGURES", 0)

    def totals(table):
        result = globalflux.budget(table, out=tmp_path, seasons={"summer": "06-01:08-31"})
        return result.table("budget").set_index("period").total_gc_m2.to_dict()

    expected = totals(table := study(random := np.random.default_rng(seed)))
    for change in (renamed, split, all_split, reordered, with_unrelated_columns):
        assert totals(change(table, random)) == pytest.approx(expected, rel=1e-8, nan_ok=True), change.__name__
