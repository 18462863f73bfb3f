"""What `--dry-run` promises, against the arrays that a run really holds. The libraries' share is a benchmark's."""

import tracemalloc

import dask
import xarray as xr

import globalflux
from tests.climate import climate


def test_the_promise_follows_what_one_large_chunk_adds(study):
    tas = climate(1, step=2).tas.reindex(time=xr.date_range("2003-01-01", "2003-12-31"), method="ffill")
    path = study.save(tas, encoding={"tas": {"zlib": True, "complevel": 1, "chunksizes": tas.shape, "dtype": "f4"}})
    small, large = study.recipe(climate(2)), study.recipe(path, 80)
    with dask.config.set(num_workers=1):
        promised = globalflux.dry_run(large).memory_bytes - globalflux.dry_run(small).memory_bytes
        globalflux.run(small, study.path("small"))  # imports are not to be counted
        tracemalloc.start()
        try:
            globalflux.run(large, study.path("large"))
            held = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
    assert 1 / 1.5 < held / promised < 1.5, (held, promised)
