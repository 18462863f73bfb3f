"""Least squares, validation, bootstrap and the structure of residuals."""
