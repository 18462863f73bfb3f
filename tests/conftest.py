import gc
import os

import pytest
from hypothesis import HealthCheck, settings

import globalflux
from globalflux.models import CATALOGUE
from tests import outside
from tests.climate import Study

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
gc.set_threshold(100_000)  # as the command line does


@pytest.fixture(autouse=True)
def private_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GLOBALFLUX_CACHE", str(tmp_path / "cache"))


@pytest.fixture(autouse=True)
def no_waiting_for_the_disk(monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)


@pytest.fixture(autouse=True)
def own_catalogue():
    before = dict(CATALOGUE)
    yield
    CATALOGUE.clear()
    CATALOGUE.update(before)


@pytest.fixture
def drawn():
    """For a test that looks at its figures, in a module whose others are left undrawn."""


@pytest.fixture
def undrawn(request, monkeypatch):
    """Figures are built but saved empty, as rendering them would take most of a small command's time."""
    if "drawn" not in request.fixturenames:
        monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda figure, path, **_: path.touch())


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path)


@pytest.fixture(scope="session")
def shared():
    return outside.shared_data()


@pytest.fixture(scope="session")
def builtin_run(tmp_path_factory):
    return globalflux.run(out=tmp_path_factory.mktemp("builtin"))


@pytest.fixture(scope="session")
def paper_run(shared, tmp_path_factory):
    settings = {"outputs": {"formats": ["netcdf"], "report": False}}
    return globalflux.run(shared / "cases/paper.yaml", tmp_path_factory.mktemp("paper"), settings=settings)
