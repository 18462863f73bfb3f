"""Checks of what a file says against the values that it holds."""
