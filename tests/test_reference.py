"""The manual's reference is what the code would write now."""

from pathlib import Path

import yaml

import globalflux
from tools.reference import pages


def test_the_pages_are_current():
    stale = [path.name for path, text in pages().items() if path.read_text(encoding="utf-8") != text]
    assert not stale, "Run `make docs`."


def test_the_citation_names_this_version():
    citation = yaml.safe_load((Path(__file__).parents[1] / "CITATION.cff").read_text())
    assert citation["version"] == globalflux.__version__
