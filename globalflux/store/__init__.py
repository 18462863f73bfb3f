"""NetCDF, Zarr, GeoTIFF, tables, and the folder that holds them."""
