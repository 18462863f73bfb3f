"""Reading rasters, and bringing them onto a run's grid. Every quirk of a file ends here."""
