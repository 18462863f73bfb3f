"""The built-in grids, their credits, and the script that derives them."""
