import threading

import pytest

from globalflux.raster.fetch import remote
from tests.raster.fetch.server import Server


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Retries come at once, and the user's own proxies and logins play no part."""
    monkeypatch.setattr(remote, "PAUSES", (0,) * len(remote.PAUSES))
    for name in ("http_proxy", "https_proxy", "all_proxy", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    (tmp_path / "served").mkdir()
    with Server(tmp_path / "served") as own:
        threading.Thread(target=own.serve_forever, args=(0.01,), daemon=True).start()
        yield own
        own.shutdown()
