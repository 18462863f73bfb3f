import os
import re
from unittest import mock

import matplotlib.pyplot as plt
import nbformat
import pytest

from tools.notebooks import NOTEBOOKS

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def has_picture(notebook):
    return any("image/png" in output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", []))


@each_notebook
def test_a_notebook_runs(path, tmp_path, monkeypatch, undrawn):
    """Its cells are plain Python, so they need no kernel. `make notebooks` runs them in one."""
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    names = {"__name__": "__main__"}
    with mock.patch.dict(os.environ):  # dask leaves its workers' settings there
        for cell in nbformat.read(path, 4).cells:
            if cell.cell_type == "code":
                exec(cell.source, names)
    assert any(plt.figure(number).axes for number in plt.get_fignums())
    plt.close("all")


@each_notebook
def test_a_notebook_is_saved_with_small_outputs_and_no_path(path):
    assert has_picture(nbformat.read(path, 4)), "Run `make notebooks`."
    assert path.stat().st_size < 250_000
    assert not re.search(r"[ '\"]/(tmp|home|root|Users|work)/", path.read_text(encoding="utf-8"))
