"""Fits, budgets, attribution and CO2 profiles, from field measurements."""
