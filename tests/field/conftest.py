import pytest

from globalflux.report.figures import Gallery
from globalflux.report.page import Picture


@pytest.fixture
def drawn():
    """For a test that looks at its report, in a module whose other figures are left undrawn."""


@pytest.fixture
def undrawn(request, monkeypatch):
    """Figures are built but not rendered, which would take most of a small command's time."""

    def add(gallery, figure, name, caption, **_):
        (path := gallery.folder / f"{name}.png").touch()
        return Picture(path, caption)

    if "drawn" not in request.fixturenames:
        monkeypatch.setattr(Gallery, "add", add)
