"""Plans blocks, computes them on dask, and gathers their results."""
