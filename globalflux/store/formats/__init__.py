"""Writing NetCDF, Zarr and GeoTIFF."""
