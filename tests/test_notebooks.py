import re

import nbformat
import pytest

from tools.notebooks import NOTEBOOKS, executed

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def has_picture(notebook):
    return any("image/png" in output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", []))


@each_notebook
def test_a_notebook_runs(path, tmp_path):
    assert has_picture(executed(path, tmp_path))


@each_notebook
def test_a_notebook_is_saved_with_small_outputs_and_no_path(path):
    assert has_picture(nbformat.read(path, 4)), "Run `make notebooks`."
    assert path.stat().st_size < 250_000
    assert not re.search(r"[ '\"]/(tmp|home|root|Users|work)/", path.read_text(encoding="utf-8"))
