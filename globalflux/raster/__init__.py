"""Rasters and tables. Every quirk of a file ends here."""
