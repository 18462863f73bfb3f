"""Budgets, attribution and CO2 profiles, from the measurements of a site."""
