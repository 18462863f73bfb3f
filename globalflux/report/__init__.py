"""Figures and HTML, made from saved results alone."""
