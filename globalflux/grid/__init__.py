"""Cells, months, and the overlaps between grids."""
