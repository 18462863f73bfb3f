"""Runs the notebooks and saves them with their outputs: python -m tools.notebooks [NOTEBOOK ...]."""

import base64
import io
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image

NOTEBOOKS = sorted(Path(__file__).parents[1].glob("notebooks/*.ipynb"))
_WIDEST = 720  # pixels


def _executed(path: Path, folder: Path) -> nbformat.NotebookNode:
    client = NotebookClient(
        nbformat.read(path, 4), timeout=300, record_timing=False, resources={"metadata": {"path": folder}}
    )
    return client.execute()


def _smaller(png: str) -> str:
    picture = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB")
    picture.thumbnail((_WIDEST, 2 * _WIDEST))
    picture.quantize(128, dither=Image.Dither.NONE).save(content := io.BytesIO(), "PNG", optimize=True)
    return base64.b64encode(content.getvalue()).decode()


def save_with_outputs(path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        notebook = _executed(path, Path(folder))
    notebook.metadata.pop("language_info", None)
    for data in (output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])):
        if "image/png" in data:
            data["image/png"] = _smaller(data["image/png"])
        if "xr-" in data.get("text/html", ""):  # xarray's page is long, and its plain text says the same
            del data["text/html"]
    path.write_text(nbformat.writes(notebook).replace(folder + "/", "") + "\n", encoding="utf-8")


if __name__ == "__main__":
    for each in map(Path, sys.argv[1:] or NOTEBOOKS):
        save_with_outputs(each)
