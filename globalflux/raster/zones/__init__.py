"""Ways to divide the land: belts, rasters of classes and polygons."""
