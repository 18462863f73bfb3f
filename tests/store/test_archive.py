import gc
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from globalflux.store.archive import _npy_header, reading, writing


@pytest.fixture
def collector_switches_threads():
    """As it does in a run whenever it closes a file, only far more often."""
    usual = gc.get_threshold()
    gc.callbacks.append(lambda *_: time.sleep(0))
    gc.set_threshold(5, 10**6)
    yield
    gc.set_threshold(*usual)
    gc.callbacks.pop()


@pytest.mark.parametrize("compressed", [False, True])
def test_threads_read_arrays_side_by_side(tmp_path, compressed, collector_switches_threads, monkeypatch):
    monkeypatch.setattr("globalflux.store.archive._npy_header", _npy_header.__wrapped__)  # or it is parsed only once
    with writing(tmp_path / "a.npz", compressed=compressed) as archive:
        archive["values"] = np.arange(6).reshape(2, 3)

    def total(depth):
        if depth:  # Python's parser trips only over a thread with a stack of another depth
            return total(depth - 1)
        with reading(tmp_path / "a.npz") as archive:
            return sum(archive["values"].sum() for _ in range(20))

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(total, range(4))) == [300] * 4
